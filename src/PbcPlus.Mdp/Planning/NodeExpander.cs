namespace PbcPlus.Mdp;

/// <summary>Adds what the process and the heuristic say to a search graph. If either throws, the graph stays sound.</summary>
internal sealed class NodeExpander<TState>(IDecisionProcess<TState> process, double discount, Func<TState, double>? heuristic)
    where TState : notnull
{
    private readonly Successors<TState> _successors = new(process);
    private readonly Buffer<SearchRow> _rows = new();
    private bool _alwaysPays = true;

    public bool IsInformed => heuristic is not null;

    /// <summary>Whether the heuristic is a mere ceiling, which may be far above any value.</summary>
    public bool IsLoose { get; init; }

    public int Intern(SearchGraph<TState> graph, TState state, double guess = 0)
    {
        var hash = SearchGraph<TState>.Hash(state);
        if (graph.Find(state, hash) is var known and not SearchGraph<TState>.None)
            return known;

        // Acting on all that a heuristic promises would put off every real reward for a slightly better promise, for ever.
        var bound = heuristic?.Invoke(state) ?? 0;
        return double.IsFinite(bound)
            ? graph.Add(state, hash, IsInformed ? Math.Min(bound, IsLoose ? guess : bound / 2) : guess, bound)
            : throw new InvalidOperationException(FormattableString.Invariant($"State {state}: the heuristic gave {bound}."));
    }

    /// <summary>Gives a node its rows. Of its loops, only the first of the best can matter.</summary>
    public void Expand(SearchGraph<TState> graph, int node)
    {
        var state = graph.Nodes[node].State;
        var branches = _successors.Of(state);
        var (bestLoop, toBeat) = (-1, double.NegativeInfinity);
        _rows.Clear();
        _alwaysPays = _alwaysPays && SomeActionPays(branches);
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
                graph.Edges.Add(new SearchEdge(Intern(graph, branch.State, Guess(branch.Reward)), discount * branch.Probability));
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

    /// <summary>What a new state is taken to be worth, from the reward for reaching it.</summary>
    /// <remarks>
    /// Where every state so far has had an income, 0 would make the unknown look like ruin, and the planner would cling to the states
    /// that it happens to have searched. The reward is then expected to go on.
    /// </remarks>
    private double Guess(double reward) =>
        _alwaysPays && reward / (1 - discount) is > 0 and < double.MaxValue / 4 and var income ? income : 0;

    private static bool SomeActionPays(Span<Branch<TState>> branches)
    {
        var reward = 0.0;
        for (var at = 0; at < branches.Length; at++)
        {
            reward += branches[at].Probability * branches[at].Reward;
            if (at + 1 < branches.Length && branches[at + 1].Action == branches[at].Action)
                continue;
            if (reward > 0)
                return true;
            reward = 0;
        }

        return false;
    }
}
