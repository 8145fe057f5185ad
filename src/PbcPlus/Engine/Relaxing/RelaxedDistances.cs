using System.Runtime.CompilerServices;
using static PbcPlus.Engine.Relaxing.RelaxedGraph;

namespace PbcPlus.Engine.Relaxing;

/// <summary>How the distance to a node of a relaxation is measured.</summary>
internal enum Metric
{
    /// <summary>Steps, added up over the parts of an "and". It may be too high, and is the best guide: h-add.</summary>
    Guess,

    /// <summary>Steps to the farthest part, which is never too many: h-max.</summary>
    LeastSteps,

    /// <summary>The same for the actions' costs.</summary>
    LeastCost,
}

/// <summary>Finds how far each node of a relaxation is from a state, by Dijkstra's method for and-or graphs. For one thread.</summary>
internal sealed class RelaxedDistances(Relaxation relaxation)
{
    // Sums can double at each level, and must stay finite.
    private const double Farthest = 1e9;

    private readonly RelaxedGraph _graph = relaxation.Graph;
    private readonly double[] _costs = Array.ConvertAll(relaxation.Actions, action => action.Cost);
    private readonly double[] _distances = new double[relaxation.Graph.Count];
    private readonly double[] _sums = new double[relaxation.Graph.Count];
    private readonly int[] _missing = new int[relaxation.Graph.Count];

    // The nodes at the present distance, and a binary heap of those beyond.
    private readonly int[] _present = new int[relaxation.Graph.Count];
    private readonly Buffer<(double Distance, int Node)> _later = new();
    private int _presentCount;
    private double _now;

    /// <summary>Infinity for a node that cannot be reached.</summary>
    public double this[int node] => node == Never ? double.PositiveInfinity : _distances[node];

    public bool Reaches(int node) => this[node] < double.PositiveInfinity;

    /// <summary>Measures from a state. With a node to stop at, only its own distance is to be read.</summary>
    [MethodImpl(Hot.Path)]
    public void From(Span<ulong> key, Metric metric, int stopAt = Never)
    {
        _distances.AsSpan().Fill(double.PositiveInfinity);
        _sums.AsSpan().Clear();
        _graph.Inputs.Span.CopyTo(_missing);
        _later.Clear();
        (_now, _presentCount) = (0, 0);
        Offer(Always, 0);
        foreach (var field in _graph.Tracked)
            Offer(_graph.FirstFacts[field.Fluent] + field.Read(key), 0);

        var (starts, outputs, inputs, steps) = (_graph.OutputStarts, _graph.Outputs, _graph.Inputs.Room, _graph.Steps.Room);
        while (Next() is var node and not Never && node != stopAt)
        {
            for (var at = starts[node]; at < starts[node + 1]; at++)
            {
                var (next, distance) = (outputs[at], _now);
                if (inputs[next] > 0)
                {
                    distance = metric == Metric.Guess ? Math.Min(Farthest, _sums[next] += distance) : distance;
                    if (--_missing[next] > 0)
                        continue;
                }

                if (steps[next] == NoAction)
                {
                    Offer(next, Math.Max(_now, distance));
                    continue;
                }

                distance = Math.Max(_now, distance) + (metric == Metric.LeastCost ? _costs[steps[next]] : 1);
                for (var effect = starts[next]; effect < starts[next + 1]; effect++)
                    Offer(outputs[effect], distance);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Offer(int node, double distance)
    {
        if (distance >= _distances[node])
            return;
        _distances[node] = distance;
        if (distance == _now)
            _present[_presentCount++] = node;
        else
            Push(distance, node);
    }

    [MethodImpl(Hot.Path)]
    private void Push(double distance, int node)
    {
        var at = _later.Count;
        for (_later.Add(default); at > 0 && _later[(at - 1) / 2].Distance > distance; at = (at - 1) / 2)
            _later[at] = _later[(at - 1) / 2];
        _later[at] = (distance, node);
    }

    [MethodImpl(Hot.Path)]
    private int Next()
    {
        if (_presentCount > 0)
            return _present[--_presentCount];
        while (_later.Count > 0)
        {
            var (nearest, last, at) = (_later[0], _later[_later.Count - 1], 0);
            _later.Truncate(_later.Count - 1);
            for (var child = 1; child < _later.Count; (at, child) = (child, (2 * child) + 1))
            {
                child += child + 1 < _later.Count && _later[child + 1].Distance < _later[child].Distance ? 1 : 0;
                if (_later[child].Distance >= last.Distance)
                    break;
                _later[at] = _later[child];
            }

            _later[at] = last;
            if (nearest.Distance != _distances[nearest.Node])
                continue;
            _now = nearest.Distance;
            return nearest.Node;
        }

        return Never;
    }
}
