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

    /// <summary>A sort's values, each with a probability that may depend on the state and the action.</summary>
    /// <remarks>
    /// Where those are no distribution and the draw matters, compiling throws <see cref="DomainException"/> with the state.
    /// </remarks>
    public static Distribution<T> Varying<T>(Sort<T> sort, Func<T, Amount> probability)
        where T : notnull
    {
        NumberNode[] nodes =
            [.. Guard.NotNull(sort).Select(Guard.NotNull(probability)).Select(amount => Amount.NodeOf(amount, nameof(probability)))];
        return Array.TrueForAll(nodes, node => node.Mentions == 0 && !node.IsPartial)
            ? new(sort, Array.ConvertAll(nodes, node => node.Evaluate((_, _) => null))) { Written = nodes }
            : new(sort, nodes);
    }

    /// <summary>
    /// The integers from <paramref name="min"/> to <paramref name="max"/>, each with the probability that the function gives it.
    /// </summary>
    /// <remarks>A probability may be a plain <c>double</c>, or depend on the state and the action as for <see cref="Varying"/>.</remarks>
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

    /// <summary>The probabilities if they depend on the state or the action. <see cref="Probabilities"/> is then empty.</summary>
    internal NumberNode[]? Varying => Probabilities.Length == 0 ? Written : null;

    /// <summary>The expressions that the probabilities were given as, if they were.</summary>
    internal NumberNode[] Written { get; init; } = [];

    internal double[] Probabilities { get; }

    /// <inheritdoc/>
    public override string ToString() =>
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
