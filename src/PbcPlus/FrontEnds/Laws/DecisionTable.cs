using System.Collections.ObjectModel;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>A domain's decisions, under the numbers that its MDP has for them. Immutable.</summary>
internal sealed class DecisionTable
{
    private readonly Description _description;
    private readonly Decision[] _decisions;
    private readonly Dictionary<Decision, int> _numbers = [];

    /// <summary>The caller has checked that the actions are few enough to list.</summary>
    public DecisionTable(Description description)
    {
        _description = description;
        Sets = ActionSets.List(description);
        _decisions = DecisionsOf(description, Sets);
        All = Array.AsReadOnly(_decisions);
        for (var number = 0; number < _decisions.Length; number++)
            _numbers[_decisions[number]] = number;
    }

    /// <summary>Each decision as the positions of its actions.</summary>
    public int[][] Sets { get; }

    public ReadOnlyCollection<Decision> All { get; }

    /// <summary>The decision with this number; for null, a dead end.</summary>
    public Decision this[int? number] => number is { } found ? _decisions[found] : Decision.DeadEnd;

    public static Decision[] DecisionsOf(Signature signature, int[][] sets) =>
        Array.ConvertAll(sets, done => Decision.Of(Array.ConvertAll(done, position => new DomainAction(signature.Actions[position]))));

    /// <summary>The decision's number, or null if the domain's settings never allow it.</summary>
    /// <exception cref="ArgumentException">It has an action of another domain.</exception>
    public int? NumberOf(Decision decision)
    {
        if (_numbers.TryGetValue(Guard.NotNull(decision), out var number))
            return number;
        foreach (var action in decision.Actions)
            _description.PositionOf(action.Constant);
        return null;
    }

    /// <summary>The number of a decision that a caller made, or an error that says what could have been done.</summary>
    public int RequireAvailable(Decision? decision, State state, Func<int, bool> isAvailable, string parameter)
    {
        const int MostShown = 8;
        if (decision is not null && NumberOf(decision) is { } number && isAvailable(number))
            return number;
        var available = _decisions.Where((_, action) => isAvailable(action)).Take(MostShown + 1).ToList();
        var advice = available.Count == 0 ? "It is a dead end."
            : $"Available there: {string.Join(", ", available.Take(MostShown))}{(available.Count > MostShown ? ", …" : ".")}";
        throw new ArgumentException($"The decision for {state} is {ValueText.Of(decision)}, which is not available. {advice}", parameter);
    }
}
