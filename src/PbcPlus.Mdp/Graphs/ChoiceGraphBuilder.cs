namespace PbcPlus.Mdp;

/// <summary>Builds a <see cref="ChoiceGraph"/> entry by entry, row by row and state by state.</summary>
internal sealed class ChoiceGraphBuilder
{
    /// <summary>The label of a row that stands for nothing: the one that a state with no other gets.</summary>
    public const int NoLabel = -1;

    // Roughly what solving takes, with the graphs that are derived on the way.
    private const int BytesPerState = 200;
    private const int BytesPerRow = 130;
    private const int BytesPerEntry = 56;

    private readonly Buffer<int> _rowStarts;
    private readonly Buffer<int> _entryStarts;
    private readonly Buffer<int> _owners;
    private readonly Buffer<int> _labels;
    private readonly Buffer<int> _targets;
    private readonly Buffer<double> _rewards;
    private readonly Buffer<double> _stops;
    private readonly Buffer<double> _exits;
    private readonly Buffer<double> _probabilities;
    private double _moving;

    /// <summary>Makes room for so many rows and entries. Where that is enough, a large graph is never copied.</summary>
    public ChoiceGraphBuilder(int rows = 16, int entries = 16)
    {
        (_rowStarts, _entryStarts, _owners, _labels) = (new(), new(rows + 1), new(rows), new(rows));
        (_rewards, _stops, _exits, _targets, _probabilities) = (new(rows), new(rows), new(rows), new(entries), new(entries));
        _rowStarts.Add(0);
        _entryStarts.Add(0);
    }

    /// <summary>A builder with room for about this much of an MDP.</summary>
    /// <exception cref="LimitExceededException">Solving that would take more than the options allow.</exception>
    public static ChoiceGraphBuilder For(SparseMdp mdp, int states, double rows, double entries, SolveContext context)
    {
        RequireRoom(mdp, states, rows, entries, context);
        return new ChoiceGraphBuilder(checked((int)rows), checked((int)entries));
    }

    private int State => _rowStarts.Count - 1;

    /// <summary>The graph of an MDP with no discount, labelled by action. Of a state's loops it has only the best.</summary>
    public static ChoiceGraph From(SparseMdp mdp, SolveContext context)
    {
        var (rows, entries) = ((double)mdp.StateCount, 0.0);
        for (var state = 0; state < mdp.StateCount; state++)
        {
            foreach (var row in mdp.RowsOf(state))
                (rows, entries) = (rows + 1, entries + row.Successors.Length);
        }

        var builder = For(mdp, mdp.StateCount, rows, entries, context);
        for (var state = 0; state < mdp.StateCount; builder.EndState(), state++)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            foreach (var row in mdp.RowsOf(state))
            {
                for (var i = 0; i < row.Successors.Length; i++)
                    builder.AddEntry(row.Successors[i], row.Probabilities[i]);
                builder.EndRow(row.Action, row.NetReward(), stop: 0);
            }
        }

        return builder.Build();
    }

    /// <summary>A graph in which each state's rows go to its representative. The other states are left with none.</summary>
    /// <param name="graph">The original.</param>
    /// <param name="representatives">For each state, the one that stands for it.</param>
    /// <param name="addRows">Adds those of a state's rows that are to be kept.</param>
    public static ChoiceGraph Quotient(ChoiceGraph graph, int[] representatives, Action<ChoiceGraphBuilder, int> addRows)
    {
        var (firstMembers, nextMembers) = (new int[representatives.Length], new int[representatives.Length]);
        Array.Fill(firstMembers, -1);
        for (var state = representatives.Length - 1; state >= 0; state--)
        {
            nextMembers[state] = firstMembers[representatives[state]];
            firstMembers[representatives[state]] = state;
        }

        var builder = new ChoiceGraphBuilder(graph.RowCount + graph.StateCount, graph.EntryStarts[graph.RowCount]);
        foreach (var first in firstMembers)
        {
            for (var state = first; state >= 0; state = nextMembers[state])
                addRows(builder, state);
            builder.EndState();
        }

        return builder.Build();
    }

    public void AddEntry(int target, double probability)
    {
        if (target == State || probability == 0)
            return;
        _targets.Add(target);
        _probabilities.Add(probability);
        _moving += probability;
    }

    public void EndRow(int label, double reward, double stop)
    {
        _entryStarts.Add(_targets.Count);
        _owners.Add(State);
        _labels.Add(label);
        _rewards.Add(reward);
        _stops.Add(stop);
        _exits.Add(_moving + stop);
        _moving = 0;
    }

    /// <summary>Adds a row of another graph, labelled with its number there.</summary>
    public void CopyRow(ChoiceGraph source, int row, double reward, int[]? redirect = null)
    {
        for (var entry = source.EntryStarts[row]; entry < source.EntryStarts[row + 1]; entry++)
            AddEntry(redirect is null ? source.Targets[entry] : redirect[source.Targets[entry]], source.Probabilities[entry]);
        EndRow(row, reward, source.Stops[row]);
    }

    /// <summary>Ends a state. If it has no row, it gets one that ends the run for nothing.</summary>
    public void EndState()
    {
        if (_rowStarts[State] == _owners.Count)
            EndRow(NoLabel, 0, stop: 1);
        _rowStarts.Add(_owners.Count);
    }

    public ChoiceGraph Build() => new()
    {
        RowStarts = _rowStarts.ToArray(),
        Owners = _owners.ToArray(),
        EntryStarts = _entryStarts.Room,
        Labels = _labels.Room,
        Rewards = _rewards.Room,
        Stops = _stops.Room,
        Exits = _exits.Room,
        Targets = _targets.Room,
        Probabilities = _probabilities.Room,
    };

    private static void RequireRoom(SparseMdp mdp, int states, double rows, double entries, SolveContext context) =>
        context.Limits.RequireBytes(
            ((double)BytesPerState * states) + (BytesPerRow * rows) + (BytesPerEntry * entries), $"Solving the equations of {mdp}");
}
