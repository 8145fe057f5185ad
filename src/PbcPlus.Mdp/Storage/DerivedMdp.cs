namespace PbcPlus.Mdp;

/// <summary>Makes an MDP over the states and actions of another, with rows of its own.</summary>
internal sealed class DerivedMdp
{
    private readonly StateBlockBuilder _builder;
    private readonly Buffer<MdpTransition> _outcomes = new();
    private int _state;

    private DerivedMdp(int actionCount) => _builder = new(actionCount);

    /// <param name="source">The MDP whose states and actions it has.</param>
    /// <param name="limits">The limit on its bytes.</param>
    /// <param name="addRows">Adds a state's rows, in the order of their actions.</param>
    /// <exception cref="LimitExceededException">It takes more than the limits allow.</exception>
    public static SparseMdp Of(SparseMdp source, WorkLimits limits, Action<DerivedMdp, int> addRows)
    {
        var derived = new DerivedMdp(source.ActionCount);
        var (blocks, bytes) = (new StateBlock[source.Blocks.Length], 0.0);
        for (var index = 0; index < blocks.Length; index++)
        {
            limits.CancellationToken.ThrowIfCancellationRequested();
            var (first, count) = (index * StateBlock.Size, source.Blocks[index].StateCount);
            derived._builder.Start(first, count);
            for (derived._state = 0; derived._state < count; derived._state++)
                addRows(derived, first + derived._state);
            blocks[index] = derived._builder.Build();
            bytes += blocks[index].Bytes;
            limits.RequireBytes(bytes, $"Solving {source}");
        }

        return new SparseMdp(blocks, source.ActionCount);
    }

    /// <summary>Adds an outcome to the present row. Its successors must differ, and its probabilities must sum to 1.</summary>
    public void Add(int successor, double probability, double reward) => _outcomes.Add(new(successor, probability, reward));

    public void EndRow(int action)
    {
        _builder.AddRow(_state, action, _outcomes.Span);
        _outcomes.Clear();
    }
}
