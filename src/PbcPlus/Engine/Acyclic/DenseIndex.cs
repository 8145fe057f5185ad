using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Acyclic;

/// <summary>Numbers all the combinations of values of a one-word key in their order, as digits in a mixed radix. Immutable.</summary>
/// <remarks>That number is linear in the key's bits, so it is the sum of an entry for each third of them.</remarks>
internal sealed unsafe class DenseIndex
{
    public const int MostBits = 42;

    private const int LongestRow = 1024;

    private readonly KeyField[] _fields;
    private readonly int[] _radices;
    private readonly int* _entries;
    private readonly int _third;
    private readonly ulong _mask;

    public DenseIndex(KeyLayout layout, int[] valueCounts, ScratchMemory memory)
    {
        _fields = layout.Fields;
        _radices = new int[_fields.Length];
        _third = (layout.Bits.Length + 2) / 3;
        var (weights, stride, rowLength) = (new int[3 * _third], 1, 1);
        for (var i = _fields.Length - 1; i >= 0; i--)
        {
            for (var bit = 0; bit < _fields[i].Width; bit++)
                weights[_fields[i].Shift + bit] = stride << bit;
            _radices[i] = valueCounts[_fields[i].Fluent];
            stride *= _radices[i];
            rowLength = stride <= LongestRow ? stride : rowLength;
        }

        // The three tables are interleaved.
        _mask = (1U << _third) - 1;
        _entries = (int*)memory.Take((4L * sizeof(int)) << _third);
        for (var bits = 0; bits < 1 << _third; bits++)
        {
            for (var part = 0; part < 3; part++)
            {
                _entries[(4 * bits) + part] = bits == 0
                    ? 0
                    : _entries[(4 * (bits & (bits - 1))) + part] + weights[(part * _third) + Bits.Lowest((ulong)bits)];
            }
        }

        FirstRow = new ulong[rowLength];
        for (var index = 0; index < rowLength; index++)
            FirstRow[index] = KeyAt(index);
    }

    /// <summary>The first keys, which differ only in the last fluents. Each later row of this length adds the same bits to all.</summary>
    public ulong[] FirstRow { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint IndexOf(ulong key)
    {
        var upper = key >> _third;
        return (uint)(_entries[4 * (key & _mask)] + _entries[(4 * (upper & _mask)) + 1] + _entries[(4 * (upper >> _third)) + 2]);
    }

    public ulong KeyAt(int index)
    {
        var key = 0UL;
        for (var i = _fields.Length - 1; index > 0; i--)
        {
            key |= (ulong)(index % _radices[i]) << _fields[i].Shift;
            index /= _radices[i];
        }

        return key;
    }
}
