namespace PbcPlus.Mdp;

/// <summary>Adds what the process and the heuristic say to a search graph. If either throws, the graph stays sound.</summary>
internal sealed class NodeExpander<TState>(IDecisionProcess<TState> process, double discount, Func<TState, double>? heuristic)
    where TState : notnull
{
    private readonly Successors<TState> _successors = new(process);
    private readonly Buffer<SearchRow> _rows = new();

    public bool IsInformed => heuristic is not null;

    public int Intern(SearchGraph<TState> graph, TState state)
    {
        var hash = SearchGraph<TState>.Hash(state);
        if (graph.Find(state, hash) is var known and not SearchGraph<TState>.None)
            return known;

        // Acting on all that a heuristic promises would put off every real reward for a slightly better promise, for ever.
        var bound = heuristic?.Invoke(state) ?? 0;
        return double.IsFinite(bound)
            ? graph.Add(state, hash, Math.Min(bound, bound / 2), bound)
            : throw new InvalidOperationException(FormattableString.Invariant($"State {state}: the heuristic gave {bound}."));
    }

    /// <summary>Gives a node its rows. Of its loops, only the first of the best can matter.</summary>
    public void Expand(SearchGraph<TState> graph, int node)
    {
        var state = graph.Nodes[node].State;
        var branches = _successors.Of(state);
        var (bestLoop, toBeat) = (-1, double.NegativeInfinity);
        _rows.Clear();
        for (var at = 0; at < branches.Length;)
        {
            var (action, first, reward, moving) = (branches[at].Action, graph.Edges.Count, 0.0, 0.0);
            for (; at < branches.Length && branches[at].Action == action; at++)
            {
                var branch = branches[at];
                reward += branch.Probability * branch.Reward;
                if (EqualityComparer<TState>.Default.Equals(branch.State, state))
                    continue;
                moving += branch.Probability;
                graph.Edges.Add(new SearchEdge(Intern(graph, branch.State), discount * branch.Probability));
            }

            if (!double.IsFinite(2 * reward / (1 - discount)))
                throw new OverflowException(RowRules.Describe(state, action, $"a reward of {reward:G3} is too large to add up"));
            var repeats = 1 / (1 - discount + (discount * moving));
            for (var edge = first; edge < graph.Edges.Count; edge++)
                graph.Edges[edge] = graph.Edges[edge] with { Weight = repeats * graph.Edges[edge].Weight };
            if (moving == 0 && reward > toBeat)
                (bestLoop, toBeat) = (action, reward + Ties.Margin(reward));
            if (moving > 0 || action == bestLoop)
                _rows.Add(new SearchRow(action, first, graph.Edges.Count, repeats * reward));
        }

        graph.Nodes[node].FirstRow = graph.Rows.Count;
        foreach (var row in _rows.Span)
        {
            if (!row.IsLoop || row.Action == bestLoop)
                graph.Rows.Add(row);
        }

        graph.Nodes[node].EndRow = graph.Rows.Count;
    }
}
