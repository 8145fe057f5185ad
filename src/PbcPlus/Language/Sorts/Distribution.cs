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

    internal Sort<T> Sort { get; }

    internal double[] Probabilities { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        "{" + string.Join(", ", Sort.Take(12).Select((value, i) => $"{ValueText.Of(value)}: {ValueText.Rounded(Probabilities[i])}"))
        + (Sort.Count > 12 ? ", …}" : "}");
}
