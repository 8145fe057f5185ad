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

    private readonly Buffer<int> _rowStarts = new();
    private readonly Buffer<int> _entryStarts = new();
    private readonly Buffer<int> _owners = new();
    private readonly Buffer<int> _labels = new();
    private readonly Buffer<int> _targets = new();
    private readonly Buffer<double> _rewards = new();
    private readonly Buffer<double> _leaks = new();
    private readonly Buffer<double> _exits = new();
    private readonly Buffer<double> _probabilities = new();
    private double _moving;

    public ChoiceGraphBuilder()
    {
        _rowStarts.Add(0);
        _entryStarts.Add(0);
    }

    private int State => _rowStarts.Count - 1;

    /// <summary>The graph of an MDP, labelled by action. Of a state's loops it has only the best.</summary>
    public static ChoiceGraph From(SparseMdp mdp, double discount, SolveOptions options, CancellationToken cancellationToken)
    {
        var (rows, entries) = ((double)mdp.StateCount, 0.0);
        foreach (var block in mdp.Blocks)
        {
            for (var at = 0; at < block.Rows.Length; at += 1 + block.Shapes[block.Rows[at]].Count)
                (rows, entries) = (rows + 1, entries + block.Shapes[block.Rows[at]].Count);
        }

        RequireRoom(mdp, rows, entries, options);
        var builder = new ChoiceGraphBuilder();
        foreach (var block in mdp.Blocks)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (var state = 0; state < block.StateCount; state++)
                builder.AddState(block, state, discount);
        }

        return builder.Build();
    }

    /// <summary>Refuses to go on if solving what has been added would take too much memory.</summary>
    public void RequireRoom(SparseMdp mdp, SolveOptions options) => RequireRoom(mdp, _owners.Count, _targets.Count, options);

    public void AddEntry(int target, double probability)
    {
        if (target == State || probability == 0)
            return;
        _targets.Add(target);
        _probabilities.Add(probability);
        _moving += probability;
    }

    public void EndRow(int label, double reward, double leak)
    {
        _entryStarts.Add(_targets.Count);
        _owners.Add(State);
        _labels.Add(label);
        _rewards.Add(reward);
        _leaks.Add(leak);
        _exits.Add(_moving + leak);
        _moving = 0;
    }

    /// <summary>Adds a row of another graph, labelled with its number there.</summary>
    public void CopyRow(ChoiceGraph source, int row, double reward, int[]? redirect = null)
    {
        for (var entry = source.EntryStarts[row]; entry < source.EntryStarts[row + 1]; entry++)
            AddEntry(redirect is null ? source.Targets[entry] : redirect[source.Targets[entry]], source.Probabilities[entry]);
        EndRow(row, reward, source.Leaks[row]);
    }

    /// <summary>Ends a state. If it has no row, it gets one that ends the run for nothing.</summary>
    public void EndState()
    {
        if (_rowStarts[State] == _owners.Count)
            EndRow(NoLabel, 0, leak: 1);
        _rowStarts.Add(_owners.Count);
    }

    public ChoiceGraph Build() => new()
    {
        RowStarts = _rowStarts.ToArray(),
        EntryStarts = _entryStarts.ToArray(),
        Owners = _owners.ToArray(),
        Labels = _labels.ToArray(),
        Rewards = _rewards.ToArray(),
        Leaks = _leaks.ToArray(),
        Exits = _exits.ToArray(),
        Targets = _targets.ToArray(),
        Probabilities = _probabilities.ToArray(),
    };

    private static void RequireRoom(SparseMdp mdp, double rows, double entries, SolveOptions options) => options.RequireRoom(
        ((double)BytesPerState * mdp.StateCount) + (BytesPerRow * rows) + (BytesPerEntry * entries), $"Solving the equations of {mdp}");

    private void AddState(StateBlock block, int state, double discount)
    {
        // Only at discount 1 does it matter whether the outcomes' rewards cancel.
        block = discount < 1 ? block : block.Detailed;
        var loop = block.BestLoops[state];
        for (var at = block.RowStarts[state]; at < block.RowStarts[state + 1];)
        {
            var shape = block.Shapes[block.Rows[at++]];
            if (loop >= 0 && loop < shape.Action)
            {
                EndRow(loop, block.LoopRewards[loop], 1 - discount);
                loop = -1;
            }

            var gross = 0.0;
            for (var entry = shape.First; entry < shape.First + shape.Count; entry++)
            {
                AddEntry(block.Rows[at++], discount * block.Probabilities[entry]);
                gross += discount < 1 ? 0 : block.Probabilities[entry] * Math.Abs(block.Rewards[entry - shape.First + shape.FirstReward]);
            }

            EndRow(shape.Action, discount < 1 ? shape.ExpectedReward : Ties.Net(shape.ExpectedReward, gross), 1 - discount);
        }

        if (loop >= 0)
            EndRow(loop, block.LoopRewards[loop], 1 - discount);
        EndState();
    }
}
