using System.Runtime.CompilerServices;
using static PbcPlus.Engine.Relaxing.RelaxedGraph;

namespace PbcPlus.Engine.Relaxing;

/// <summary>How the distance to a node of a relaxation is measured.</summary>
internal enum Metric
{
    /// <summary>Steps, added up over the parts of an "and". It may be too high, and makes the best plans: h-add.</summary>
    Additive,

    /// <summary>Steps to the farthest part, which is never too many: h-max.</summary>
    LeastSteps,

    /// <summary>The same for the actions' costs.</summary>
    LeastCost,
}

/// <summary>Finds how far each node of a relaxation is from a state, by Dijkstra's method for and-or graphs. For one thread.</summary>
internal sealed class RelaxedDistances(Relaxation relaxation)
{
    // Sums can double at each level, and must stay finite.
    private const double Farthest = 1e15;

    private readonly RelaxedGraph _graph = relaxation.Graph;
    private readonly double[] _costs = Array.ConvertAll(relaxation.Actions, action => action.Cost);
    private readonly double[] _distances = new double[relaxation.Graph.Count];
    private readonly double[] _sums = new double[relaxation.Graph.Count];
    private readonly int[] _missing = new int[relaxation.Graph.Count];

    // The node that each was first reached from, and the last plan that each node and action was in.
    private readonly int[] _reasons = new int[relaxation.Graph.Count];
    private readonly int[] _nodePlans = new int[relaxation.Graph.Count];
    private readonly int[] _actionPlans = new int[relaxation.Actions.Length];

    // The nodes at the present distance, and those beyond.
    private readonly int[] _present = new int[relaxation.Graph.Count];
    private readonly MinHeap _later = new();
    private int _presentCount;
    private int _plan;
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
        Offer(Always, 0, Never);
        foreach (var field in _graph.Tracked)
            Offer(_graph.FirstFacts[field.Fluent] + field.Read(key), 0, Never);

        var (outputs, inputs, steps) = (_graph.Outputs, _graph.Inputs.Room, _graph.Steps.Room);
        while (Next() is var node and not Never && node != stopAt)
        {
            foreach (var next in outputs[node])
            {
                var distance = _distances[node];
                if (inputs[next] > 0)
                {
                    distance = metric == Metric.Additive ? _sums[next] += distance : distance;
                    if (--_missing[next] > 0)
                        continue;
                }

                distance += steps[next] == NoAction ? 0 : metric == Metric.LeastCost ? _costs[steps[next]] : 1;
                distance = distance < Farthest ? distance : Farthest;

                // The distance of an "and" is final once it has all its inputs, so it need not wait in the heap.
                if (inputs[next] == 0)
                    Offer(next, distance, node);
                else if (steps[next] == NoAction)
                    (_distances[next], _present[_presentCount++]) = (distance, next);
                foreach (var effect in steps[next] == NoAction ? default : outputs[next])
                    Offer(effect, distance, next);
            }
        }
    }

    /// <summary>
    /// Marks the actions on the shortest ways to a node that was reached, as FF's relaxed plan has them, and counts their steps.
    /// </summary>
    [MethodImpl(Hot.Path)]
    public int PlanFor(int target)
    {
        var (count, pending) = (0, 0);
        _plan++;
        for (_present[pending++] = target; pending > 0;)
        {
            var node = _present[--pending];
            if (_graph.Steps[node] is var action and not NoAction)
                (_actionPlans[action], count) = (_plan, count + 1);
            foreach (var source in _graph.Inputs[node] > 0 ? _graph.Sources[node] : _reasons.AsSpan(node, 1))
            {
                if (source != Never && _nodePlans[source] != _plan)
                    (_nodePlans[source], _present[pending++]) = (_plan, source);
            }
        }

        return count;
    }

    /// <summary>Whether an action is in the latest plan.</summary>
    public bool IsPlanned(int action) => _actionPlans[action] == _plan;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Offer(int node, double distance, int reason)
    {
        if (distance >= _distances[node])
            return;
        (_distances[node], _reasons[node]) = (distance, reason);
        if (distance == _now)
            _present[_presentCount++] = node;
        else
            _later.Push(distance, node);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Next()
    {
        if (_presentCount > 0)
            return _present[--_presentCount];
        while (_later.Count > 0)
        {
            _now = _later.Least;
            if (_later.Pop() is var nearest && _distances[nearest] == _now)
                return nearest;
        }

        return Never;
    }
}
