namespace PbcPlus;

/// <summary>How to look for the best plan.</summary>
public enum PlanMethod
{
    /// <summary>A search that proves its answer best, and can take time exponential in the steps.</summary>
    Exact,

    /// <summary>Wang and Lee's local search. It is quick, and may miss the best plan.</summary>
    MaxWalkSat,
}

/// <summary>Settings for finding the best fixed plan.</summary>
/// <remarks>A value outside its range throws <see cref="ArgumentOutOfRangeException"/> when it is set.</remarks>
public sealed class PlanOptions
{
    /// <summary>The method; by default <see cref="PlanMethod.Exact"/>.</summary>
    public PlanMethod Method
    {
        get;
        set => field = Guard.Option(value, value is PlanMethod.Exact or PlanMethod.MaxWalkSat, "one of the named methods");
    }

    /// <summary>The most beginnings of plans that the exact search of a transition system may extend; by default 1,000,000.</summary>
    public int MaxPartialPlans { get; set => field = Guard.Positive(value); } = 1_000_000;

    /// <summary>For MaxWalkSAT, how many walks start from a random plan; by default 10.</summary>
    public int Tries { get; set => field = Guard.Positive(value); } = 10;

    /// <summary>For MaxWalkSAT, how many moves each walk makes. By default, null: twice the number of steps, and 10 more.</summary>
    public int? Flips { get; set => field = value is { } flips ? Guard.Option(flips, flips >= 0, "at least 0") : null; }

    /// <summary>For MaxWalkSAT, the probability that a move is random rather than the best; by default 0.2.</summary>
    public double Noise { get; set => field = Guard.Option(value, value is >= 0 and <= 1, "from 0 to 1"); } = 0.2;

    /// <summary>The same seed gives the same walks; by default 0.</summary>
    public int Seed { get; set; }

    internal int FlipsFor(int steps) => Flips ?? ((2 * steps) + 10);
}
