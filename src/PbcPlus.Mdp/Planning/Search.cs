namespace PbcPlus.Mdp;

/// <summary>What trials and proofs share: the graph, its root, and the work done on it.</summary>
internal sealed class Search<TState>(NodeExpander<TState> expander, SearchGraph<TState> graph)
    where TState : notnull
{
    public SearchGraph<TState> Graph { get; set; } = graph;

    public int Root { get; set; } = SearchGraph<TState>.None;

    public bool IsInformed => expander.IsInformed;

    public long Expansions { get; private set; }

    /// <summary>Expands the node unless that has been done, and says whether it did.</summary>
    public bool Expand(int node)
    {
        if (Graph.Nodes[node].IsExpanded)
            return false;
        expander.Expand(Graph, node);
        Expansions++;
        return true;
    }

    public void BackUp(int node)
    {
        if (Graph.Nodes[node].Solved)
            return;
        Graph.BestRow(node, optimistic: false, out Graph.Nodes[node].Value);
        if (IsInformed)
            Graph.BestRow(node, optimistic: true, out Graph.Nodes[node].Bound);
    }
}
