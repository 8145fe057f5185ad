namespace PbcPlus.LpMln;

/// <summary>The total weight of a set of models, as a function of the unknown weights. One thread at a time may use it.</summary>
/// <remarks>The gradient of its logarithm is the mean of the models' counts, and the second derivatives are their covariance.</remarks>
internal abstract class WeightSum(WeightShape shape)
{
    public WeightShape Shape => shape;

    /// <summary>The total where every unknown weight is 0.</summary>
    public Scaled Base { get; protected init; }

    /// <summary>Whether the models are known to have the same counts, so that the logarithm is linear.</summary>
    public abstract bool IsLinear { get; }

    /// <summary>How many nodes or numbers it holds.</summary>
    public abstract long Size { get; }

    /// <summary>The logarithm of the total over <see cref="Base"/>, which leaves out known weights that would swamp the rest.</summary>
    /// <param name="values">The unknown weights of the shape.</param>
    /// <param name="mean">Zeros, to which the mean counts are added.</param>
    /// <param name="covariance">Null, or zeros to which the covariance of the counts is added.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public abstract double Measure(double[] values, double[] mean, double[,]? covariance, CancellationToken cancellationToken);
}
