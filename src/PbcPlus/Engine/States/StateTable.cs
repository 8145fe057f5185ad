using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>Numbers keys, and finds a key's number. Threads may share a table that nobody adds to.</summary>
internal sealed class StateTable : IStateList
{
    public const int Missing = -1;

    private readonly Buffer<ulong> _keys;

    // A slot holds a number plus 1. Where keys are dense enough, the key itself is the slot.
    private int[] _slots = [];
    private int _shift;
    private readonly bool _isDirect;

    // If set, it takes the place of the slots.
    private readonly RankedSet? _ranks;

    /// <summary>An empty table, to be added to.</summary>
    public StateTable(int words)
    {
        (Words, _keys) = (words, new());
        Rehash();
    }

    /// <summary>A table of these distinct keys, in this order, which it keeps. It must not be added to.</summary>
    [MethodImpl(Hot.Path)]
    public StateTable(KeyLayout layout, Buffer<ulong> keys)
    {
        (Words, _keys, Count) = (layout.Words, keys, keys.Count / layout.Words);
        _isDirect = layout.Bits.Length <= Math.Min(30, Bits.Length((ulong)Count) + 2);
        if (!_isDirect)
        {
            if ((_ranks = RankedSet.OfKeys(layout, keys.Span)) is null)
                Rehash();
            return;
        }

        _slots = new int[1 << layout.Bits.Length];
        for (var state = 0; state < Count; state++)
            _slots[keys[state]] = state + 1;
    }

    public int Words { get; }

    public int Count { get; private set; }

    /// <summary>Whether finding a key takes hashing. If not, a key is one word.</summary>
    public bool IsHashed => !_isDirect && _ranks is null;

    public Span<ulong> this[int state] => Keys(state, 1);

    public Span<ulong> Keys(int first, int count) => _keys.Span.Slice(first * Words, count * Words);

    /// <summary>The same states with their keys stored.</summary>
    public static StateTable Of(IStateList states)
    {
        if (states is StateTable stored)
            return stored;
        var table = new StateTable(states.Words);
        for (var state = 0; state < states.Count; state++)
            table.Add(states[state]);
        return table;
    }

    /// <summary>A copy of some keys, in rising order.</summary>
    public static Buffer<ulong> Sorted(Span<ulong> keys, int words)
    {
        var sorted = new Buffer<ulong>(keys.Length);
        var all = keys.ToArray();
        if (words == 1)
        {
            Array.Sort(all);
            sorted.AddRange(all);
            return sorted;
        }

        var order = Enumerable.Range(0, all.Length / words).ToArray();
        SortByWord(all, words, order);
        foreach (var position in order)
            sorted.AddRange(all.AsSpan(position * words, words));
        return sorted;
    }

    /// <summary>The key's number, or <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(Span<ulong> key) => _isDirect ? _slots[key[0]] - 1 : _ranks?.RankOf(key[0]) ?? SlotOf(key) - 1;

    /// <summary>The same for a column of keys of one word. What is no key at all gives any number.</summary>
    [MethodImpl(Hot.Path)]
    public unsafe void FindAll(ulong* keys, int* numbers, nint count)
    {
        if (!_isDirect)
        {
            for (nint i = 0; i < count; i++)
                numbers[i] = FindSparse(keys[i]);
            return;
        }

        long mask = _slots.Length - 1;
        fixed (int* slots = _slots)
        {
            for (nint i = 0; i < count; i++)
                numbers[i] = slots[(long)keys[i] & mask] - 1;
        }
    }

    /// <summary>The same for some keys of one word, each with these bits set too.</summary>
    [MethodImpl(Hot.Path)]
    public void FindAll(ulong common, Span<ulong> keys, Span<int> numbers)
    {
        var slots = _slots;
        if (_isDirect)
        {
            for (var i = 0; i < keys.Length; i++)
                numbers[i] = slots[common | keys[i]] - 1;
            return;
        }

        for (var i = 0; i < keys.Length; i++)
            numbers[i] = FindSparse(common | keys[i]);
    }

