using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Formulas;

/// <summary>The probabilities of a chance's values, where they depend on the state or the action. Immutable.</summary>
/// <remarks>Where they are no distribution, the draw is undefined, and the last value stands in for it.</remarks>
internal sealed class Odds
{
    private const double SumTolerance = 1e-9;

    // A computed probability may pass 0 or 1 by rounding.
    private static readonly Interval Accepted = new(-1e-12, 1 + 1e-12);

    private Odds(NumberNode[] written, NumberNode check, IEnumerable<NumberNode> probabilities)
    {
        (Written, Check, IsInvalid) = (written, check, check.UndefinedWhen());
        Probabilities = [.. probabilities];
        for (var value = 0; IsInvalid != Node.False && value < Probabilities.Length; value++)
            Probabilities[value] = Conditional(IsInvalid, Literal(value == Probabilities.Length - 1 ? 1 : 0), Probabilities[value]);
    }

    /// <summary>The caller's own expressions.</summary>
    public NumberNode[] Written { get; }

    /// <summary>A number that is undefined, with the reason, just where they are no distribution.</summary>
    public NumberNode Check { get; }

    public Node IsInvalid { get; }

    /// <summary>One for each value. They are a distribution in every state.</summary>
    public NumberNode[] Probabilities { get; }

    public static Odds OfCoin(string name, NumberNode probability)
    {
        var heads = Notation.Nearest(probability, Interval.Truth);
        return new([probability], Checked(probability, name), [Binary(Operator.Subtract, Literal(1), heads), heads]);
    }

    public static Odds Of(string name, IReadOnlyList<string> values, NumberNode[] probabilities)
    {
        var sum = Notation.Total(probabilities.Select((probability, i) => Checked(probability, $"{name}={values[i]}")).ToArray());
        var check = Notation.Guarded(
            Notation.IsWithin(sum, new Interval(1 - SumTolerance, 1 + SumTolerance)), sum, $"the probabilities of {name} sum to ", sum,
                ", not 1");
        return new(probabilities, check, probabilities.Select(
            probability => Binary(Operator.Divide, Notation.Nearest(probability, Interval.Truth), sum)));
    }

    /// <exception cref="ArgumentException">A term of it is a quotient of integers, and so 0 wherever a fraction was meant.</exception>
    private static NumberNode Checked(NumberNode probability, string what) => probability.Fold<bool>(HasQuotientAsTerm)
        ? throw new ArgumentException(
            $"The probability of {what} is {probability}, which divides integers and so drops the fraction. Write 1.0 * a / b.")
        : Notation.Guarded(Notation.IsWithin(probability, Accepted), probability,
            $"the probability of {what} is ", probability, ", not between 0 and 1");

    // A quotient that is scaled, tested or used as an index may well be meant, as in 0.1 * (level / 5).
    private static bool HasQuotientAsTerm(Node node, bool[] inParts) => node switch
    {
        NumberNode { Connective: Connective.Binary, Operator: var op } => op == Operator.Quotient
            || (op is Operator.Add or Operator.Subtract or Operator.Min or Operator.Max && (inParts[0] || inParts[1])),
        { Connective: Connective.Conditional } => inParts[1] || inParts[2],
        _ => false,
    };
}
