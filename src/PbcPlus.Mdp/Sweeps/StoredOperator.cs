namespace PbcPlus.Mdp;

/// <summary>The Bellman operator of a stored MDP. It keeps its threads until disposed.</summary>
internal sealed class StoredOperator(SparseMdp mdp, Sweeper sweeper) : BellmanOperator(mdp.StateCount, mdp.ActionCount)
{
    private readonly Change[] _changes = new Change[mdp.Blocks.Length];

    public StoredOperator(SparseMdp mdp, WorkLimits limits)
        : this(mdp, Sweeper.For(mdp, limits))
    {
    }

    /// <summary>Does one block's part of a sweep in the place of the optimal backup, as for a fixed policy.</summary>
    public Action<Sweep, int>? BackUp { get; init; }

    public override int Depth => sweeper.Depth;

    public override int LongestSum => mdp.LongestRow();

    public override Change Apply(double discount, Sweep[] sweeps, bool measures)
    {
        sweeper.Run(sweeps.Length, (turn, block) =>
        {
            var (sweep, first, length) = (sweeps[turn], block * StateBlock.Size, mdp.Blocks[block].StateCount);
            if (BackUp is null)
                Bellman.Backup(mdp, block, discount, sweep.Later, sweep.Now, sweep.Actions);
            else
                BackUp(sweep, block);
            if (measures && turn == sweeps.Length - 1)
                _changes[block] = Change.Between(sweep.Later.AsSpan(first, length), sweep.Now.AsSpan(first, length));
        });

        var all = Change.None;
        foreach (var change in measures ? _changes : [])
            all = all.With(change);
        return all;
    }

    public override double ChooseFirstOfTies(double discount, Sweep sweep, SolveContext context, double error)
    {
        var losses = new double[_changes.Length];
        sweeper.Run(1, (_, block) =>
            losses[block] = Bellman.ChooseFirstOfTies(mdp, block, discount, sweep.Later, sweep.Now, sweep.Actions!, context, error));
        return losses.Max();
    }

    public override void Dispose() => sweeper.Dispose();
}