    /// <summary>The same for keys of any length, one after another.</summary>
    /// <remarks>Each pass makes one trip to memory for every key, and none waits for the one before, so the cache misses overlap.</remarks>
    [MethodImpl(Hot.Path)]
    public void FindAll(Span<ulong> keys, Span<int> numbers)
    {
        var (slots, stored, words) = (_slots, _keys.Room, Words);
        for (var i = 0; i < numbers.Length; i++)
            numbers[i] = IsHashed ? slots[HomeOf(keys.Slice(i * words, words))] - 1 : Find(keys.Slice(i, 1));
        if (!IsHashed || Count == 0)
            return;

        // The first candidate is most often right. Where it is not, the key is marked as missing, with no branch.
        for (var i = 0; i < numbers.Length; i++)
        {
            var (start, difference) = (Math.Max(numbers[i], 0) * words, 0UL);
            for (var word = 0; word < words; word++)
                difference |= stored[start + word] ^ keys[(i * words) + word];
            numbers[i] |= (int)((long)(difference | (0 - difference)) >> 63);
        }

        for (var i = 0; i < numbers.Length; i++)
        {
            if (numbers[i] == Missing)
                numbers[i] = SlotOf(keys.Slice(i * words, words)) - 1;
        }
    }

    /// <summary>The key's number; the next free one if it is new.</summary>
    [MethodImpl(Hot.Path)]
    public int Add(Span<ulong> key)
    {
        ref var slot = ref SlotOf(key);
        if (slot != 0)
            return slot - 1;
        _keys.AddRange(key);
        slot = ++Count;
        if (2L * Count > _slots.Length)
            Rehash();
        return Count - 1;
    }

    public void Clear()
    {
        _keys.Clear();
        _slots.AsSpan().Clear();
        Count = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FindSparse(ulong key) => _ranks?.RankOf(key) ?? FindByHash(key);

    /// <summary>Sorts positions by the first word of their keys, then each run of equals by the next, and so on.</summary>
    [MethodImpl(Hot.Path)]
    private static void SortByWord(ulong[] keys, int words, int[] order)
    {
        var (column, runs) = (new ulong[order.Length], new Stack<(int First, int End, int Word)>([(0, order.Length, 0)]));
        while (runs.TryPop(out var run))
        {
            for (var i = run.First; i < run.End; i++)
                column[i] = keys[(order[i] * words) + run.Word];
            Array.Sort(column, order, run.First, run.End - run.First);
            for (int start = run.First, next = start + 1; run.Word + 1 < words && start < run.End; start = next++)
            {
                while (next < run.End && column[next] == column[start])
                    next++;
                if (next > start + 1)
                    runs.Push((start, next, run.Word + 1));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int HomeOf(Span<ulong> key)
    {
        var hash = 0UL;
        foreach (var word in key)
            hash = Bits.Mix(hash, word);
        return (int)(hash >> _shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int SlotOf(Span<ulong> key)
    {
        var slots = _slots;
        for (var at = HomeOf(key); ; at = (at + 1) & (slots.Length - 1))
        {
            if (slots[at] == 0)
                return ref slots[at];
            var (start, word) = ((slots[at] - 1) * key.Length, 0);
            while (word < key.Length && _keys[start + word] == key[word])
                word++;
            if (word == key.Length)
                return ref slots[at];
        }
    }

    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private int FindByHash(ulong key) => SlotOf([key]) - 1;

    [MethodImpl(Hot.Path)]
    private void Rehash()
    {
        var bits = Math.Min(30, Bits.Length((ulong)Math.Max(Count, 8)) + 1);
        (_slots, _shift) = (new int[1 << bits], 64 - bits);
        for (var state = 0; state < Count; state++)
            SlotOf(this[state]) = state + 1;
    }
}
