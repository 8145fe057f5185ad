using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Formulas;

/// <summary>What the expressions of a chance stand for. Fingerprints hold these codes, so new ones go at the end.</summary>
internal enum DistributionForm
{
    /// <summary>The probability of each value. A coin has only that of true.</summary>
    Probabilities,

    /// <summary>The weight of each value.</summary>
    Weights,

    /// <summary>For each value, 1 if it can be drawn and 0 if not.</summary>
    Among,

    /// <summary>The number of trials, and the probability of each.</summary>
    Binomial,

    /// <summary>The last value, and the mean.</summary>
    Poisson,

    /// <summary>The number of dice in its pool, and the probability or weight of its own face.</summary>
    Multinomial,
}

/// <summary>The distribution of a chance as a function of expressions. Every form of distribution is lowered to this. Immutable.</summary>
/// <remarks>Where the expressions give no distribution, the draw is undefined, and one sure value stands in for it.</remarks>
internal sealed class Odds
{
    private const double SumTolerance = 1e-9;

    // A computed probability, weight or mean may pass its bounds by rounding.
    private static readonly Interval AcceptedProbability = new(-1e-12, 1 + 1e-12);
    private static readonly Interval AcceptedAmount = new(-1e-12, double.MaxValue);

    private Odds(NumberNode check, IEnumerable<NumberNode> parameters, Counting counting = Counting.None)
    {
        (Check, IsInvalid, Counting) = (check, check.UndefinedWhen(), counting);
        Parameters = [.. parameters];
        for (var i = 0; IsInvalid != Node.False && i < Parameters.Length; i++)
            Parameters[i] = Conditional(IsInvalid, Literal(counting == Counting.None && i == Parameters.Length - 1 ? 1 : 0), Parameters[i]);
    }

    /// <summary>The count of one face of a pool.</summary>
    private Odds(Odds pool, NumberNode diceLeft, NumberNode share) =>
        (Check, IsInvalid, Counting, Parameters) = (pool.Check, pool.IsInvalid, Counting.Binomial, [diceLeft, share]);

    /// <summary>A number that is undefined, with the reason, just where there is no distribution.</summary>
    public NumberNode Check { get; }

    public Node IsInvalid { get; }

    public Counting Counting { get; }

    /// <summary>The probability of each value or, for a count, its limit and its rate. They give a distribution everywhere.</summary>
    public NumberNode[] Parameters { get; }

    /// <summary>For a face of a pool, the factor by which it multiplies the ways in which the faces before it can come out.</summary>
    public double? Branching { get; private init; }

    /// <summary>Whether it reads what happens within the step: another draw, or the next state.</summary>
    public bool IsDependent => Array.Exists(Parameters, ReadsStep);

    /// <inheritdoc cref="IsDependent"/>
    public static bool ReadsStep(NumberNode number) => number.ReadsNext || (number.Mentions & ConstantKinds.Chance) != 0;

    public static Odds OfCoin(string name, NumberNode probability)
    {
        var heads = Notation.Nearest(probability, Interval.Truth);
        return new(Checked(probability, name), [Binary(Operator.Subtract, Literal(1), heads), heads]);
    }

    /// <param name="form">Any but <see cref="DistributionForm.Multinomial"/>.</param>
    /// <param name="name">The chance, for messages.</param>
    /// <param name="values">Its values, likewise.</param>
    /// <param name="written">The expressions.</param>
    public static Odds Of(DistributionForm form, string name, IReadOnlyList<string> values, NumberNode[] written) => form switch
    {
        DistributionForm.Probabilities => OfProbabilities(name, values, written),
        DistributionForm.Weights => OfWeights(name, values, written),
        DistributionForm.Among => OfConditions(name, written),
        DistributionForm.Binomial => new(
            Both(Counted(written[0], name, "trials"), Checked(written[1], $"each trial of {name}")), written, Counting.Binomial),
        _ => new(NotNegative(written[1], $"the mean of {name} is "), written, Counting.Poisson),
    };

    /// <summary>Makes the odds of each face of a pool of dice, given its position and the chance for the face before it.</summary>
    /// <remarks>
    /// A multinomial is a chain of conditional binomials: each face takes its share of the dice that the faces before it have left. So only
    /// the counts are ever listed, and never the order of the dice.
    /// </remarks>
    /// <param name="name">The pool, for messages.</param>
    /// <param name="dice">How many dice there are.</param>
    /// <param name="die">The distribution of one die.</param>
    public static Func<int, Constant?, Odds> OfPool(string name, NumberNode dice, Odds die)
    {
        var pool = new Odds(Both(Counted(dice, name, "dice"), die.Check), [dice], Counting.Binomial);
        var (shares, rest) = (new NumberNode[die.Parameters.Length], die.Parameters[^1]);
        shares[^1] = Literal(1);
        for (var face = shares.Length - 2; face >= 0; face--)
        {
            rest = Binary(Operator.Add, die.Parameters[face], rest);
            shares[face] = Binary(Operator.Divide, die.Parameters[face], rest);
        }

        return (face, before) => new(pool, before is null ? pool.Parameters[0] : LeftBy(before), shares[face])
        {
            // The first k faces can come out in C(n + k, k) ways, and the last takes what is left.
            Branching = face == shares.Length - 1 ? 1 : (dice.Bounds.High + face + 1) / (face + 1),
        };

        static NumberNode LeftBy(Constant face) => Binary(Operator.Subtract, face.Odds!.Parameters[0], ValueOf(face));
    }

