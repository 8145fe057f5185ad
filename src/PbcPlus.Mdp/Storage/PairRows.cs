using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Goes through the rows of all a state's actions, loops too, for a caller who knows which are available.</summary>
internal ref struct PairRows
{
    private readonly StateBlock _block;
    private readonly int _end;
    private int _next;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PairRows(SparseMdp mdp, int state)
    {
        var offset = state & (StateBlock.Size - 1);
        _block = mdp.Blocks[state >> StateBlock.Shift];
        (_next, _end) = (_block.RowStarts[offset], _block.RowStarts[offset + 1]);
    }

    /// <summary>The row of an action, which must be the next available one. A loop has no successors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MdpRow Take(int action)
    {
        if (_next == _end || _block.Shapes[_block.Rows[_next]].Action != action)
            return _block.LoopOf(action);
        var row = _block.RowAt(_next);
        _next += 1 + row.Successors.Length;
        return row;
    }
}
