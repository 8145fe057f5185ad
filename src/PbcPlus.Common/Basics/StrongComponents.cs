namespace PbcPlus;

/// <summary>Strongly connected components, by Tarjan's search without recursion. Each comes after all those it can lead to.</summary>
internal class StrongComponents
{
    private readonly List<int> _starts = [0];

    /// <summary>Node n leads to the targets from <paramref name="from"/>[n] up to <paramref name="to"/>[n]. Uses up the former.</summary>
    public StrongComponents(int[] from, int[] to, int[] targets)
    {
        var count = from.Length;
        Of = new int[count];
        Order = new int[count];
        Array.Fill(Of, -1);
        int[] found = new int[count], low = new int[count], path = new int[count], open = new int[count];
        int clock = 0, depth = 0, opened = 0, placed = 0;
        for (var root = 0; root < count; root++)
        {
            if (found[root] == 0)
                path[depth++] = root;
            while (depth > 0)
            {
                var node = path[depth - 1];
                if (found[node] == 0)
                {
                    found[node] = low[node] = ++clock;
                    open[opened++] = node;
                }

                // A target that has yet to be searched is looked at again afterwards.
                for (; from[node] < to[node] && found[targets[from[node]]] != 0; from[node]++)
                {
                    if (Of[targets[from[node]]] < 0)
                        low[node] = Math.Min(low[node], low[targets[from[node]]]);
                }

                if (from[node] < to[node])
                {
                    path[depth++] = targets[from[node]];
                    continue;
                }

                depth--;
                if (low[node] < found[node])
                    continue;
                while (Of[node] < 0)
                    Of[Order[placed++] = open[--opened]] = Count;
                _starts.Add(placed);
            }
        }
    }

    public int Count => _starts.Count - 1;

    /// <summary>For each node, its component.</summary>
    public int[] Of { get; }

    /// <summary>The nodes, component by component.</summary>
    public int[] Order { get; }

    public Span<int> this[int component] => Order.AsSpan(_starts[component], _starts[component + 1] - _starts[component]);

    /// <summary>The nodes of each component, in rising order.</summary>
    public List<int>[] Members()
    {
        var members = new List<int>[Count];
        for (var node = 0; node < Of.Length; node++)
            (members[Of[node]] ??= new(1)).Add(node);
        return members;
    }

    /// <summary>The components of a graph that lists each node's targets.</summary>
    public static StrongComponents In(List<List<int>> edges)
    {
        var starts = new int[edges.Count + 1];
        for (var node = 0; node < edges.Count; node++)
            starts[node + 1] = starts[node] + edges[node].Count;
        var targets = new int[starts[^1]];
        for (var node = 0; node < edges.Count; node++)
            edges[node].CopyTo(targets, starts[node]);
        return new StrongComponents(starts[..^1], starts[1..], targets);
    }
}
