namespace PbcPlus.LpMln;

/// <summary>Sums up one quantity over a sampler's samples, and estimates its mean.</summary>
/// <remarks>
/// Chains are independent of one another, so the spread of their means gives the error however correlated the samples within each.
/// </remarks>
internal sealed class Tally(Sampler sampler)
{
    private readonly double[] _chainSums = new double[sampler.ChainLengths.Length];
    private int _chain, _inChain;
    private Moments _all;

    /// <summary>How many standard errors an interval reaches to either side: Student's quantile.</summary>
    public static double CriticalValue(Sampler sampler, double confidence)
    {
        var freedom = (sampler.ChainLengths is [var samples] ? samples : sampler.ChainLengths.Length) - 1;
        return CriticalValues.Student(confidence, freedom);
    }

    public void Add(double value)
    {
        if (_inChain == sampler.ChainLengths[_chain])
            (_chain, _inChain) = (_chain + 1, 0);
        _chainSums[_chain] += value;
        _inChain++;
        _all.Add(value);
    }

    public Estimate Mean(double critical)
    {
        var (mean, effective, error) = Summarise();
        return new(mean, sampler.Method)
        {
            Lower = mean - (critical * error),
            Upper = mean + (critical * error),
            StandardError = error,
            Samples = (int)_all.Count,
            EffectiveSamples = effective,
        };
    }

    /// <summary>For values that are 0 or 1. Wilson's interval stays within [0, 1], and is not empty when all samples agree.</summary>
    public Estimate Proportion(double critical)
    {
        var (mean, effective, error) = Summarise();
        var pull = critical * critical / effective;
        var centre = (mean + (pull / 2)) / (1 + pull);
        var radius = Math.Sqrt((pull * mean * (1 - mean)) + (pull * pull / 4)) / (1 + pull);
        return new(mean, sampler.Method)
        {
            Lower = Math.Clamp(centre - radius, 0, mean),
            Upper = Math.Clamp(centre + radius, mean, 1),
            StandardError = error,
            Samples = (int)_all.Count,
            EffectiveSamples = effective,
        };
    }

    private (double Mean, double Effective, double Error) Summarise()
    {
        var (mean, variance, chains) = (_chainSums.Sum() / _all.Count, _all.SampleVariance, _chainSums.Length);
        if (chains == 1)
            return (mean, _all.Count, Math.Sqrt(variance / _all.Count));

        // A quantity that never changed tells nothing about the correlation, so each chain counts as one sample.
        if (variance == 0)
            return (mean, chains, 0);
        var between = _chainSums.Select((sum, i) => (sum / sampler.ChainLengths[i]) - mean).Sum(gap => gap * gap) / (chains - 1) / chains;
        var effective = Math.Min(_all.Count, variance / between);
        return (mean, effective, Math.Sqrt(variance / effective));
    }
}
