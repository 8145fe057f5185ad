using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Looks states up in one form of a <see cref="StateMemo"/>. An inner loop is generic in this, so that it tests no form.</summary>
internal unsafe interface IMemoReader
{
    /// <summary>Whether a state is solved. One that is only claimed is not.</summary>
    /// <param name="key">Its key.</param>
    /// <param name="words">The length of that.</param>
    /// <param name="value">Its value.</param>
    /// <param name="error">A bound on the error of the value, and on how much worse than that either side's policy does.</param>
    bool TryFind(ulong* key, int words, out double value, out float error);
}

/// <summary>The solved states by their keys. Threads may add to it at once, with no lock, within the room that was reserved.</summary>
/// <remarks>
/// A thread first claims a state, by compare-and-swap, and then settles it. At first the solutions lie in chunks, each of which belongs to
/// one thread, and a shared hash table has their numbers. They move to a <see cref="DenseMemo"/> once the states fill enough of their
/// fluents' ranges. The methods for inner loops are given the words of a key, which may be a constant to their caller.
/// </remarks>
internal sealed unsafe partial class StateMemo
{
    /// <summary>What a claim gives if another thread has made it first.</summary>
    public const int Taken = -1;

    /// <summary>It has numbers for about so many states.</summary>
    public const int MostStates = NumberMask - (NumberMask >> 3);

    // The number in an empty slot, and the action of a solution that is claimed but not yet settled.
    private const int Missing = 0;
    private const int Unsettled = int.MinValue;

    // A slot holds a number and a few bits of the hash, which save most comparisons of keys.
    private const int NumberMask = (1 << 27) - 1;
    private const int ChunkBits = 12;
    private const int ChunkSize = 1 << ChunkBits;
    private const int MostSlotsPerState = 32;
    private const int MostDenseSlots = 1 << 29;
    private const int SlotsInPiece = 1 << 17;

    // How many items ahead a loop asks for the memory that it will need.
    private const int Ahead = 16;

    private readonly KeyLayout _layout;
    private readonly int[] _valueCounts;
    private readonly ScratchMemory _memory;
    private readonly List<Writer> _writers = [];
    private readonly bool _canBeDense;
    private readonly int _actionBits;

    // Chunk 0 does not exist, so that no solution has the number of an empty slot. Those past the count are made but not yet in use.
    private ulong** _chunks;
    private int _chunkCount = 1;
    private int _chunksMade = 1;
    private int* _slots;
    private int _slotCount;
    private int _shift;
    private DenseMemo? _dense;

    /// <param name="layout">The keys.</param>
    /// <param name="valueCounts">How many values each fluent has.</param>
    /// <param name="actionCount">How many actions there are.</param>
    /// <param name="spareBytes">How much the dense form may take.</param>
    /// <param name="memory">Lends all the tables.</param>
    public StateMemo(KeyLayout layout, int[] valueCounts, int actionCount, double spareBytes, ScratchMemory memory)
    {
        (_layout, _valueCounts, _memory) = (layout, valueCounts, memory);
        _canBeDense = layout.Bits.Length <= DenseIndex.MostBits && DenseMemo.ActionBitsFor(actionCount) <= DenseMemo.MostActionBits
            && layout.KeyCount <= Math.Min(MostDenseSlots, spareBytes / DenseMemo.BytesPerSlot);
        _actionBits = _canBeDense ? DenseMemo.ActionBitsFor(actionCount) : 1;
        _chunks = (ulong**)memory.Take(sizeof(ulong*));
    }

    /// <summary>Null while the memo is hashed.</summary>
    public DenseMemo? Dense => _dense;

    /// <summary>How many states there are. No thread may be adding.</summary>
    public int Count
    {
        get
        {
            var count = 0;
            foreach (var writer in _writers)
                count += writer.Count;
            return count;
        }
    }

    /// <summary>Whether two keys differ only in their last few bits, so that their dense slots are close together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreNear(ulong key, ulong other) => (key ^ other) < 1 << 9;

