using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Search;

/// <summary>Numbers states as they are met. Those that agree on the relevant fluents are one, and the first stands for them all.</summary>
/// <remarks>That one is a state that can really occur, so a step that goes wrong there is a true error.</remarks>
internal sealed class RelevantStates(GoalProblem problem)
{
    // Hashing gives way to an array over all the relevant bits, once there is a state for every so many of its entries.
    private const int EntriesPerState = 32;
    private const int MostDenseBits = 26;

    private readonly ulong[] _mask = problem.Mask;
    private readonly ulong[] _masked = new ulong[problem.Mask.Length];
    private readonly Buffer<ulong> _keys = new();
    private readonly int _denseFrom = problem.Mask is [var only] && Bits.Count(only) <= MostDenseBits
        ? Math.Max(1 << 12, (1 << Bits.Count(only)) / EntriesPerState)
        : int.MaxValue;

    private StateTable? _hashed = new(problem.Mask.Length);

    // By the relevant bits, packed together: the number plus 1. Each run of those bits is moved down by its shift.
    private int[] _dense = [];
    private ulong[] _runs = [];
    private int[] _shifts = [];

    public int Count { get; private set; }

    public Span<ulong> this[int state] => _keys.Slice(state * _mask.Length, _mask.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(int state, ulong[] key)
    {
        for (var word = 0; word < key.Length; word++)
            key[word] = _keys[(state * key.Length) + word];
    }

    /// <summary>The state's number; the next free one if it is new.</summary>
    [MethodImpl(Hot.Path)]
    public int Add(Span<ulong> key)
    {
        key = problem.Canonical(key);
        int state;
        if (_hashed is null)
        {
            ref var entry = ref DenseEntry(key[0]);
            entry = entry == 0 ? Count + 1 : entry;
            state = entry - 1;
        }
        else
        {
            for (var word = 0; word < key.Length; word++)
                _masked[word] = key[word] & _mask[word];
            state = _hashed.Add(_masked);
        }

        if (state < Count)
            return state;
        foreach (var word in key)
            _keys.Add(word);
        if (++Count == _denseFrom)
            MakeDense();
        return state;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int DenseEntry(ulong key)
    {
        var packed = 0UL;
        for (var run = 0; run < _runs.Length; run++)
            packed |= (key & _runs[run]) >> _shifts[run];
        return ref _dense[packed];
    }

    private void MakeDense()
    {
        var (runs, shifts, taken) = (new Buffer<ulong>(), new Buffer<int>(), 0);
        for (var rest = _mask[0]; rest != 0; rest &= ~runs[runs.Count - 1])
        {
            // Adding the lowest bit carries through the lowest run, and so clears it.
            var run = rest & ~(rest + (1UL << Bits.Lowest(rest)));
            runs.Add(run);
            shifts.Add(Bits.Lowest(run) - taken);
            taken += Bits.Count(run);
        }

        _runs = runs.ToArray();
        _shifts = shifts.ToArray();
        _dense = new int[1 << taken];
        _hashed = null;
        for (var state = 0; state < Count; state++)
            DenseEntry(_keys[state]) = state + 1;
    }
}
