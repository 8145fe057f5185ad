using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Relaxing;

/// <summary>Numbers the abstract states of a pattern as they are met. A rank is the values of its variables, in mixed radix.</summary>
internal sealed class PatternIndex
{
    public const int Missing = -1;

    public readonly int[] Variables;
    public readonly int[] Strides;

    private readonly Buffer<int> _ranks = new();

    // By rank, the number plus 1.
    private readonly int[] _numbers;

    public PatternIndex(int[] variables, int[] valueCounts)
    {
        Variables = variables;
        Strides = new int[variables.Length];
        var size = 1;
        for (var i = 0; i < variables.Length; i++)
        {
            Strides[i] = size;
            size *= valueCounts[variables[i]];
        }

        _numbers = new int[size];
    }

    public int Count => _ranks.Count;

    public long Bytes => sizeof(int) * ((long)_numbers.Length + Count);

    /// <summary>Where a variable stands in the pattern; negative if it is not there.</summary>
    public int PositionOf(int variable) => Array.IndexOf(Variables, variable);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RankOf(int[] values)
    {
        var rank = 0;
        for (var i = 0; i < Variables.Length; i++)
            rank += values[Variables[i]] * Strides[i];
        return rank;
    }

    /// <summary>The number of the abstract state with these values of all variables, or <see cref="Missing"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(int[] values) => _numbers[RankOf(values)] - 1;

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
