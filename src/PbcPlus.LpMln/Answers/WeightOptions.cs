using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>How to learn weights. By default they maximise the likelihood, which is computed exactly.</summary>
/// <remarks>A value outside its range throws <see cref="ArgumentOutOfRangeException"/> when it is set.</remarks>
public sealed class WeightOptions
{
    /// <summary>The standard deviation of a normal prior on each weight, from 0.001 to 1,000; by default null, for no prior.</summary>
    /// <remarks>With a prior the answer is the posterior mode, and no weight runs off to infinity.</remarks>
    public double? PriorDeviation
    {
        get;
        set => field = Setting.Checked(value is null or (>= 0.001 and <= 1000), value, "from 0.001 to 1,000");
    }

    /// <summary>The mean of that prior, within ±1,000; by default 0. It has no effect without a deviation.</summary>
    public double PriorMean { get; set => field = Setting.Checked(Math.Abs(value) <= 1000, value, "from -1,000 to 1,000"); }

    /// <summary>From how many points an exact search climbs, where the likelihood may have several maxima; by default 10.</summary>
    public int Starts { get; set => field = Setting.Checked(value >= 1, value, "at least 1"); } = 10;

    /// <summary>The most steps of one climb, and the most rounds of sampling; by default 200.</summary>
    public int MaxIterations { get; set => field = Setting.Checked(value >= 1, value, "at least 1"); } = 200;

    /// <summary>The method and its limits, the level of the intervals, and the seed of the samples and the starting points.</summary>
    /// <remarks><see cref="InferenceMethod.Sampling"/> here samples only the parts that are beyond the exact methods' limits.</remarks>
    public InferenceOptions Inference { get; set => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>Constants, and the limits on grounding.</summary>
    public GroundOptions Grounding { get; set => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>Told, on the calling thread, of each example that is prepared and each time that the likelihood is computed.</summary>
    public IProgress<WeightProgress>? Progress { get; set; }

    internal WeightOptions Copy()
    {
        var copy = (WeightOptions)MemberwiseClone();
        (copy.Inference, copy.Grounding) = (Inference.Copy(), Grounding.Copy());
        return copy;
    }
}
