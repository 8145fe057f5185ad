using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Relaxing;

/// <summary>
/// An and-or graph of what can come to hold if no value, once had, is ever lost. Its first nodes are facts: a fluent with a value.
/// </summary>
/// <remarks>It grows while a <see cref="Relaxation"/> is made, and is never changed after <see cref="Finish"/>.</remarks>
internal sealed class RelaxedGraph
{
    public const int Never = -1;
    public const int Always = 0;
    public const int NoAction = -1;

    // A fluent with more values has no facts, so nothing is known about it.
    private const int MostValues = 1 << 12;

    private readonly Dictionary<long, int> _pairs = [];

    // Where each arc comes from, and where it leads.
    private List<int> _tails = [];
    private List<int> _heads = [];

    public RelaxedGraph(KeyLayout layout, int[] valueCounts)
    {
        (FirstFacts, ValueCounts) = (new int[valueCounts.Length], valueCounts);
        Array.Fill(FirstFacts, Never);
        Tracked = Array.FindAll(layout.Fields, field => valueCounts[field.Fluent] <= MostValues);
        NewOr();
        foreach (var field in Tracked)
        {
            FirstFacts[field.Fluent] = Count;
            for (var value = 0; value < valueCounts[field.Fluent]; value++)
                NewOr();
        }
    }

    public KeyField[] Tracked { get; }

    public int[] ValueCounts { get; }

    /// <summary>For each fluent, the fact of its first value; <see cref="Never"/> if it has none.</summary>
    public int[] FirstFacts { get; }

    /// <summary>For each node, how many inputs an "and" has, or 0 for an "or".</summary>
    public Buffer<int> Inputs { get; } = new();

    /// <summary>For each node, the action whose step it is, or <see cref="NoAction"/>. A step leads only to "or" nodes.</summary>
    public Buffer<int> Steps { get; } = new();

    /// <summary>For each node, those that it leads to.</summary>
    public Buckets Outputs { get; private set; } = null!;

    /// <summary>For each node, those that lead to it.</summary>
    public Buckets Sources { get; private set; } = null!;

    public int Count => Inputs.Count;

    public int NewOr() => Add(0, NoAction);

    /// <summary>Makes a node one more input of another.</summary>
    public void Link(int from, int to)
    {
        if (from == Never)
            return;
        _tails.Add(from);
        _heads.Add(to);
    }

    public int And(int x, int y)
    {
        if (x == Never || y == Never || x == Always || y == Always || x == y)
            return x == Never || y == Never ? Never : Math.Max(x, y);
        var pair = ((long)Math.Min(x, y) * 0x9E3779B1) + Math.Max(x, y);
        return _pairs.TryGetValue(pair, out var node) ? node : _pairs[pair] = All([x, y]);
    }

    /// <summary>The "and" of some nodes or, with an action, a step that needs them.</summary>
    public int All(List<int> nodes, int action = NoAction)
    {
        nodes.RemoveAll(node => node == Always);
        if (nodes.Contains(Never) || (nodes.Count <= 1 && action == NoAction))
            return nodes.Count == 0 ? Always : nodes.Count == 1 ? nodes[0] : Never;
        var and = Add(Math.Max(1, nodes.Count), action);
        foreach (var node in nodes.Count == 0 ? [Always] : nodes)
            Link(node, and);
        return and;
    }

    public int Any(List<int> nodes)
    {
        nodes.RemoveAll(node => node == Never);
        if (nodes.Count <= 1 || nodes.Contains(Always))
            return nodes.Count == 0 ? Never : nodes.Count == 1 ? nodes[0] : Always;
        var or = NewOr();
        nodes.ForEach(node => Link(node, or));
        return or;
    }

    public void Finish()
    {
        Outputs = new Buckets(_tails.Count, arc => _tails[arc], arc => _heads[arc]);
        Sources = new Buckets(_tails.Count, arc => _heads[arc], arc => _tails[arc]);
        (_tails, _heads) = ([], []);
        _pairs.Clear();
    }

    private int Add(int inputs, int action)
    {
        Inputs.Add(inputs);
        Steps.Add(action);
        return Count - 1;
    }
}
