using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Numbers all the combinations of values of a one-word key in their order, as digits in a mixed radix. Immutable.</summary>
/// <remarks>That number is linear in the key's bits, so it is the sum of an entry for each third of them.</remarks>
internal sealed unsafe class DenseIndex
{
    public const int MostBits = 42;

    private readonly KeyField[] _fields;
    private readonly int[] _radices;
    private readonly int[] _entries;
    private readonly int _third;

    public DenseIndex(KeyLayout layout, int[] valueCounts)
    {
        _fields = layout.Fields;
        _radices = new int[_fields.Length];
        _third = (layout.Bits.Length + 2) / 3;
        var (weights, stride) = (new int[3 * _third], 1);
        for (var i = _fields.Length - 1; i >= 0; i--)
        {
            for (var bit = 0; bit < _fields[i].Width; bit++)
                weights[_fields[i].Shift + bit] = stride << bit;
            _radices[i] = valueCounts[_fields[i].Fluent];
            stride *= _radices[i];
        }

        // The three tables are interleaved.
        _entries = new int[4 << _third];
        for (var bits = 0; bits < 1 << _third; bits++)
        {
            for (var part = 0; part < 3; part++)
            {
                _entries[(4 * bits) + part] = bits == 0
                    ? 0
                    : _entries[(4 * (bits & (bits - 1))) + part] + weights[(part * _third) + Bits.Lowest((ulong)bits)];
            }
        }
    }

    public int IndexOf(ulong key)
    {
        fixed (int* entries = _entries)
            return new Pinned(entries, _third).IndexOf(key);
    }

    /// <summary>A copy for inner loops, which lasts as long as the memory does.</summary>
    public Pinned CopyTo(ScratchMemory memory)
    {
        var entries = (int*)memory.Take((long)_entries.Length * sizeof(int));
        _entries.CopyTo(new Span<int>(entries, _entries.Length));
        return new(entries, _third);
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

    public readonly struct Pinned(int* entries, int third)
    {
        private readonly ulong _mask = (1U << third) - 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int IndexOf(ulong key)
        {
            var upper = key >> third;
            return entries[4 * (key & _mask)] + entries[(4 * (upper & _mask)) + 1] + entries[(4 * (upper >> third)) + 2];
        }
    }
}
