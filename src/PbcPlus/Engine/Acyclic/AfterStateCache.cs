using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Acyclic;

/// <summary>Remembers the values of after-states, each in one place that a later one may take. For one thread.</summary>
/// <remarks>
/// A value that is forgotten is computed again to the same bits, so only speed depends on the cache. Where a kind of move seldom finds its
/// after-state here, only a sample of its keys is tried, until that shows the cache to pay again.
/// </remarks>
internal sealed unsafe class AfterStateCache(int words, int kindCount)
{
    // A miss costs one unit of credit, and a hit earns this many.
    private const int Gain = 16;
    private const int MostCredit = 1 << 14;
    private const int SampleMask = 15;

    // An entry is a value, then its error with its kind of move, then its key.
    private const int Head = 2;

    private readonly int[] _debts = new int[kindCount];
    private ulong[] _entries = [];
    private int _shift = 64;

    /// <summary>Makes room for 2^bits entries, if it has fewer. It then forgets them all.</summary>
    /// <remarks>A move that was located before puts its value in a wrong entry, where it does no harm.</remarks>
    public void Grow(int bits)
    {
        if (64 - bits >= _shift)
            return;
        _entries = Buffer<ulong>.Lasting((Head + words) << bits);
        _entries.AsSpan().Clear();
        _shift = 64 - bits;
    }

    /// <summary>Notes in a move where its entry is, and starts to bring that into the processor's cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Locate(Move* move)
    {
        move->Entry = PlaceOf(move);
        if (move->Entry < 0)
            return;
        Hot.Prefetch(ref _entries[move->Entry]);
        Hot.Prefetch(ref _entries[move->Entry + Head + words - 1]);
    }

    /// <summary>Gives a move the value and the error of its after-state, if those are known.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRecall(Move* move)
    {
        if (move->Entry is not (>= 0 and var place))
            return false;
        ref var debt = ref _debts[move->Kind];
        fixed (ulong* entry = &_entries[place])
        {
            if (((int*)entry)[3] != move->Kind || !StateMemo.AreEqual(entry + Head, (ulong*)(move + 1), words))
            {
                debt = Math.Min(debt + 1, 2 * MostCredit);
                return false;
            }

            debt = Math.Max(debt - Gain, 0);
            move->Value = *(double*)entry;
            move->Error = ((float*)entry)[2];
            return true;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remember(Move* move)
    {
        if (move->Entry is not (>= 0 and var place))
            return;
        fixed (ulong* entry = &_entries[place])
        {
            *(double*)entry = move->Value;
            ((float*)entry)[2] = move->Error;
            ((int*)entry)[3] = move->Kind;
            for (var word = 0; word < words; word++)
                entry[Head + word] = ((ulong*)(move + 1))[word];
        }
    }

    /// <summary>Where the entry for a move's after-state starts; -1 if it is not to have one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlaceOf(Move* move)
    {
        if (move->Kind <= RowCode.Judged)
            return -1;
        var hash = StateMemo.Hash((ulong*)(move + 1), words) + ((ulong)move->Kind * 0x9E3779B97F4A7C15);
        return _debts[move->Kind] > MostCredit && ((hash >> 32) & SampleMask) != 0 ? -1 : (int)(hash >> _shift) * (Head + words);
    }
}
