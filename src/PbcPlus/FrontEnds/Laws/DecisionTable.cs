using System.Collections.ObjectModel;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>A domain's decisions, under the numbers that its MDP has for them. Immutable.</summary>
internal sealed class DecisionTable
{
    private readonly Signature _signature;
    private readonly Decision[] _decisions;

    // Only the combinations. A single action's number follows from its position.
    private readonly Dictionary<Decision, int> _numbers = [];

    /// <summary>The caller has checked that the actions are few enough to list.</summary>
    public DecisionTable(Description description)
    {
        (_signature, Sets) = (description, ActionSets.List(description));
        _decisions = DecisionsOf(description, Sets);
        All = Array.AsReadOnly(_decisions);
        for (var number = 0; number < _decisions.Length; number++)
        {
            if (Sets[number].Length != 1)
                _numbers[_decisions[number]] = number;
        }
    }

    /// <summary>Each decision as the positions of its actions.</summary>
    public int[][] Sets { get; }

    public ReadOnlyCollection<Decision> All { get; }

    public Decision this[int number] => _decisions[number];

    public static Decision[] DecisionsOf(Signature signature, int[][] sets) =>
        Array.ConvertAll(sets, done => new Decision(signature, done));

    /// <summary>The decision of a caller's rule, for work that is exact only if the rule always decides alike.</summary>
    /// <exception cref="ArgumentException">It does not.</exception>
    public static Decision? Ask(FixedRule rule, Func<State, int, Decision> policy, State state, int step) =>
        rule.TryAsk(policy, state, step, out var first, out var other) ? first : throw new ArgumentException(
            $"The rule gave {ValueText.Of(first)} and then {ValueText.Of(other)} for {state}, but an exact answer needs a rule that "
            + "always decides alike. To find what a random rule earns, call Estimate on a Simulator.", nameof(policy));

    /// <summary>The decision's number, or null if the domain's settings never allow it.</summary>
    /// <exception cref="ArgumentException">It has an action of another domain.</exception>
    public int? NumberOf(Decision decision)
    {
        if (Guard.NotNull(decision).Actions is [var only])
            return _signature.PositionOf(only.Constant) + (_signature.AllowDoingNothing ? 1 : 0);
        if (_numbers.TryGetValue(decision, out var number))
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
