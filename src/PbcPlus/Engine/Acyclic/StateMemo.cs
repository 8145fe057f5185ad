using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

/// <summary>What is known of a state once it is solved.</summary>
internal struct SolvedState
{
    public double Value;

    /// <summary>A bound on the error of the value, and on how much less than that the policy earns.</summary>
    public float Error;

    public int Action;
}

/// <summary>The solved states by their keys. Threads may add to it at once, with no lock, within the room that was reserved.</summary>
/// <remarks>
/// Each thread appends solutions to chunks of its own, and then publishes their numbers in a shared table by compare-and-swap. That table is
/// hashed at first. Once the states fill enough of their fluents' ranges it becomes a dense array, and keys are no longer stored.
/// </remarks>
internal sealed unsafe partial class StateMemo
{
    /// <summary>The number of no state.</summary>
    public const int Missing = 0;

    /// <summary>It has numbers for about so many states.</summary>
    public const int MostStates = NumberMask - (NumberMask >> 3);

    // In a dense table, all states with no action share this solution.
    private const int SharedLeaf = 1;

    // A slot holds a number and, where it is hashed, a few bits of the hash, which save most comparisons of keys.
    private const int NumberMask = (1 << 27) - 1;
    private const int ChunkBits = 12;
    private const int ChunkSize = 1 << ChunkBits;
    private const int Ahead = 16;
    private const int MostSlotsPerState = 32;
    private const int MostDenseSlots = 1 << 29;

    private readonly KeyLayout _layout;
    private readonly int[] _valueCounts;
    private readonly int _words;
    private readonly List<Writer> _writers = [];
    private SolvedState[][] _solutions = [[default, new() { Action = Bellman.NoAction }]];
    private ulong[][] _keys = [[]];
    private int _chunkCount = 1;
    private int[] _slots = [];
    private int _shift;
    private DenseIndex? _dense;

    public StateMemo(KeyLayout layout, int[] valueCounts) => (_layout, _valueCounts, _words) = (layout, valueCounts, layout.Words);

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

    public ref SolvedState this[int number]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref _solutions[number >> ChunkBits][number & (ChunkSize - 1)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Hash(ulong* key, int words)
    {
        var hash = Bits.Mix(0, key[0]);
        for (var word = 1; word < words; word++)
            hash = Bits.Mix(hash, key[word]);
        return hash;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreEqual(ulong* key, ulong* other, int words)
    {
        var difference = key[0] ^ other[0];
        for (var word = 1; word < words; word++)
            difference |= key[word] ^ other[word];
        return difference == 0;
    }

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
        if (chunks > _solutions.Length)
        {
            Array.Resize(ref _solutions, 2 * chunks);
            Array.Resize(ref _keys, 2 * chunks);
        }

        var most = Count + (each * _writers.Count);
        if (_dense is not null || most + (most / 2) <= _slots.Length)
            return;
        var bits = Bits.Length((ulong)(most + (most / 2)));
        if (_layout.Bits.Length <= DenseIndex.MostBits
            && _layout.KeyCount <= Math.Min(Math.Min(MostDenseSlots, spareBytes / sizeof(int)), (double)MostSlotsPerState * most))
            _dense = new(_layout, _valueCounts);
        _slots = Buffer<int>.Lasting(_dense is null ? 1 << bits : (int)_layout.KeyCount);
        _shift = 64 - bits;

        // A fresh page that is read before it is written costs the operating system two faults.
        crew.Run((_slots.Length / SlotsInPiece) + 1, (_, piece) => Piece(piece * SlotsInPiece, SlotsInPiece).Clear(), CancellationToken.None);
        crew.Run(_chunkCount - 1, (_, chunk) => Republish(chunk + 1), CancellationToken.None);
        if (_dense is not null)
            Array.Clear(_keys, 0, _keys.Length);
    }

    /// <summary>Starts to bring a key's slot into the processor's cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ulong* key) => Hot.Prefetch(ref _slots[_dense?.IndexOf(*key) ?? (int)(Hash(key, _words) >> _shift)]);

    /// <summary>The number of a state that is solved, or else <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ulong* key) => _dense is { } dense ? Volatile.Read(ref _slots[dense.IndexOf(*key)]) : Probe(key, Missing);

    /// <summary>Gives a key this number unless it has one, and returns the one that it had.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Publish(ulong* key, int number) =>
        _dense is { } dense ? Interlocked.CompareExchange(ref _slots[dense.IndexOf(*key)], number, Missing) : Probe(key, number);

    /// <summary>Finds a key's number by linear probing. If it has none, it gets this one, which may be <see cref="Missing"/>.</summary>
    [MethodImpl(Hot.Path)]
    private int Probe(ulong* key, int number)
    {
        var (slots, hash) = (_slots, Hash(key, _words));
        var tag = (int)(hash >> 4) & ~NumberMask;
        for (var at = (int)(hash >> _shift); ; at = (at + 1) & (slots.Length - 1))
        {
            var slot = Volatile.Read(ref slots[at]);
            if (slot == Missing && number != Missing)
                slot = Interlocked.CompareExchange(ref slots[at], tag | number, Missing);
            if (slot == Missing)
                return Missing;
            if ((slot & ~NumberMask) != tag)
                continue;
            fixed (ulong* stored = &_keys[(slot & NumberMask) >> ChunkBits][(slot & (ChunkSize - 1)) * _words])
            {
                if (AreEqual(stored, key, _words))
                    return slot & NumberMask;
            }
        }
    }

    private Span<int> Piece(int first, int length) => _slots.AsSpan(first, Math.Min(length, _slots.Length - first));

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
        var count = CountIn(chunk);
        fixed (ulong* keys = _keys[chunk])
        {
            for (var at = 0; at < count; at++)
            {
                if (at + Ahead < count)
                    Prefetch(keys + ((at + Ahead) * _words));
                Publish(keys + (at * _words), (chunk << ChunkBits) + at);
            }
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
        [MethodImpl(Hot.Path)]
        public int Add(ulong* key, SolvedState solution)
        {
            var isShared = solution.Action == Bellman.NoAction && memo._dense is not null;
            if (!isShared)
            {
                if (Next >> ChunkBits != Chunk)
                    TakeChunk();
                memo[Next] = solution;
                for (var word = 0; memo._dense is null && word < memo._words; word++)
                    memo._keys[Next >> ChunkBits][((Next & (ChunkSize - 1)) * memo._words) + word] = key[word];
            }

            if (memo.Publish(key, isShared ? SharedLeaf : Next) is var earlier and not Missing)
                return earlier;
            Count++;
            return isShared ? SharedLeaf : Next++;
        }

        private void TakeChunk()
        {
            var chunk = Interlocked.Increment(ref memo._chunkCount) - 1;
            memo._solutions[chunk] = Buffer<SolvedState>.Lasting(ChunkSize);
            memo._keys[chunk] = memo._dense is null ? Buffer<ulong>.Lasting(ChunkSize * memo._words) : [];
            (Chunk, Next) = (chunk, chunk << ChunkBits);
        }
    }
}
