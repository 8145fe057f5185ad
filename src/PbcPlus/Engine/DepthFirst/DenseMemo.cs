using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>The form of a <see cref="StateMemo"/> that has a slot for every combination of the fluents' values, and no keys.</summary>
/// <remarks>
/// A slot is a value and a mark. The mark holds the action in its low bits, and the leading bits of the error above those. The value of a
/// state with no action is never written, so pages that have only such states take no memory.
/// </remarks>
internal sealed unsafe class DenseMemo
{
    public const int BytesPerSlot = sizeof(double) + sizeof(int);

    /// <summary>With more, an error would keep so few digits that rounding it up at every step of a long run would inflate it.</summary>
    public const int MostActionBits = 8;

    private const int Empty = 0;
    private const int Claimed = 1;
    private const int NoAction = 2;
    private const int SlotsInPiece = 1 << 17;

    private readonly DenseIndex _index;
    private readonly DenseIndex.Pinned _slots;
    private readonly ScratchMemory _memory;
    private readonly int _slotCount;
    private readonly int _actionMask;
    private readonly int* _marks;
    private readonly double* _values;

    public DenseMemo(DenseIndex index, int slotCount, int actionBits, ScratchMemory memory, Workers crew)
    {
        (_index, _slotCount, _actionMask, _memory) = (index, slotCount, (1 << actionBits) - 1, memory);
        _slots = index.CopyTo(memory);
        _marks = (int*)memory.Take((long)slotCount * sizeof(int));
        _values = (double*)memory.Take((long)slotCount * sizeof(double));
        crew.Run(PieceCount, (_, piece) => MarksOf(piece).Clear(), CancellationToken.None);
    }

    private int PieceCount => (_slotCount / SlotsInPiece) + 1;

    /// <summary>How many bits of a mark the action takes.</summary>
    public static int ActionBitsFor(int actionCount) => Bits.Length((ulong)(NoAction + actionCount));

    /// <summary>The least error that is no less, and that a mark can hold beside an action. The mark has no sign bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Coarsen(float error, int actionBits)
    {
        var lost = (1 << (actionBits - 1)) - 1;
        return BitConverter.Int32BitsToSingle((BitConverter.SingleToInt32Bits(error) + lost) & ~lost);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ulong key)
    {
        var slot = _slots.IndexOf(key);
        Cache.Prefetch(ref _marks[slot]);
        Cache.Prefetch(ref _values[slot]);
    }

    /// <inheritdoc cref="StateMemo.IsClaimed"/>
    public bool IsClaimed(ulong key) => Volatile.Read(ref _marks[_slots.IndexOf(key)]) != Empty;

    /// <inheritdoc cref="StateMemo.Writer.Claim"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Claim(ulong key) =>
        _slots.IndexOf(key) is var slot && Interlocked.CompareExchange(ref _marks[slot], Claimed, Empty) == Empty ? slot : StateMemo.Taken;

    /// <inheritdoc cref="StateMemo.Settle"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Settle(int slot, double value, float coarseError, int action)
    {
        if (action != Bellman.NoAction)
            _values[slot] = value;
        Volatile.Write(ref _marks[slot], (BitConverter.SingleToInt32Bits(coarseError) << 1) | (action - Bellman.NoAction + NoAction));
    }

    /// <inheritdoc cref="StateMemo.ToTables"/>
    public MemoTables ToTables(int actionCount, Workers crew, CancellationToken token)
    {
        var members = new ulong[PieceCount * (SlotsInPiece / 64)];
        crew.Run(PieceCount, (_, piece) => FindMembers(piece, members), token);
        var ranks = new RankedSet(members);
        var tables = new MemoTables(new DenseStates(_index, ranks), actionCount);
        crew.Run(PieceCount, (_, piece) => CopyActions(piece, ranks, members, tables), token);

        // The marks are given back first, so that they and both copies of the values are never held at once.
        _memory.Free(_marks);
        var values = tables.Values;
        crew.Run(PieceCount, (_, piece) => tables.Include(CopyValues(piece, ranks, members, values), error: 0), token);
        return tables;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ErrorIn(int mark, int actionMask) => BitConverter.Int32BitsToSingle((mark & ~actionMask) >>> 1);

    private Span<int> MarksOf(int piece) =>
        new(_marks + ((long)piece * SlotsInPiece), Math.Min(SlotsInPiece, _slotCount - (piece * SlotsInPiece)));

    [MethodImpl(Hot.Path)]
    private void FindMembers(int piece, ulong[] members)
    {
        for (int first = piece * SlotsInPiece, end = Math.Min(first + SlotsInPiece, _slotCount); first < end; first += 64)
        {
            var word = 0UL;
            for (int* start = _marks + first, mark = _marks + Math.Min(first + 64, end) - 1; mark >= start; mark--)
                word = (2 * word) + (*mark != Empty ? 1U : 0);
            members[first / 64] = word;
        }
    }

    /// <summary>It also takes the states with no action out of the members, which leaves those whose values were written.</summary>
    [MethodImpl(Hot.Path)]
    private void CopyActions(int piece, RankedSet ranks, ulong[] members, MemoTables tables)
    {
        Span<int> actions = stackalloc int[64];
        var greatest = 0U;
        for (var position = piece * (SlotsInPiece / 64); position < (piece + 1) * (SlotsInPiece / 64); position++)
        {
            var (word, count) = (ranks.WordAt(position), 0);
            for (var left = word.Members; left != 0; left &= left - 1)
            {
                var mark = _marks[(64L * position) + Bits.Lowest(left)];
                actions[count++] = (mark & _actionMask) - NoAction + Bellman.NoAction;
                greatest = Math.Max(greatest, (uint)mark);
                if ((mark & _actionMask) == NoAction)
                    members[position] &= ~(1UL << Bits.Lowest(left));
            }

            if (count > 0)
                tables.Actions.Set(word.Before, actions[..count]);
        }

        tables.Include(largest: 0, ErrorIn((int)greatest, _actionMask));
    }

    /// <summary>It returns the greatest magnitude among them.</summary>
    [MethodImpl(Hot.Path)]
    private double CopyValues(int piece, RankedSet ranks, ulong[] valued, double[] values)
    {
        var largest = 0.0;
        for (var position = piece * (SlotsInPiece / 64); position < (piece + 1) * (SlotsInPiece / 64); position++)
        {
            var (left, state) = ranks.WordAt(position);
            for (; left != 0; left &= left - 1, state++)
            {
                values[state] = ((valued[position] >> Bits.Lowest(left)) & 1) == 0 ? 0 : _values[(64L * position) + Bits.Lowest(left)];
                largest = RowBackup.Larger(Math.Abs(values[state]), largest);
            }
        }

        return largest;
    }

    public readonly struct Reader(DenseMemo memo) : IMemoReader
    {
        private readonly DenseIndex.Pinned _slots = memo._slots;
        private readonly int* _marks = memo._marks;
        private readonly double* _values = memo._values;
        private readonly int _actionMask = memo._actionMask;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryFind(ulong* key, int words, out double value, out float error)
        {
            var slot = (uint)_slots.IndexOf(*key);
            var mark = Volatile.Read(ref _marks[slot]);
            value = (mark & _actionMask) > NoAction ? _values[slot] : 0;
            error = ErrorIn(mark, _actionMask);
            return (mark & _actionMask) >= NoAction;
        }
    }
}
