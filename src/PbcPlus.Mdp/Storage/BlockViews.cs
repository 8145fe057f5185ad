using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Makes variants of an MDP that share its rows, so that one Bellman backup serves every objective.</summary>
internal static class BlockViews
{
    /// <summary>The MDP with a direction for each state. A state that minimises takes the worst-paying of its self-loops.</summary>
    public static SparseMdp WithDirections(this SparseMdp mdp, Directions directions) =>
        directions == mdp.Directions || (directions.IsAllMax && !mdp.HasOpponent)
            ? mdp
            : Map(mdp, (block, firstState) => WithDirections(block, firstState, directions), directions);

    /// <summary>The MDP in which every expected reward is 0. Only backups may read it: the outcomes' own rewards are unchanged.</summary>
    public static SparseMdp WithoutRewards(this SparseMdp mdp) => Map(mdp, (block, _) => block with
    {
        Shapes = Array.ConvertAll(block.Shapes, shape => shape with { ExpectedReward = 0 }),
        LoopRewards = new double[block.LoopRewards.Length],
        LargestReward = 0,
    });

    /// <summary>The MDP in which a state that maximises takes a self-loop only if it has no other action.</summary>
    public static SparseMdp WithoutIdling(this SparseMdp mdp) => Map(mdp, (block, _) =>
    {
        var loops = new int[block.StateCount];
        for (var state = 0; state < loops.Length; state++)
        {
            var mayIdle = block.RowStarts[state] == block.RowStarts[state + 1] || block.Signs?[state] < 0;
            loops[state] = mayIdle ? block.BestLoops[state] : SelfLoops.None;
        }

        return WithLoops(block, loops) with { HasOnlyRows = StateBlock.AreOnlyRows(block.RowStarts, loops) };
    });

    private static SparseMdp Map(SparseMdp mdp, Func<StateBlock, int, StateBlock> change, Directions? directions = null) =>
        new([.. mdp.Blocks.Select((block, index) => change(block, index * StateBlock.Size))], mdp.ActionCount, directions ?? mdp.Directions,
            directions is null ? mdp.Pairs : null);

    [MethodImpl(Hot.Path)]
    private static StateBlock WithDirections(StateBlock block, int firstState, Directions directions)
    {
        var signs = new double[block.StateCount];
        var loops = SelfLoops.Preferred(block.Loops, block.LoopRewards, block.StateCount, Direction.Min);
        var ofMax = block.Signs is null
            ? block.BestLoops
            : SelfLoops.Preferred(block.Loops, block.LoopRewards, block.StateCount, Direction.Max);
        var anyMinimises = false;
        for (var state = 0; state < signs.Length; state++)
        {
            signs[state] = (int)directions[firstState + state];
            anyMinimises |= signs[state] < 0;
            if (signs[state] > 0)
                loops[state] = ofMax[state];
        }

        return WithLoops(block, loops) with { Signs = anyMinimises ? signs : null };
    }

    private static StateBlock WithLoops(StateBlock block, int[] loops) => loops.AsSpan().SequenceEqual(block.BestLoops) ? block
        : block with { BestLoops = loops, Runs = StateRun.Find(block.RowStarts, block.Rows, block.Shapes, loops) };
}
