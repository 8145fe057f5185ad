using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Remembers the values of after-states, each in one place that a later one may take. For one thread.</summary>
/// <remarks>
/// A value that is forgotten is computed again to the same bits, so only speed depends on the cache. Where a kind of row seldom finds its
/// after-state here, only a sample of its keys is tried, until that shows the cache to pay again.
/// </remarks>
internal sealed unsafe class AfterStateCache(int kindCount, ScratchMemory memory)
{
    // A miss adds 1 to its kind's debt, and a hit takes this much away.
    private const int Gain = 16;
    private const int MostDebt = 1 << 14;
    private const int SampleMask = 15;

    private const int EntryWords = 2;

    private readonly int[] _debts = new int[kindCount];
    private ulong* _entries;
    private int _shift = 64;

    /// <summary>Makes room for 2^bits entries, if it has fewer. It then forgets them all.</summary>
    /// <remarks>A row that was located before puts its value in a wrong entry, where it does no harm.</remarks>
    public void Grow(int bits, int words)
    {
        if (64 - bits >= _shift)
            return;
        Release();
        var length = (EntryWords + words) << bits;
        _entries = (ulong*)memory.Take((long)length * sizeof(ulong));
        new Span<ulong>(_entries, length).Clear();
        _shift = 64 - bits;
    }

    public void Release()
    {
        memory.Free(_entries);
        _entries = null;
    }

    /// <summary>Notes in a row where its entry is, and starts to bring that into the processor's cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Locate(RowHead* row, int words)
    {
        row->Entry = -1;
        if (row->Kind == RowCode.Judged)
            return;
        var hash = RawKeys.Hash((ulong*)(row + 1), words) + ((ulong)row->Kind * 0x9E3779B97F4A7C15);
        if (_debts[row->Kind] > MostDebt && ((hash >> 32) & SampleMask) != 0)
            return;
        row->Entry = (int)(hash >> _shift) * (EntryWords + words);
        Mdp.Cache.Prefetch(ref _entries[row->Entry]);
        Mdp.Cache.Prefetch(ref _entries[row->Entry + EntryWords + words - 1]);
    }

    /// <summary>Gives a row the value and the error of its after-state, if those are known.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRecall(RowHead* row, int words)
    {
        if (row->Entry < 0)
            return false;
        ref var debt = ref _debts[row->Kind];
        var entry = (Entry*)(_entries + row->Entry);
        if (entry->Kind != row->Kind || !RawKeys.AreEqual((ulong*)(entry + 1), (ulong*)(row + 1), words))
        {
            debt += debt < 2 * MostDebt ? 1 : 0;
            return false;
        }

        debt = (debt - Gain) & ~((debt - Gain) >> 31);
        row->Value = entry->Value;
        row->Error = entry->Error;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remember(RowHead* row, int words)
    {
        // The error is rounded whether or not it is kept, so that it does not matter what the cache holds.
        var error = RowBackup.RoundUp(row->Error);
        row->Error = error;
        if (row->Entry < 0)
            return;
        var entry = (Entry*)(_entries + row->Entry);
        entry->Value = row->Value;
        entry->Error = error;
        entry->Kind = row->Kind;
        RawKeys.Copy((ulong*)(row + 1), (ulong*)(entry + 1), words);
    }

    /// <summary>The after-state's key follows it.</summary>
    private struct Entry
    {
        public double Value;
        public float Error;
        public int Kind;
    }
}
