using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.LpMln;

/// <summary>Maximises the likelihood without a prior, and finds the weights that run off to infinity.</summary>
/// <remarks>
/// It follows the maximum under a pull that weakens a hundredfold on each rung. A weight with a finite best value moves a hundred times
/// less on each. One without moves as far on each, since the gain falls off exponentially. Among equally good weights, the pull picks
/// those nearest its centre.
/// </remarks>
internal sealed class WeightLadder(WeightGroup group, Vector<double> centre, int maxIterations)
{
    /// <summary>The strength on the first rung, as a share of the group's scale. On the third it is still well above rounding.</summary>
    public const double First = 1e-7;

    /// <summary>After so many weights prove unable to stay, the faster ones are taken at their word.</summary>
    private const int Doubts = 8;

    /// <summary>Descends from a point near a maximum.</summary>
    public WeightPeak From(Vector<double> start)
    {
        var (held, tried) = (new HashSet<int>(), new HashSet<int>());
        var path = Descend(start, held);

        // The pull spreads a runaway over every weight that can help. One that can be held back at no loss need not run off.
        while (path.Converged && tried.Count - held.Count < Doubts
            && Entangled(path).Except(tried).OrderBy(place => Math.Abs(path.Drift[place])).ToList() is [var slowest, ..])
        {
            tried.Add(slowest);
            var other = Descend(path.Top.Values, new HashSet<int>(held) { slowest });
            if (other.Converged && Math.Abs(other.Bottom.Gradient[slowest]) < 0.05 * Math.Abs(path.Top.Gradient[slowest])
                && path.Bottom.Height - other.Bottom.Height < 0.1 * (path.Bottom.Height - path.Top.Height))
                (path, _) = (other, held.Add(slowest));
        }

        var statuses = new WeightStatus[group.Size];
        foreach (var place in path.Converged ? Runaways(path) : [])
            statuses[place] = path.Drift[place] > 0 ? WeightStatus.PlusInfinity : WeightStatus.MinusInfinity;

        // Centred on the answer, the pull no longer biases it.
        var last = Rung(First * 1e-4, path.Bottom.Values).Finish(path.Bottom.Values, out var converged, held);
        return new(last, statuses, converged && path.Converged);
    }

    private WeightClimb Rung(double strength, Vector<double> towards) => new(group, new(strength * group.Scale, towards), maxIterations);

    private Path Descend(Vector<double> start, HashSet<int> held)
    {
        var top = Rung(First, centre).Finish(start, out _, held);
        var middle = Rung(First * 1e-2, centre).Finish(top.Values, out _, held);
        return new(top, middle, Rung(First * 1e-4, centre).Finish(middle.Values, out var converged, held), converged);
    }

    private List<int> Runaways(Path path)
    {
        var (before, drift) = (path.Middle.Values - path.Top.Values, path.Drift);
        var steady = Enumerable.Range(0, group.Size)
            .Where(i => Math.Abs(drift[i]) > 1e-6 && before[i] / drift[i] is > 0.5 and < 2).ToList();

        // A weight on which very few of very many examples bear also moves late, but loses if it goes on.
        var beyond = steady.Count == 0 ? path.Bottom : group.At(path.Bottom.Values + drift);
        return beyond.Height > path.Middle.Height ? steady : [];
    }

    /// <summary>The runaways that act on the same models as another does, so that one might do the work of both.</summary>
    private List<int> Entangled(Path path)
    {
        var (all, curvature) = (Runaways(path), path.Top.Information!);
        return all.FindAll(i =>
            all.Exists(j => j != i && Math.Pow(curvature[i, j], 2) > 1e-4 * Math.Abs(curvature[i, i] * curvature[j, j])));
    }

    private sealed record Path(WeightPoint Top, WeightPoint Middle, WeightPoint Bottom, bool Converged)
    {
        public Vector<double> Drift => Bottom.Values - Middle.Values;
    }
}