    /// <summary>What one more thread adds with. No thread may be adding.</summary>
    public Writer NewWriter()
    {
        _writers.Add(new(this));
        return _writers[^1];
    }

    /// <summary>Makes room for each writer to add so many states, so that adding cannot fail. No thread may be adding.</summary>
    /// <param name="each">How many.</param>
    /// <param name="crew">Moves the states to a larger table.</param>
    public void Reserve(int each, Workers crew)
    {
        var most = Count + (each * _writers.Count);
        if (_dense is null && _canBeDense && _layout.KeyCount <= (double)MostSlotsPerState * most)
            BecomeDense(crew);
        if (_dense is not null)
            return;
        var chunks = _chunkCount + (_writers.Count * ((each / ChunkSize) + 1));
        if (chunks > _chunksMade)
            _chunks = (ulong**)_memory.Resize(_chunks, _chunksMade * sizeof(ulong*), chunks * sizeof(ulong*));
        for (; _chunksMade < chunks; _chunksMade++)
            _chunks[_chunksMade] = (ulong*)_memory.Take((long)ChunkSize * (SolvedState.Words + _layout.Words) * sizeof(ulong));
        if (most + (most / 2) <= _slotCount)
            return;
        var bits = Bits.Length((ulong)(most + (most / 2)));
        _memory.Free(_slots);
        (_slotCount, _shift) = (1 << bits, 64 - bits);
        _slots = (int*)_memory.Take((long)_slotCount * sizeof(int));
        crew.Run((_slotCount / SlotsInPiece) + 1, (_, piece) => Slots(piece * SlotsInPiece, SlotsInPiece).Clear(), CancellationToken.None);
        crew.Run(_chunkCount - 1, (_, chunk) => Move(chunk + 1), CancellationToken.None);
    }

    /// <summary>Starts to bring the slots of some keys into the processor's cache, given the first word of one that is there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ulong* key, ulong* end, int stride, int words, ulong near)
    {
        var slots = _slots;
        if (_dense is { } dense)
        {
            for (; key < end; key += stride)
            {
                if (!AreNear(*key, near))
                    dense.Prefetch(*key);
            }
        }

        for (; key < end; key += stride)
            Cache.Prefetch(ref slots[RawKeys.Hash(key, words) >> _shift]);
    }

    /// <summary>Whether some thread has claimed a state, and perhaps settled it.</summary>
    public bool IsClaimed(ulong* key, int words) => _dense?.IsClaimed(*key) ?? Probe(key, words, Missing) != Missing;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsSolved(ulong* key, int words) => _dense is { } dense
        ? new DenseMemo.Reader(dense).TryFind(key, words, out _, out _)
        : new Reader(this).TryFind(key, words, out _, out _);

    /// <summary>Waits until the thread that has claimed a state has settled it. That thread waits for nothing meanwhile.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void WaitFor(ulong* key, int words)
    {
        while (!IsSolved(key, words))
            Thread.Yield();
    }

