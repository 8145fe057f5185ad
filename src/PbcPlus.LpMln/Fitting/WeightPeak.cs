namespace PbcPlus.LpMln;

/// <summary>Where a search for the best weights of one group ended.</summary>
/// <param name="Point">The weights, with the information there.</param>
/// <param name="Statuses">What the search saw of each weight. Those that it takes for determined may still lie on a flat.</param>
/// <param name="Converged">Whether it is a maximum.</param>
internal sealed record WeightPeak(WeightPoint Point, WeightStatus[] Statuses, bool Converged)
{
    /// <summary>Whether the climb from some other start ended lower.</summary>
    public bool HasLower { get; init; }
}
