using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Relaxing;

/// <summary>Numbers the abstract states of a pattern as they are met. A rank is the values of its fluents, in mixed radix.</summary>
internal sealed class PatternIndex
{
    public const int Missing = -1;

    public readonly int[] Strides;

    private readonly int[] _fluents;
    private readonly KeyField[] _fields;
    private readonly Buffer<int> _ranks = new();

    // By rank, the number plus 1.
    private readonly int[] _numbers;

    public PatternIndex(int[] fluents, KeyLayout layout, int[] valueCounts)
    {
        _fluents = fluents;
        _fields = new KeyField[fluents.Length];
        Strides = new int[fluents.Length];
        var size = 1;
        for (var i = 0; i < fluents.Length; i++)
        {
            _fields[i] = layout.FieldOfKeyed(fluents[i]);
            Strides[i] = size;
            size *= valueCounts[fluents[i]];
        }

        _numbers = new int[size];
    }

    public int Count => _ranks.Count;

    public long Bytes => sizeof(int) * ((long)_numbers.Length + Count);

    /// <summary>Where a fluent stands in the pattern; negative if it is not there.</summary>
    public int PositionOf(int fluent) => Array.IndexOf(_fluents, fluent);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RankOf(Span<ulong> key)
    {
        var rank = 0;
        for (var i = 0; i < _fields.Length; i++)
            rank += _fields[i].Read(key) * Strides[i];
        return rank;
    }

    /// <summary>The number of the abstract state of a real one, or <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(Span<ulong> key) => _numbers[RankOf(key)] - 1;

    /// <summary>The number of a rank; the next free one if it is new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Add(int rank)
    {
        if (_numbers[rank] == 0)
        {
            _ranks.Add(rank);
            _numbers[rank] = _ranks.Count;
        }

        return _numbers[rank] - 1;
    }

    /// <summary>Writes the values of an abstract state, and returns its rank.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Read(int number, int[] values)
    {
        var rest = _ranks[number];
        for (var i = values.Length - 1; i >= 0; i--)
        {
            values[i] = rest / Strides[i];
            rest -= values[i] * Strides[i];
        }

        return _ranks[number];
    }
}
