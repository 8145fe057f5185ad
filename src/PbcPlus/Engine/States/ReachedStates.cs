using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>The states found so far by a search in rounds. Several threads add to it, each through a collector of its own.</summary>
/// <remarks>Where keys are short, each is one bit of a set, which needs no hashing and is already in order.</remarks>
internal sealed class ReachedStates(KeyLayout layout, Budget budget)
{
    // A set then takes at most 8 MiB.
    private const int MostDenseBits = 26;

    private readonly long[]? _dense = layout.Bits.Length <= MostDenseBits ? new long[((1 << layout.Bits.Length) + 63) / 64] : null;
    private readonly StateTable _sparse = new(layout.Words);
    private volatile bool _isComplete;

    public int Count { get; private set; }

    /// <summary>Whether every key is a state, so that there is nothing left to find. Within a round it may learn that late.</summary>
    public bool HasEveryKey => _isComplete || Count >= layout.KeyCount;

    public Collector NewCollector() => new(this, layout, budget);

    /// <summary>Ends a round: adds the keys that a collector found first to the frontier, and empties it. For one thread alone.</summary>
    [MethodImpl(Hot.Path)]
    public void Take(Collector collector, Buffer<ulong> frontier)
    {
        var found = collector.Found;
        var before = frontier.Count;
        for (var at = 0; at < found.Length; at += layout.Words)
        {
            if (_dense is null ? _sparse.Count == _sparse.Add(found.Slice(at, layout.Words)) : Mark(_dense, found[at]))
                frontier.AddRange(found.Slice(at, layout.Words));
        }

        collector.Clear();
        Count += (frontier.Count - before) / layout.Words;
        budget.AddStates((frontier.Count - before) / layout.Words, layout.Words);
    }

    /// <summary>The states in the order of their keys.</summary>
    [MethodImpl(Hot.Path)]
    public StateTable ToTable()
    {
        if (_dense is null)
            return new StateTable(layout, StateTable.Sorted(_sparse.Keys(0, Count), layout.Words));
        var (keys, at) = (new Buffer<ulong>(), 0);
        var room = keys.Extend(Count);
        for (var word = 0; word < _dense.Length; word++)
        {
            for (var bits = (ulong)_dense[word]; bits != 0; bits &= bits - 1)
                room[at++] = (ulong)((word << 6) + Bits.Lowest(bits));
        }

        return new StateTable(layout, keys);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsMarked(long[] bits, ulong key) => (bits[key >> 6] & (1L << (int)key)) != 0;

    /// <summary>Sets a key's bit, and tells whether it was clear.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Mark(long[] bits, ulong key)
    {
        ref var word = ref bits[key >> 6];
        if ((word & (1L << (int)key)) != 0)
            return false;
        word |= 1L << (int)key;
        return true;
    }

    /// <summary>Keeps the new keys that one thread meets in a round.</summary>
    internal sealed class Collector(ReachedStates owner, KeyLayout layout, Budget budget)
    {
        // A set of its own, since threads that write to one set spend their time passing its cache lines about.
        private readonly long[]? _dense = owner._dense is { } all ? new long[all.Length] : null;
        private readonly Buffer<ulong> _claimed = new();
        private StateTable _met = new(layout.Words);

        /// <summary>Whether its own new keys, or another collector's, are known to complete the set.</summary>
        public bool HasEveryKey => owner._isComplete || (owner.Count + _claimed.Count >= layout.KeyCount && (owner._isComplete = true));

        /// <summary>Whether it keeps a bit for each key, which is then one word.</summary>
        public bool IsDense => _dense is not null;

        public Span<ulong> Found => _dense is null ? _met.Keys(0, _met.Count) : _claimed.Span;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(ulong key)
        {
            if (_dense is null || Mark(_dense, key))
                Claim(key);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Span<ulong> key)
        {
            if (_dense is not null)
                Add(key[0]);
            else if (owner._sparse.Find(key) == StateTable.Missing)
                budget.RequireStates(owner.Count + _met.Add(key) + 1L, layout.Words);
        }

        /// <summary>Writes <see cref="StateTable.Missing"/> for just those of some keys that no earlier round found.</summary>
        public void FindEarlier(Span<ulong> keys, Span<int> numbers)
        {
            if (owner._dense is null)
                owner._sparse.FindAll(keys, numbers);
            for (var i = 0; owner._dense is not null && i < numbers.Length; i++)
                numbers[i] = IsMarked(owner._dense, keys[i]) ? 0 : StateTable.Missing;
        }

        /// <summary>Whether this collector has taken a key that no earlier round found.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool HasMet(Span<ulong> key) => _dense is null ? _met.Find(key) != StateTable.Missing : IsMarked(_dense, key[0]);

        /// <summary>With a dense set: the next row whose key is new, or else the count. It skips what is no key at all.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public unsafe nint SkipMet(ulong* keys, nint row, nint count)
        {
            for (var met = _dense!; row < count; row++)
            {
                var key = keys[row];
                if (key >> 6 < (ulong)met.Length && (met[key >> 6] & (1L << (int)key)) == 0)
                    break;
            }

            return row;
        }

        public void Clear()
        {
            _claimed.Clear();
            _met = _met.Count == 0 ? _met : new(layout.Words);
        }

        [MethodImpl(Hot.Path)]
        private void Claim(ulong key)
        {
            if (_dense is null)
                Add([key]);
            else if (!IsMarked(owner._dense!, key))
                _claimed.Add(key);
        }
    }
}
