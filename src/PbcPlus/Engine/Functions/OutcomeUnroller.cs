using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>Partially evaluates a part for each outcome of its draws, where that saves columns much work.</summary>
/// <remarks>
/// When a draw picks one of many fluents to change, every one of them depends on the draw. With an outcome folded in, only the fluent that
/// it picks does, and the outcomes share the expressions for all the others.
/// </remarks>
internal sealed class OutcomeUnroller(DrawFolder folder)
{
    private const int MostOutcomes = 64;

    // With fewer expressions that read a draw, there is little to save.
    private const int LeastReading = 12;

    // For all the parts together, so that preparing many actions stays cheap.
    private int _foldsLeft = 50_000;

    /// <summary>The part's expressions for each outcome, the last draw counting fastest; null if they would not halve the work.</summary>
    public OutcomeExprs[]? Unroll(ActionPart part)
    {
        if (part is not { HasSwitch: false, HasCount: false, OutcomeCount: > 2 and <= MostOutcomes } || _foldsLeft <= 0)
            return null;
        var whole = part.Whole;
        var reading = CountIn([whole], expr => expr.ReadsDraws);
        _foldsLeft -= reading;
        if (reading < LeastReading)
            return null;

        var outcomes = new OutcomeExprs[(int)part.OutcomeCount];
        for (var outcome = 0; outcome < outcomes.Length; outcome++)
            outcomes[outcome] = Fold(whole, part.Draws, outcome);
        _foldsLeft -= reading * outcomes.Length;
        var saved = (reading * outcomes.Length) + CountIn([whole], expr => !expr.IsLiteral) - reading
            - CountIn(outcomes, expr => !expr.IsLiteral);
        return 2 * saved >= reading * outcomes.Length ? outcomes : null;
    }

    /// <summary>How many distinct operations there are, going down only through those that are wanted.</summary>
    private static int CountIn(OutcomeExprs[] roots, Predicate<Expr> isWanted)
    {
        var seen = new HashSet<Expr>();
        foreach (var (values, reward, irregular, _) in roots)
            Array.ForEach([.. values, reward, irregular], root => root.Collect(seen, isWanted));
        return seen.Count;
    }

    private OutcomeExprs Fold(OutcomeExprs whole, DrawCases[] draws, int outcome)
    {
        folder.TurnTo(draws, outcome);
        var values = Array.ConvertAll(whole.Values, folder.Fold);
        return new(values, folder.Fold(whole.Reward), folder.Fold(whole.Irregular), folder.Fold(whole.IrregularIfAState));
    }
}
