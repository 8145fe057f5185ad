using System.Collections.ObjectModel;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Worlds;

/// <summary>A domain's decisions, under the numbers that its MDP has for them. Immutable.</summary>
internal sealed class DecisionTable
{
    private readonly Signature _signature;
    private readonly Decision[] _decisions;

    private readonly int?[] _numberOfSingle;
    private readonly Dictionary<Decision, int> _numberOfOther = [];

    public DecisionTable(World world)
    {
        _signature = world.Description;
        _decisions = Array.ConvertAll(world.Actions, world.DecisionOf);
        _numberOfSingle = new int?[_signature.Actions.Length];
        All = Array.AsReadOnly(_decisions);
        for (var number = 0; number < _decisions.Length; number++)
        {
            if (_decisions[number].Actions is [var only])
                _numberOfSingle[_signature.PositionOf(only.Constant)] = number;
            else
                _numberOfOther[_decisions[number]] = number;
        }
    }

    public ReadOnlyCollection<Decision> All { get; }

    public Decision this[int number] => _decisions[number];

    /// <summary>The decision of a caller's rule, for work that is exact only if the rule always decides alike.</summary>
    /// <exception cref="ArgumentException">It does not.</exception>
    public static Decision? Ask(FixedRule rule, Func<State, int, Decision> policy, State state, int step) =>
        rule.TryAsk(policy, state, step, out var first, out var other) ? first : throw new ArgumentException(
            $"The rule gave {ValueText.Of(first)} and then {ValueText.Of(other)} for {state}, but an exact answer needs a rule that "
            + "always decides alike. To evaluate a random one exactly, give its probabilities to DecisionRule.Weighted. "
            + "Or call Estimate on a Simulator.", nameof(policy));

    /// <summary>The decision's number, or null if the domain's settings never allow it.</summary>
    /// <exception cref="ArgumentException">It has an action of another domain.</exception>
    public int? NumberOf(Decision decision)
    {
        if (Guard.NotNull(decision).Actions is [var only])
            return _numberOfSingle[_signature.PositionOf(only.Constant)];
        if (_numberOfOther.TryGetValue(decision, out var number))
            return number;
        foreach (var action in decision.Actions)
            _signature.PositionOf(action.Constant);
        return null;
    }

    /// <summary>The number of a decision that a caller made, or an error that says what could have been done.</summary>
    public int RequireAvailable(Decision? decision, State state, Func<int, bool> isAvailable, string parameter) =>
        decision is { IsGivingUp: true } ? RowRules.GivingUp
        : decision is not null && NumberOf(decision) is { } number && isAvailable(number) ? number
        : throw Unavailable(decision, state, isAvailable, parameter);

    public ArgumentException Unavailable(Decision? decision, State state, Func<int, bool> isAvailable, string parameter)
    {
        const int MostShown = 8;
        var available = _decisions.Where((_, action) => isAvailable(action)).Take(MostShown + 1).ToList();
        var advice = available.Count > 0
            ? $"Available there: {string.Join(", ", available.Take(MostShown))}{(available.Count > MostShown ? ", …" : ".")}"
            : state.IsEnd ? "The episode has ended there."
            : "It is a dead end.";
        return new ArgumentException($"The decision for {state} is {ValueText.Of(decision)}, which is not available. {advice}", parameter);
    }
}
