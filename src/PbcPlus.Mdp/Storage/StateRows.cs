using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Goes through a state's rows in the order of their actions. Of its loops it has only the best, with no successor.</summary>
internal ref struct StateRows
{
    private readonly StateBlock _block;
    private readonly int _end;
    private int _next;
    private int _loop;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public StateRows(SparseMdp mdp, int state)
    {
        var offset = state & (StateBlock.Size - 1);
        _block = mdp.Blocks[state >> StateBlock.Shift];
        _next = _block.RowStarts[offset];
        _end = _block.RowStarts[offset + 1];
        _loop = _block.BestLoops[offset];
    }

    public MdpRow Current { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly StateRows GetEnumerator() => this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (_loop != SelfLoops.None && (_next == _end || _loop < _block.Shapes[_block.Rows[_next]].Action))
        {
            Current = _block.LoopOf(_loop);
            _loop = SelfLoops.None;
            return true;
        }

        if (_next == _end)
            return false;
        Current = _block.RowAt(_next);
        _next += 1 + Current.Successors.Length;
        return true;
    }
}
