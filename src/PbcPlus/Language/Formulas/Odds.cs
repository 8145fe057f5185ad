using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Formulas;

/// <summary>The probabilities of a chance's values, where they depend on the state or the action. Immutable.</summary>
/// <remarks>Where they are no distribution, the draw is undefined, and the last value stands in for it.</remarks>
internal sealed class Odds
{
    private const double SumTolerance = 1e-9;

    // A computed probability may pass 0 or 1 by rounding.
    private static readonly Interval Accepted = new(-1e-12, 1 + 1e-12);

    private Odds(NumberNode check, IEnumerable<NumberNode> probabilities)
    {
        (Check, IsInvalid) = (check, check.UndefinedWhen());
        Probabilities = [.. probabilities];
        for (var value = 0; IsInvalid != Node.False && value < Probabilities.Length; value++)
            Probabilities[value] = Conditional(IsInvalid, Literal(value == Probabilities.Length - 1 ? 1 : 0), Probabilities[value]);
    }

    /// <summary>A number that is undefined, with the reason, just where they are no distribution.</summary>
    public NumberNode Check { get; }

    public Node IsInvalid { get; }

    /// <summary>One for each value. They are a distribution in every state.</summary>
    public NumberNode[] Probabilities { get; }

    public static Odds OfCoin(string name, NumberNode probability)
    {
        var heads = Notation.Nearest(probability, Interval.Truth);
        return new(Checked(probability, name), [Binary(Operator.Subtract, Literal(1), heads), heads]);
    }

    public static Odds Of(string name, IReadOnlyList<string> values, NumberNode[] probabilities)
    {
        var sum = Notation.Total(probabilities.Select((probability, i) => Checked(probability, $"{name}={values[i]}")).ToArray());
        var check = Notation.Guarded(
            Notation.IsWithin(sum, new Interval(1 - SumTolerance, 1 + SumTolerance)), sum, $"the probabilities of {name} sum to ", sum,
                ", not 1");
        return new(check, probabilities.Select(
            probability => Binary(Operator.Divide, Notation.Nearest(probability, Interval.Truth), sum)));
    }

    private static NumberNode Checked(NumberNode probability, string what) => Notation.Guarded(
        Notation.IsWithin(probability, Accepted), probability, $"the probability of {what} is ", probability, ", not between 0 and 1");
}
