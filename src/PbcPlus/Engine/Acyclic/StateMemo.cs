using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

/// <summary>What is known of a state once it is solved. In a <see cref="StateMemo"/> its key follows.</summary>
internal struct SolvedState
{
    public const int Words = 2;

    public double Value;

    /// <summary>A bound on the error of the value, and on how much less than that the policy earns.</summary>
    public float Error;

    public int Action;
}

/// <summary>The solved states by their keys. Threads may add to it at once, with no lock, within the room that was reserved.</summary>
/// <remarks>
/// Each thread appends solutions to chunks of its own, and then publishes their numbers in a shared table by compare-and-swap. That table
/// is hashed at first, and becomes a dense array once the states fill enough of their fluents' ranges. The methods for inner loops are
/// given the words of a key, which may be a constant to their caller.
/// </remarks>
internal sealed unsafe partial class StateMemo
{
    /// <summary>The number of no state. Its value and its error read as 0.</summary>
    public const int Missing = 0;

    /// <summary>It has numbers for about so many states.</summary>
    public const int MostStates = NumberMask - (NumberMask >> 3);

    // In a dense table, all states with no action share this solution.
    private const int SharedLeaf = 1;

    // A slot holds a number and, where it is hashed, a few bits of the hash, which save most comparisons of keys.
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
    private ulong** _chunks;
    private int _chunkCount = 1;
    private int _chunkRoom = 1;
    private int* _slots;
    private int _slotCount;
    private int _shift;
    private DenseIndex? _dense;

    public StateMemo(KeyLayout layout, int[] valueCounts, ScratchMemory memory)
    {
        (_layout, _valueCounts, _memory) = (layout, valueCounts, memory);
        _chunks = (ulong**)memory.Take(sizeof(ulong*));
        _chunks[0] = NewChunk(size: 2);
        *At(Missing, layout.Words) = default;
        *At(SharedLeaf, layout.Words) = new() { Action = Bellman.NoAction };
    }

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SolvedState* At(int number, int words) =>
        (SolvedState*)(_chunks[(uint)number >> ChunkBits] + ((uint)(number & (ChunkSize - 1)) * (uint)(SolvedState.Words + words)));

    /// <summary>What one more thread adds with. No thread may be adding.</summary>
    public Writer NewWriter()
    {
        _writers.Add(new(this));
        return _writers[^1];
    }

    /// <summary>Makes room for each writer to add so many states. No thread may be adding.</summary>
    /// <param name="each">How many.</param>
    /// <param name="spareBytes">How much a dense table may take.</param>
    /// <param name="crew">Moves the states to a larger table.</param>
    public void Reserve(int each, double spareBytes, Workers crew)
    {
        var chunks = _chunkCount + (_writers.Count * ((each / ChunkSize) + 1));
        if (chunks > _chunkRoom)
        {
            _chunkRoom = 2 * chunks;
            _chunks = (ulong**)_memory.Resize(_chunks, _chunkCount * sizeof(ulong*), _chunkRoom * sizeof(ulong*));
        }

        var most = Count + (each * _writers.Count);
        if (_dense is not null || most + (most / 2) <= _slotCount)
            return;
        var bits = Bits.Length((ulong)(most + (most / 2)));
        if (_layout.Bits.Length <= DenseIndex.MostBits
            && _layout.KeyCount <= Math.Min(Math.Min(MostDenseSlots, spareBytes / sizeof(int)), (double)MostSlotsPerState * most))
            _dense = new(_layout, _valueCounts, _memory);
        _memory.Free(_slots);
        _slotCount = _dense is null ? 1 << bits : (int)_layout.KeyCount;
        _slots = (int*)_memory.Take((long)_slotCount * sizeof(int));
        _shift = 64 - bits;
        crew.Run((_slotCount / SlotsInPiece) + 1, (_, piece) => Slots(piece * SlotsInPiece, SlotsInPiece).Clear(), CancellationToken.None);
        crew.Run(_chunkCount - 1, (_, chunk) => Republish(chunk + 1), CancellationToken.None);
    }

    /// <summary>Starts to bring the slots of some keys into the processor's cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ulong* key, ulong* end, int stride, int words)
    {
        var slots = _slots;
        if (_dense is { } dense)
        {
            for (; key < end; key += stride)
                Cache.Prefetch(ref slots[dense.IndexOf(*key)]);
        }

        for (; key < end; key += stride)
            Cache.Prefetch(ref slots[RawKeys.Hash(key, words) >> _shift]);
    }

    /// <summary>The number of a state that is solved, or else <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ulong* key, int words) =>
        _dense is { } dense ? Volatile.Read(ref _slots[dense.IndexOf(*key)]) : Probe(key, words, Missing);

    /// <summary>Gives a key this number unless it has one, and returns the one that it had.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Publish(ulong* key, int words, int number) =>
        _dense is { } dense ? Interlocked.CompareExchange(ref _slots[dense.IndexOf(*key)], number, Missing) : Probe(key, words, number);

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

    private ulong* NewChunk(int size) => (ulong*)_memory.Take((long)size * (SolvedState.Words + _layout.Words) * sizeof(ulong));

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

    [MethodImpl(Hot.Path)]
    private void Republish(int chunk)
    {
        var (words, count) = (_layout.Words, CountIn(chunk));
        for (var at = 0; at < count; at++)
        {
            var ahead = KeyOf((chunk << ChunkBits) + Math.Min(at + Ahead, count - 1), words);
            Prefetch(ahead, ahead + 1, stride: 1, words);
            Publish(KeyOf((chunk << ChunkBits) + at, words), words, (chunk << ChunkBits) + at);
        }
    }

    /// <summary>Adds states for one thread.</summary>
    public sealed class Writer(StateMemo memo)
    {
        /// <summary>How many states it was the first to add.</summary>
        public int Count { get; private set; }

        /// <summary>The number for the next one.</summary>
        public int Next { get; private set; } = ChunkSize;

        /// <summary>The chunk that it is filling. At first that is chunk 0, which has no room.</summary>
        public int Chunk { get; private set; }

        /// <summary>Adds a state, unless another thread has. It returns the number of the solution that stands.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Add(ulong* key, int words, double value, float error, int action)
        {
            var number = SharedLeaf;
            if (action != Bellman.NoAction || memo._dense is null)
            {
                number = Next >> ChunkBits == Chunk ? Next : TakeChunk();
                var solution = memo.At(number, words);
                solution->Value = value;
                solution->Error = error;
                solution->Action = action;
                RawKeys.Copy(key, (ulong*)(solution + 1), words);
            }

            if (memo.Publish(key, words, number) is var earlier and not Missing)
                return earlier;
            Count++;
            Next += number == SharedLeaf ? 0 : 1;
            return number;
        }

        private int TakeChunk()
        {
            Chunk = Interlocked.Increment(ref memo._chunkCount) - 1;
            memo._chunks[Chunk] = memo.NewChunk(ChunkSize);
            return Next = Chunk << ChunkBits;
        }
    }
}