    /// <summary>Gives a state that this thread has claimed its solution.</summary>
    /// <remarks>The error is rounded alike in both forms, since the threads decide when the one becomes the other.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Settle(int claim, int words, double value, float error, int action)
    {
        error = DenseMemo.Coarsen(error, _actionBits);
        if (_dense is { } dense)
        {
            dense.Settle(claim, value, error, action);
            return;
        }

        var solution = At(claim, words);
        solution->Value = value;
        solution->Error = error;
        Volatile.Write(ref solution->Action, action);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SolvedState* At(int number, int words) =>
        (SolvedState*)(_chunks[(uint)number >> ChunkBits] + ((uint)(number & (ChunkSize - 1)) * (uint)(SolvedState.Words + words)));

    /// <summary>Finds a key's number by linear probing. If it has none, it gets this one, which may be <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Probe(ulong* key, int words, int number)
    {
        var hash = RawKeys.Hash(key, words);
        var tag = (int)(hash >> 4) & ~NumberMask;
        for (var at = (uint)(hash >> _shift); ; at = (at + 1) & (uint)(_slotCount - 1))
        {
            var slot = Volatile.Read(ref _slots[at]);
            if (slot == Missing && number != Missing)
                slot = Interlocked.CompareExchange(ref _slots[at], tag | number, Missing);
            if (slot == Missing || ((slot & ~NumberMask) == tag && RawKeys.AreEqual(KeyOf(slot & NumberMask, words), key, words)))
                return slot & NumberMask;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong* KeyOf(int number, int words) => (ulong*)(At(number, words) + 1);

    private Span<int> Slots(int first, int length) => new(_slots + first, Math.Min(length, _slotCount - first));

    /// <summary>How many states a chunk holds.</summary>
    private int CountIn(int chunk)
    {
        foreach (var writer in _writers)
        {
            if (writer.Chunk == chunk)
                return writer.Next - (chunk << ChunkBits);
        }

        return ChunkSize;
    }

    private void BecomeDense(Workers crew)
    {
        _memory.Free(_slots);
        _dense = new(new(_layout, _valueCounts), (int)_layout.KeyCount, _actionBits, _memory, crew);
        crew.Run(_chunkCount - 1, (_, chunk) => Move(chunk + 1), CancellationToken.None);
        for (var chunk = 1; chunk < _chunksMade; chunk++)
            _memory.Free(_chunks[chunk]);
    }

    /// <summary>Enters a chunk's solutions in a new table, of either form.</summary>
    [MethodImpl(Hot.Path)]
    private void Move(int chunk)
    {
        var (words, first, count) = (_layout.Words, chunk << ChunkBits, CountIn(chunk));
        for (var number = first; number < first + count; number++)
        {
            var ahead = KeyOf(Math.Min(number + Ahead, first + count - 1), words);
            Prefetch(ahead, ahead + 1, stride: 1, words, near: ulong.MaxValue);
            var solution = At(number, words);
            if (_dense is { } dense)
                dense.Settle(dense.Claim(*KeyOf(number, words)), solution->Value, solution->Error, solution->Action);
            else
                Probe(KeyOf(number, words), words, number);
        }
    }

    /// <summary>Reads the memo for as long as it is hashed.</summary>
    public readonly struct Reader(StateMemo memo) : IMemoReader
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryFind(ulong* key, int words, out double value, out float error)
        {
            (value, error) = (0, 0);
            var number = memo.Probe(key, words, Missing);
            if (number == Missing)
                return false;
            var solution = memo.At(number, words);
            if (Volatile.Read(ref solution->Action) == Unsettled)
                return false;
            (value, error) = (solution->Value, solution->Error);
            return true;
        }
    }

    /// <summary>Claims states for one thread.</summary>
    public sealed class Writer(StateMemo memo)
    {
        /// <summary>How many states it was the first to claim.</summary>
        public int Count { get; private set; }

        /// <summary>The number for the next one.</summary>
        public int Next { get; private set; } = ChunkSize;

        /// <summary>The chunk that it is filling. At first that is chunk 0, which has no room.</summary>
        public int Chunk { get; private set; }

        /// <summary>Claims a state, and returns what to settle it by; <see cref="Taken"/> if another thread was first.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Claim(ulong* key, int words)
        {
            var claim = memo._dense is { } dense ? dense.Claim(*key) : ClaimHashed(key, words);
            Count += claim == Taken ? 0 : 1;
            return claim;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int ClaimHashed(ulong* key, int words)
        {
            if (Next >> ChunkBits != Chunk)
            {
                Chunk = Interlocked.Increment(ref memo._chunkCount) - 1;
                Next = Chunk << ChunkBits;
            }

            memo.At(Next, words)->Action = Unsettled;
            RawKeys.Copy(key, memo.KeyOf(Next, words), words);
            return memo.Probe(key, words, Next) == Missing ? Next++ : Taken;
        }
    }

    /// <summary>Its key follows it.</summary>
    private struct SolvedState
    {
        public const int Words = 2;

        public double Value;
        public float Error;
        public int Action;
    }
}
