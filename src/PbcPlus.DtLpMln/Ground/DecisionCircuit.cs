using System.Runtime.CompilerServices;
using PbcPlus.LpMln;

namespace PbcPlus.DtLpMln;

/// <summary>What has reached a node of a <see cref="DecisionCircuit"/>: a weight of models, and a weight of utility.</summary>
internal readonly record struct Flow(int Node, Scaled Weight, Scaled Utility);

/// <summary>A part's models and utility atoms, compiled once for all its decisions. One thread at a time may use it.</summary>
/// <remarks>
/// This is weighted model counting in the expectation semiring, from the root down. A chance node splits a flow by its probabilities, a
/// decision node passes it to one child, and a utility node also sends weight times utility along its high edge. Flows add up at a node.
/// The node true receives the decision's partition function as weight, and that times the expected utility as utility.
/// </remarks>
internal sealed class DecisionCircuit
{
    private readonly ArithmeticCircuit.Node[] _nodes;
    private readonly Layer[] _layers;
    private readonly int _true, _false;

    /// <summary>For each count of decisions made, the first node at or below the next one's layer.</summary>
    private readonly int[] _stops;
    private readonly Flow[] _source;
    private readonly (Scaled Weight, Scaled Utility)[] _arrived;
    private readonly ulong[] _isReached;
    private readonly List<Flow> _stopped = [];
    private NodeBounds[]? _bounds;

    public DecisionCircuit(UtilityDiagram diagram)
    {
        (_nodes, _layers, _source) = (diagram.Nodes, diagram.Layers, [new(diagram.Root, Scaled.One, default)]);
        (_true, _false) = (_nodes.Length - 2, _nodes.Length - 1);
        Order = [.. _layers.Where(layer => layer.Kind == LayerKind.Decision).Select(layer => layer.Decision)];
        var stops = new List<int>();
        for (int level = 0, node = 0; level < _layers.Length; level++)
        {
            while (_nodes[node].Level < level)
                node++;
            if (_layers[level].Kind == LayerKind.Decision)
                stops.Add(node);
        }

        _stops = [.. stops, _true];
        _arrived = new (Scaled, Scaled)[_nodes.Length];
        _isReached = new ulong[(_nodes.Length + 63) >> 6];
    }

    /// <summary>The numbers of the decision atoms, from the top level down.</summary>
    public int[] Order { get; }

    /// <summary>The bounds of each node, found when first asked for.</summary>
    public NodeBounds[] Bounds(int maxNodes, CancellationToken cancellationToken) =>
        _bounds ??= NodeBounds.OfAll(_nodes, _layers, maxNodes, cancellationToken);

    /// <summary>The expected utility of a feasible decision.</summary>
    public double Evaluate(bool[] decision)
    {
        var end = Advance(_source, decision, Order.Length)[0];
        return (end.Utility / end.Weight).ToDouble();
    }

    /// <summary>The flows before any decision is made.</summary>
    public List<Flow> Start() => Advance(_source, [], 0);

    /// <summary>Lets flows run until they wait for a decision not yet made, or are at true.</summary>
    /// <param name="flows">Where they are now.</param>
    /// <param name="decision">Read for the decision levels that they pass.</param>
    /// <param name="made">How many decisions of <see cref="Order"/> are made.</param>
    /// <returns>The flows by rising node, in a list that the next call overwrites.</returns>
    [MethodImpl(Hot.Path)]
    public List<Flow> Advance(Flow[] flows, bool[] decision, int made)
    {
        var (nodes, stop, first) = (_nodes, _stops[made], _true);
        foreach (var flow in flows)
        {
            Send(flow.Node, flow.Weight, flow.Utility);
            first = Math.Min(first, flow.Node);
        }

        _stopped.Clear();
        for (var word = first >> 6; word < _isReached.Length; word++)
        {
            while (_isReached[word] != 0)
            {
                var at = (word << 6) + Bits.Lowest(_isReached[word]);
                _isReached[word] &= _isReached[word] - 1;
                var (weight, utility) = _arrived[at];
                var (level, low, high) = nodes[at];
                if (at >= stop)
                {
                    _stopped.Add(new(at, weight, utility));
                    continue;
                }

                ref var layer = ref _layers[level];
                if (layer.Kind == LayerKind.Chance)
                {
                    Send(low, weight * layer.Coin.False, utility * layer.Coin.False);
                    Send(high, weight * layer.Coin.True, utility * layer.Coin.True);
                }
                else if (layer.Kind == LayerKind.Decision)
                {
                    Send(decision[layer.Decision] ? high : low, weight, utility);
                }
                else
                {
                    Send(low, weight, utility);
                    Send(high, default, weight * layer.Utility);
                }
            }
        }

        return _stopped;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Send(int node, Scaled weight, Scaled utility)
    {
        if (node == _false)
            return;
        ref var word = ref _isReached[node >> 6];
        ref var sum = ref _arrived[node];
        sum = (word & (1UL << node)) == 0 ? (weight, utility) : (sum.Weight + weight, sum.Utility + utility);
        word |= 1UL << node;
    }
}
