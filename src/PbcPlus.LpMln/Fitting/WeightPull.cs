using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.LpMln;

/// <summary>A penalty of half the strength times the squared distance from a centre: a normal prior, or a leash on a search.</summary>
internal sealed record WeightPull(double Strength, Vector<double> Centre)
{
    /// <summary>The prior that the options state, if any.</summary>
    public static WeightPull? Prior(WeightOptions options, int size) =>
        options.PriorDeviation is { } deviation ? new(1 / (deviation * deviation), CreateVector.Dense(size, options.PriorMean)) : null;

    public double Height(WeightPoint point) => point.Height - (Strength * Math.Pow((point.Values - Centre).L2Norm(), 2) / 2);

    public Vector<double> Gradient(WeightPoint point) => point.Gradient - (Strength * (point.Values - Centre));

    /// <summary>Both penalties as one, up to a constant.</summary>
    public WeightPull And(WeightPull? other) => other is null
        ? this
        : new(Strength + other.Strength, ((Strength * Centre) + (other.Strength * other.Centre)) / (Strength + other.Strength));
}
