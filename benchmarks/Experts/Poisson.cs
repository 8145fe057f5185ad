namespace Experts;

internal static class Poisson
{
    /// <summary>The probabilities of the counts from 0 to a last one, which also takes those of all greater counts.</summary>
    public static double[] Table(double mean, int last)
    {
        var probabilities = new double[last + 1];
        probabilities[0] = Math.Exp(-mean);
        for (var count = 1; count < last; count++)
            probabilities[count] = probabilities[count - 1] * mean / count;
        probabilities[last] = Math.Max(0, 1 - probabilities.Sum());
        return probabilities;
    }
}
