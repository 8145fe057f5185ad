using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.LpMln;

/// <summary>How far chance in the present samples may have put a group's gradient and curvature off, at one point.</summary>
internal sealed class WeightNoise
{
    /// <summary>A slope or a curvature of so many standard deviations is not put down to chance.</summary>
    public const double Deviations = 4;

    /// <summary>So few effective samples for each batch mean that a chain stays about where it starts.</summary>
    private const double Stuck = 2;

    private readonly List<Source> _sources = [];

    public WeightNoise(WeightGroup group, Vector<double> values)
    {
        foreach (var term in group.Terms)
        {
            if (term.Sum is not WeightSample sample)
                continue;
            var (own, size) = (term.Own(values), term.Places.Length);
            var (errors, covariance) = (CreateMatrix.DenseOfRowArrays(sample.Errors(own)), new double[size, size]);
            sample.Measure(own, new double[size], covariance, group.CancellationToken);
            _sources.Add(new(term, errors, CreateMatrix.DenseOfArray(covariance)));
            var variances = errors.ColumnNorms(2).PointwisePower(2);
            IsStuck |= sample.Method == InferenceMethod.McAsp
                && Enumerable.Range(0, size).Any(i => covariance[i, i] > 1e-3 && covariance[i, i] < Stuck * errors.RowCount * variances[i]);
        }
    }

    public bool IsSampled => _sources.Count > 0;

    /// <summary>Whether some chains hardly moved, so that their samples tell of their starts more than of the distribution.</summary>
    public bool IsStuck { get; }

    /// <summary>The standard deviation of the gradient's product with a vector.</summary>
    public double OfSlope(Vector<double> direction) => Math.Sqrt(_sources.Sum(source => source.SlopeVariance(direction)));

    /// <summary>Roughly that of the curvature along a unit vector.</summary>
    /// <remarks>The variance of a normal count is off by √(2/n) of itself, and that of a rare one by as much as its mean.</remarks>
    public double OfCurvature(Vector<double> direction) =>
        Math.Sqrt(_sources.Sum(source => source.SlopeVariance(direction) * (1 + (2 * source.CountVariance(direction)))));

    private sealed record Source(WeightGroup.Term Term, Matrix<double> Errors, Matrix<double> Covariance)
    {
        public double SlopeVariance(Vector<double> direction) => Math.Pow(Term.Times * (Errors * Own(direction)).L2Norm(), 2);

        public double CountVariance(Vector<double> direction) => Math.Max(0, Own(direction) * Covariance * Own(direction));

        private Vector<double> Own(Vector<double> direction) => CreateVector.Dense(Term.Own(direction));
    }
}
