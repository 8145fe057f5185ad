using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>Makes the distributions of chance constants.</summary>
/// <remarks>
/// Probabilities lie between 0 and 1, both allowed, and sum to 1 within 1e-9; otherwise <see cref="ArgumentException"/> is thrown.
/// </remarks>
public static class Distribution
{
    /// <summary>These values, each with its probability.</summary>
    public static Distribution<T> Of<T>(params (T Value, double Probability)[] outcomes)
        where T : notnull =>
        new(Sort.From(Guard.NotNull(outcomes).Select(outcome => outcome.Value)), [.. outcomes.Select(outcome => outcome.Probability)]);

    /// <summary>A sort's values, each with the probability that the function gives it.</summary>
    public static Distribution<T> Over<T>(Sort<T> sort, Func<T, double> probability)
        where T : notnull => new(Guard.NotNull(sort), [.. sort.Select(Guard.NotNull(probability))]);

    /// <summary>A sort's values, all equally likely.</summary>
    public static Distribution<T> Uniform<T>(Sort<T> sort)
        where T : notnull => Over(sort, _ => 1.0 / sort.Count);

    /// <summary>A sort's values, each with a probability that may be an expression.</summary>
    /// <remarks>
    /// Where those are no distribution and the draw matters, compiling throws <see cref="DomainException"/> with the state.
    /// </remarks>
    public static Distribution<T> Varying<T>(Sort<T> sort, Func<T, Amount> probability)
        where T : notnull => Written(sort, DistributionForm.Probabilities, NodesOver(sort, probability, nameof(probability)));

    /// <summary>A sort's values, each with a probability in proportion to its weight, which may be an expression.</summary>
    /// <remarks>
    /// Where a weight is negative, or all are 0, and the draw matters, compiling throws <see cref="DomainException"/> with the state.
    /// </remarks>
    public static Distribution<T> Weighted<T>(Sort<T> sort, Func<T, Amount> weight)
        where T : notnull => Written(sort, DistributionForm.Weights, NodesOver(sort, weight, nameof(weight)));

    /// <summary>The same for the integers from <paramref name="min"/> to <paramref name="max"/>.</summary>
    public static NumberDistribution Weighted(int min, int max, Func<int, Amount> weight) => new(Weighted(Sort.Between(min, max), weight));

    /// <summary>Those of a sort's values that meet a condition, all equally likely.</summary>
    /// <remarks>Where none does and the draw matters, compiling throws <see cref="DomainException"/> with the state.</remarks>
    public static Distribution<T> Uniform<T>(Sort<T> sort, Func<T, Formula> condition)
        where T : notnull
    {
        Guard.NotNull(condition);
        return Written(sort, DistributionForm.Among, NodesOver(sort, value => Number.If(condition(value), 1, 0), nameof(condition)));
    }

    /// <summary>How many of some independent trials succeed. It is one draw, however many trials there are.</summary>
    /// <param name="trials">How many there are. The values run from 0 to the most that this can be.</param>
    /// <param name="probability">The probability that one succeeds.</param>
    /// <exception cref="ArgumentOutOfRangeException">There can be more trials than a sort has room for.</exception>
    public static NumberDistribution Binomial(Number trials, Amount probability) =>
        new(Written(CountsUpTo(trials, nameof(trials)), DistributionForm.Binomial, trials.Node, Amount.NodeOf(probability)));

    /// <summary>A Poisson count, such as of the customers in a day, from 0 to <paramref name="max"/>.</summary>
    /// <param name="mean">The mean of the count before it is capped.</param>
    /// <param name="max">The last value. It stands for itself and all greater counts, and so gets the probability of them all.</param>
    public static NumberDistribution Poisson(Amount mean, int max) => max >= 0
        ? new(Written(Sort.Between(0, max), DistributionForm.Poisson, NumberNode.Literal(max), Amount.NodeOf(mean)))
        : throw new ArgumentOutOfRangeException(nameof(max), max, "A count cannot be negative.");

    /// <summary>A pool of fair dice, as the count of each face. The order of the dice is never listed.</summary>
    /// <param name="dice">How many dice are rolled.</param>
    /// <param name="faces">The faces of a die.</param>
    /// <exception cref="ArgumentOutOfRangeException">There can be more dice than a sort has room for.</exception>
    public static MultinomialDistribution<T> Multinomial<T>(Number dice, Sort<T> faces)
        where T : notnull => Multinomial(dice, Uniform(faces));

    /// <summary>A pool of dice that each have this distribution, as the count of each face.</summary>
    /// <exception cref="ArgumentOutOfRangeException">There can be more dice than a sort has room for.</exception>
    public static MultinomialDistribution<T> Multinomial<T>(Number dice, Distribution<T> die)
        where T : notnull => new(Amount.NodeOf(dice), CountsUpTo(dice, nameof(dice)).Count - 1, Guard.NotNull(die));

    /// <summary>
    /// The integers from <paramref name="min"/> to <paramref name="max"/>, each with the probability that the function gives it.
    /// </summary>
    /// <remarks>A probability may be a plain <c>double</c>, or an expression as for <see cref="Varying"/>.</remarks>
    public static NumberDistribution Between(int min, int max, Func<int, Amount> probability) =>
        new(Varying(Sort.Between(min, max), probability));

