namespace PbcPlus;

/// <summary>The running mean and variance of some numbers, by Welford's method.</summary>
internal struct Moments
{
    private double _squares;

    public long Count { get; private set; }

    public double Mean { get; private set; }

    public readonly double Variance => Count == 0 ? 0 : _squares / Count;

    /// <summary>The unbiased estimate, which needs two numbers.</summary>
    public readonly double SampleVariance => _squares / (Count - 1);

    public void Add(double value)
    {
        var deviation = value - Mean;
        Count++;
        Mean += deviation / Count;
        _squares += deviation * (value - Mean);
    }
}