    /// <summary>A die whose probabilities are fixed.</summary>
    public static Odds OfFixed(double[] probabilities) => new(Literal(1), Array.ConvertAll(probabilities, Literal));

    /// <summary>The probability of each of so many values, where the parameters have these values.</summary>
    public double[] ProbabilitiesAt(double[] parameters, int valueCount)
    {
        if (Counting == Counting.None)
            return parameters;
        var probabilities = new double[valueCount];
        new CountDistribution(Counting, valueCount, parameters[0], parameters[1]).Fill(probabilities);
        return probabilities;
    }

    /// <summary>The same where all that the parameters read is known.</summary>
    public double[] ProbabilitiesIn(Valuation known, int valueCount)
    {
        // The parameters share their parts, so they are folded together. The last node that is combined has them as its parts.
        var parameters = Array.Empty<double>();
        new Node(Connective.And, Parameters).Fold<double>((node, parts) => Evaluation.Combine(node, parameters = parts, known));
        return ProbabilitiesAt(parameters, valueCount);
    }

    /// <summary>The formula that the chance with these odds has a value of positive probability.</summary>
    public Node Support(Constant chance)
    {
        var zero = Literal(0);
        if (Counting == Counting.None)
            return Node.Any(Parameters.Select((p, value) => Node.All(new Node(chance, value), Compare(Operator.Less, zero, p))));
        var (count, limit, rate) = (ValueOf(chance), Parameters[0], Parameters[1]);
        var canFail = Counting == Counting.Binomial ? Compare(Operator.Less, rate, Literal(1)) : Node.True;
        return Node.All(
            Compare(Operator.LessOrEqual, count, limit),
            Node.Any(Compare(Operator.Less, zero, rate), Compare(Operator.LessOrEqual, count, zero)),
            Node.Any(canFail, Compare(Operator.LessOrEqual, limit, count)));
    }

    private static Odds OfProbabilities(string name, IReadOnlyList<string> values, NumberNode[] probabilities)
    {
        var sum = Notation.Total(probabilities.Select((probability, i) => Checked(probability, $"{name}={values[i]}")).ToArray());
        var check = Notation.Guarded(
            Notation.IsWithin(sum, new Interval(1 - SumTolerance, 1 + SumTolerance)), sum, $"the probabilities of {name} sum to ", sum,
                ", not 1");
        return new(check, probabilities.Select(
            probability => Binary(Operator.Divide, Notation.Nearest(probability, Interval.Truth), sum)));
    }

    private static Odds OfWeights(string name, IReadOnlyList<string> values, NumberNode[] written)
    {
        var bounds = AcceptedAmount with { Low = 0 };
        var weights = written.Select((weight, i) => Notation.Nearest(NotNegative(weight, $"{name} gives {values[i]} the weight "), bounds))
            .ToArray();
        var sum = Notation.Total(weights);
        var isUsable = Node.All(Compare(Operator.Less, Literal(0), sum), Notation.IsWithin(sum, bounds));
        var check = Notation.Guarded(isUsable, sum, $"the weights of {name} sum to ", sum, ", so no value can be drawn");
        return new(check, weights.Select(weight => Binary(Operator.Divide, weight, sum)));
    }

    private static Odds OfConditions(string name, NumberNode[] indicators)
    {
        var count = Notation.Total(indicators).AsAggregate();
        var check = Notation.Guarded(
            Compare(Operator.Less, Literal(0), count), count, $"no value of {name} meets its condition, so none can be drawn");
        var share = Binary(Operator.Divide, Literal(1), count);
        return new(check, indicators.Select(indicator => Conditional(indicator.Parts[0], share, Literal(0))));
    }

    private static NumberNode Both(NumberNode check, NumberNode other) => Binary(Operator.Add, check, other);

    private static NumberNode Checked(NumberNode probability, string what) => Notation.Guarded(
        Notation.IsWithin(probability, AcceptedProbability), probability, $"the probability of {what} is ", probability,
        ", not between 0 and 1");

    private static NumberNode NotNegative(NumberNode amount, string lead) =>
        Notation.Guarded(Notation.IsWithin(amount, AcceptedAmount), amount, lead, amount, ", but it must be finite and at least 0");

    private static NumberNode Counted(NumberNode count, string name, string things) =>
        Notation.Guarded(Compare(Operator.LessOrEqual, Literal(0), count), count, $"{name} would have ", count, $" {things}");
}