    /// <summary>
    /// The integers from <paramref name="min"/> to <paramref name="max"/>, all equally likely. Either may depend on the state.
    /// </summary>
    public static NumberDistribution Uniform(Number min, Number max)
    {
        var (least, most) = (checked((int)Amount.NodeOf(min).Bounds.Low), checked((int)Amount.NodeOf(max).Bounds.High));
        if (min.Node.Connective == Connective.Literal && max.Node.Connective == Connective.Literal)
            return new(Uniform(Sort.Between(least, most)));
        var share = 1.0 / (max - min + 1);
        return Between(least, most, value => Amount.If((min <= value) & (max >= value), share, 0));
    }

    internal static bool IsConstant(NumberNode node) => node is { Mentions: 0, IsPartial: false };

    private static NumberNode[] NodesOver<T>(Sort<T> sort, Func<T, Amount> amount, string name)
        where T : notnull => [.. Guard.NotNull(sort).Select(Guard.NotNull(amount, name)).Select(each => Amount.NodeOf(each, name))];

    private static Sort<int> CountsUpTo(Number count, string name) => Amount.NodeOf(count, name).Bounds.High switch
    {
        < 0 => throw new ArgumentOutOfRangeException(name, $"The number of {name} is {count}, which is negative."),
        < Sort.MaxSize and var most => Sort.Between(0, (int)most),
        var most => throw new ArgumentOutOfRangeException(name, FormattableString.Invariant(
            $"The number of {name} is {count}, which can be {most:N0}; the most is {Sort.MaxSize - 1:N0}. Limit it with Number.Min.")),
    };

    /// <summary>The distribution that some expressions stand for. If they are constant, it is worked out now.</summary>
    private static Distribution<T> Written<T>(Sort<T> sort, DistributionForm form, params NumberNode[] nodes)
        where T : notnull
    {
        if (!Array.TrueForAll(nodes, IsConstant))
            return new(sort, nodes) { Form = form };
        Valuation nothing = (_, _) => null;
        if (form == DistributionForm.Probabilities)
            return new(sort, Array.ConvertAll(nodes, node => node.Evaluate(nothing))) { Written = nodes };
        var odds = Odds.Of(form, "the distribution", [.. sort.Select(ValueText.Of)], nodes);
        return odds.IsInvalid.Holds(nothing)
            ? throw new ArgumentException($"This is no distribution: {odds.Check.WhyUndefined(nothing)}.")
            : new(sort, odds.ProbabilitiesIn(nothing, sort.Count)) { Written = nodes, Form = form };
    }
}

/// <summary>Values with their probabilities. Immutable.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Distribution<T>
    where T : notnull
{
    private const double SumTolerance = 1e-9;

    internal Distribution(Sort<T> sort, double[] probabilities)
    {
        var total = 0.0;
        for (var i = 0; i < probabilities.Length; i++)
        {
            if (probabilities[i] is not (>= 0 and <= 1))
                throw new ArgumentException(
                    $"The probability of {ValueText.Of(sort[i])} is {ValueText.Of(probabilities[i])}, not between 0 and 1.");
            total += probabilities[i];
        }

        if (Math.Abs(total - 1) > SumTolerance)
            throw new ArgumentException(FormattableString.Invariant($"The probabilities of {sort} sum to {total:G12}, not 1."));
        Sort = sort;

        // A sum that is off by rounding alone is left as it is, so that 0.1 stays 0.1.
        Probabilities = Math.Abs(total - 1) < 1e-15 ? probabilities : Array.ConvertAll(probabilities, p => p / total);
    }

    internal Distribution(Sort<T> sort, NumberNode[] varying) => (Sort, Probabilities, Written) = (sort, [], varying);

    internal Sort<T> Sort { get; }

    /// <summary>The expressions if they are not constant. <see cref="Probabilities"/> is then empty.</summary>
    internal NumberNode[]? Varying => Probabilities.Length == 0 ? Written : null;

    /// <summary>The expressions that the probabilities were given as, if they were.</summary>
    internal NumberNode[] Written { get; init; } = [];

    /// <summary>What those stand for.</summary>
    internal DistributionForm Form { get; init; }

    internal double[] Probabilities { get; }

    /// <summary>The odds of a chance with this name and these names for its values; null if the probabilities are fixed.</summary>
    internal Odds? OddsOf(string name, IReadOnlyList<string> values) => Varying is { } nodes ? Odds.Of(Form, name, values, nodes) : null;

    /// <inheritdoc/>
    public override string ToString() => (Varying is null ? DistributionForm.Probabilities : Form) switch
    {
        DistributionForm.Probabilities => Listing(),
        DistributionForm.Binomial => $"binomial({Written[0]}, {Written[1]})",
        DistributionForm.Poisson => $"poisson({Written[1]}) up to {Written[0]}",
        _ => $"in proportion to {Listing()}",
    };

    private string Listing() =>
        "{" + string.Join(", ",
            Sort.Take(12).Select((value, i) => $"{ValueText.Of(value)}: {Varying?[i].ToString() ?? ValueText.Rounded(Probabilities[i])}"))
        + (Sort.Count > 12 ? ", …}" : "}");
}

/// <summary>A range of integers with their probabilities. A chance drawn from it is a <see cref="Number"/>. Immutable.</summary>
public sealed class NumberDistribution
{
    internal NumberDistribution(Distribution<int> values) => Values = values;

    internal Distribution<int> Values { get; }

    /// <inheritdoc/>
    public override string ToString() => Values.ToString();
}
