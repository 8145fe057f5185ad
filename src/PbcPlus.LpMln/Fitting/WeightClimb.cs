using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace PbcPlus.LpMln;

/// <summary>Climbs to a local maximum of the log-likelihood less a pull.</summary>
/// <remarks>
/// BFGS covers the distance, on gradients alone. It stops on saddles and far short of rounding, so Newton's method takes over, in the
/// eigenvectors of the curvature.
/// </remarks>
internal sealed class WeightClimb(WeightGroup group, WeightPull pull, int maxIterations)
{
    /// <summary>A curvature below this share of the group's scale counts as none.</summary>
    public const double Flat = 1e-8;

    /// <summary>The share of the scale that rounding may put in a gradient, or for each unit of weight in a height.</summary>
    private const double Rounding = 2e-14;

    /// <summary>A line search that wanders beyond this is turned back unheard.</summary>
    private const double Farthest = 1e9;
    private const int Corrections = 8;

    /// <summary>The best point that BFGS meets.</summary>
    public WeightPoint Approach(Vector<double> start)
    {
        var best = group.At(start);
        try
        {
            new BfgsMinimizer(1e-7, 1e-9, 1e-12, maxIterations).FindMinimum(ObjectiveFunction.Gradient(Cost), start);
        }
        catch (OptimizationException)
        {
            // It throws at its limit, and when rounding defeats a line search. Only Finish decides whether the climb converged.
        }

        return best;

        (double, Vector<double>) Cost(Vector<double> values)
        {
            if (!(values.InfinityNorm() < Farthest))
                return (Farthest * Farthest, values);
            var point = group.At(values.Clone());
            best = pull.Height(point) > pull.Height(best) ? point : best;
            return (-pull.Height(point) / group.Scale, pull.Gradient(point) / -group.Scale);
        }
    }

    /// <summary>Takes Newton steps until the gradient is lost in rounding and no direction curves upwards.</summary>
    /// <param name="start">Where to begin.</param>
    /// <param name="converged">False if the steps ran out, or stalled on a slope.</param>
    /// <param name="held">The places of weights that keep their values.</param>
    /// <returns>The last point, with its information.</returns>
    public WeightPoint Finish(Vector<double> start, out bool converged, ICollection<int>? held = null)
    {
        var (point, radius) = (group.At(start, withInformation: true), 1.0);
        for (var iteration = 0; ; iteration++)
        {
            var axes = new Axes(point.Information!, pull.Strength, held ?? [], group.Scale);
            var slopes = axes.Slopes(pull.Gradient(point));
            var step = slopes.MapIndexed((axis, slope) => StepAlong(slope, axes.Curvatures[axis]), Zeros.Include);
            converged = step.InfinityNorm() <= 1e-12 * (1 + point.Values.InfinityNorm());
            if (converged || iteration == maxIterations)
                return point;

            var least = pull.Height(point) - (Rounding * group.Scale * (1 + point.Values.InfinityNorm()));
            WeightPoint next;
            while (pull.Height(next = Take(point, axes, step.Map(length => Math.Clamp(length, -radius, radius)))) < least)
            {
                if ((radius = Math.Min(radius, step.InfinityNorm()) / 4) > 1e-10)
                    continue;
                converged = slopes.InfinityNorm() <= 1e3 * Rounding * group.Scale;
                return point;
            }

            radius = Math.Min(step.InfinityNorm() > radius ? 2 * radius : radius, Farthest);
            point = group.At(next.Values, withInformation: true);
        }
    }

    /// <summary>Newton's step, but uphill even where the surface curves upwards, and there long enough to leave a saddle.</summary>
    private double StepAlong(double slope, double curvature)
    {
        var length = Math.Abs(slope) <= Rounding * group.Scale ? 0 : slope / Math.Max(Math.Abs(curvature), pull.Strength / 10);
        return curvature < -Flat * group.Scale && Math.Abs(length) < 1 ? (slope < 0 ? -1 : 1) : length;
    }

    /// <summary>A straight step leaves a ridge that bends, so further steps along the steep axes lead back onto it.</summary>
    private WeightPoint Take(WeightPoint from, Axes axes, Vector<double> step)
    {
        var point = group.At(from.Values + axes.Move(step));
        var steep = 100 * Math.Max(Math.Abs(axes.Curvatures[step.AbsoluteMaximumIndex()]), pull.Strength);
        for (var i = 0; i < Corrections; i++)
        {
            var back = axes.Slopes(pull.Gradient(point))
                .MapIndexed((axis, slope) => axes.Curvatures[axis] > steep ? StepAlong(slope, axes.Curvatures[axis]) : 0);
            var length = back.InfinityNorm();
            if (length <= 1e-10 || length > step.InfinityNorm() || group.At(point.Values + axes.Move(back)) is not { } next
                || pull.Height(next) <= pull.Height(point))
                break;
            point = next;
        }

        return point;
    }

    /// <summary>The directions in which the surface has no twist, with its curvature along each. None moves a held weight.</summary>
    private sealed class Axes
    {
        private readonly Matrix<double> _directions;

        public Axes(Matrix<double> information, double strength, ICollection<int> held, double scale)
        {
            var free = information.MapIndexed(
                (i, j, entry) => held.Contains(i) || held.Contains(j) ? (i == j ? scale : 0) : entry, Zeros.Include);
            var eigen = free.Evd(Symmetricity.Symmetric);
            _directions = eigen.EigenVectors.MapIndexed((i, _, entry) => held.Contains(i) ? 0 : entry);
            Curvatures = eigen.D.Diagonal() + strength;
        }

        public Vector<double> Curvatures { get; }

        public Vector<double> Slopes(Vector<double> gradient) => _directions.TransposeThisAndMultiply(gradient);

        public Vector<double> Move(Vector<double> lengths) => _directions * lengths;
    }
}
