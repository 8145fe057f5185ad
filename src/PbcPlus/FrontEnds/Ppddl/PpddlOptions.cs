using PbcPlus.Core;

namespace PbcPlus;

/// <summary>Settings for reading a PPDDL problem. A limit that is not positive throws <see cref="ArgumentOutOfRangeException"/>.</summary>
public sealed class PpddlOptions
{
    /// <summary>The limit on each file's length.</summary>
    public ReadOptions Reading { get; set => field = Guard.NotNull(value); } = new();

    /// <summary>Whether <c>:goal-reward</c> becomes a reward law; by default true. Without it, costs are those of the way alone.</summary>
    public bool PaysGoalReward { get; set; } = true;

    /// <summary>The most ground actions; by default 100,000, as in <see cref="CompileOptions.MaxActions"/>.</summary>
    public int MaxActions { get; set => field = Guard.Positive(value); } = 100_000;

    /// <summary>
    /// The most work in grounding; by default 50 million. Trying an object counts 1, an effect or a start 20, an atom 60.
    /// </summary>
    public long MaxSteps { get; set => field = Guard.Positive(value); } = 50_000_000;
}
