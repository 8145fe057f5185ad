using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A <see cref="SparseMdp"/>'s rows, numbered but not copied. Of a state's loops it has only the best.</summary>
/// <remarks>A state's rows are in the order of their actions. A dead end has one row, which ends the run.</remarks>
internal sealed class MdpTopology : Topology
{
    private const int Loop = -1;
    private const int Ending = -2;

    // With the lists of predecessors, and the marks of a search.
    private const int BytesPerState = 40;
    private const int BytesPerRow = 14;

    private readonly StateBlock[] _blocks;

    // For each row, where it starts in its block.
    private readonly int[] _places;

    private MdpTopology(SparseMdp mdp, int[] places) => (Mdp, _blocks, _places) = (mdp, mdp.Blocks, places);

    public SparseMdp Mdp { get; }

    /// <exception cref="LimitExceededException">A search of it would take more than the options allow.</exception>
    [MethodImpl(Hot.Path)]
    public static MdpTopology Of(SparseMdp mdp, SolveContext context)
    {
        var (starts, entries) = (new int[mdp.StateCount + 1], 0.0);
        for (var state = 0; state < mdp.StateCount; state++)
        {
            var block = mdp.BlockOf(state, out var offset);
            starts[state + 1] = checked(starts[state] + List(block, offset, default));
            entries += block.RowStarts[offset + 1] - block.RowStarts[offset];
        }

        context.Limits.RequireBytes(
            ((double)BytesPerState * mdp.StateCount) + ((double)BytesPerRow * starts[^1]) + (4 * entries), $"Searching {mdp}");
        var (places, owners) = (new int[starts[^1]], new int[starts[^1]]);
        for (var state = 0; state < mdp.StateCount; state++)
        {
            var count = List(mdp.BlockOf(state, out var offset), offset, places.AsSpan(starts[state]));
            owners.AsSpan(starts[state], count).Fill(state);
        }

        return new MdpTopology(mdp, places) { RowStarts = starts, Owners = owners };
    }

    public int ActionOf(int row) => _places[row] switch
    {
        Loop => BlockOf(row).BestLoops[Owners[row] & (StateBlock.Size - 1)],
        Ending => Bellman.NoAction,
        _ => ShapeOf(BlockOf(row), row).Action,
    };

    /// <summary>The outcomes of a row that has an action.</summary>
    public MdpRow RowOf(int row) => _places[row] == Loop ? BlockOf(row).LoopOf(ActionOf(row)) : BlockOf(row).RowAt(_places[row]);

    /// <summary>The successors, which may include the row's own state. A loop may have none.</summary>
    [MethodImpl(Hot.Path)]
    public override Span<int> TargetsOf(int row) =>
        _places[row] >= 0 && BlockOf(row) is var block ? block.Rows.AsSpan(_places[row] + 1, ShapeOf(block, row).Count) : default;

    [MethodImpl(Hot.Path)]
    public override Span<double> ProbabilitiesOf(int row) =>
        _places[row] >= 0 && BlockOf(row) is var block && ShapeOf(block, row) is var shape
            ? block.Probabilities.AsSpan(shape.First, shape.Count)
            : default;

    public override double StopProbability(int row) => _places[row] == Ending ? 1 : 0;

    [MethodImpl(Hot.Path)]
    public override bool Moves(int row) =>
        _places[row] == Ending || (TargetsOf(row) is { IsEmpty: false } targets && (targets.Length > 1 || targets[0] != Owners[row]));

    /// <summary>Counts a state's rows, and writes their places if it is given room.</summary>
    [MethodImpl(Hot.Path)]
    private static int List(StateBlock block, int state, Span<int> places)
    {
        var (loop, count) = (block.BestLoops[state], 0);
        for (var at = block.RowStarts[state]; at < block.RowStarts[state + 1]; at += 1 + block.Shapes[block.Rows[at]].Count)
        {
            if (loop >= 0 && loop < block.Shapes[block.Rows[at]].Action)
                (count, loop) = (Put(places, count, Loop), -1);
            count = Put(places, count, at);
        }

        return loop >= 0 || count == 0 ? Put(places, count, loop >= 0 ? Loop : Ending) : count;

        static int Put(Span<int> places, int count, int place)
        {
            if (!places.IsEmpty)
                places[count] = place;
            return count + 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private StateBlock BlockOf(int row) => _blocks[Owners[row] >> StateBlock.Shift];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref RowShape ShapeOf(StateBlock block, int row) => ref block.Shapes[block.Rows[_places[row]]];
}
