namespace PbcPlus;

/// <summary>Settings for solving with hidden state. A value out of range throws <see cref="ArgumentOutOfRangeException"/>.</summary>
/// <remarks>
/// At its limit on time, steps or bytes, the solver gives the best policy so far, with bounds and
/// <see cref="SolveStatus.IterationLimit"/>. Only where time is the limit can the result differ from run to run.
/// </remarks>
public sealed class BeliefOptions : WorkOptions
{
    /// <summary>With no horizon: how close the bounds must come, 1e-6 by default. It shrinks with rewards that are all below 1.</summary>
    public double Tolerance { get; set => field = Guard.Tolerance(value); } = 1e-6;

    /// <summary>About how long solving may take; 30 seconds by default, and null for no limit.</summary>
    public TimeSpan? MaxTime { get; set => field = Guard.Option(value, !(value < TimeSpan.Zero), "at least 0"); } =
        TimeSpan.FromSeconds(30);

    /// <summary>About how many times the bounds at one belief may be updated; by default without limit.</summary>
    public long? MaxSteps { get; set => field = Guard.Option(value, !(value < 0), "at least 0"); }
}
