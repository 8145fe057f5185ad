namespace PbcPlus.LpMln;

/// <summary>The log-likelihood of the examples: a constant, a linear function, and multiples of logarithms of sums.</summary>
/// <param name="unknowns">How many unknown weights there are.</param>
internal sealed class WeightLikelihood(int unknowns)
{
    // The constant keeps its scales apart, so that heavy known weights cancel exactly.
    private decimal _scales;
    private double _logs;

    public double[] Linear { get; } = new double[unknowns];

    /// <summary>The sums that are not linear. That of an example's models counts positively, and that of all models negatively.</summary>
    public List<(WeightSum Sum, long Times)> Terms { get; } = [];

    /// <summary>The value where every unknown weight is 0, if <see cref="HasConstant"/>.</summary>
    public double Constant => _logs + ((double)_scales * Scaled.LogStep);

    /// <summary>False once a sum is sampled or left out.</summary>
    public bool HasConstant { get; set; } = true;

    /// <summary>The slower of the exact methods that gave the sums.</summary>
    public InferenceMethod ExactMethod { get; set; } = InferenceMethod.Compilation;

    public void AddFactor(Scaled factor, long times)
    {
        _scales += (decimal)factor.Scale * times;
        _logs += Math.Log(factor.Mantissa) * times;
    }

    public void Add(WeightSum sum, long times)
    {
        if (sum is WeightSample)
            HasConstant = false;
        else
            AddFactor(sum.Base, times);
        var own = sum.Shape.Unknowns;
        if (own.Length > 0 && !sum.IsLinear)
        {
            Terms.Add((sum, times));
            return;
        }

        var counts = new double[own.Length];
        sum.Measure(new double[own.Length], counts, null, CancellationToken.None);
        for (var i = 0; i < own.Length; i++)
            Linear[own[i]] += times * Math.Round(counts[i]);
    }
}
