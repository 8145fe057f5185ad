using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Factored;

/// <summary>The fluents of a one-word key that have more than one value. A set of them is given by its bits.</summary>
internal sealed class KeyedFluents
{
    private readonly List<ulong> _masks = [];
    private readonly List<int> _valueCounts = [];

    public KeyedFluents(KeyLayout layout, int[] valueCounts)
    {
        foreach (var field in layout.Fields)
        {
            if (field.Width == 0)
                continue;
            _masks.Add(field.Mask);
            _valueCounts.Add(valueCounts[field.Fluent]);
            All |= field.Mask;
        }
    }

    public ulong All { get; }

    /// <summary>The bits of each, in the order of the key.</summary>
    public List<ulong> Masks => _masks;

    /// <summary>How many combinations of values a set has.</summary>
    public double SizeOf(ulong bits)
    {
        var size = 1.0;
        for (var i = 0; i < _masks.Count; i++)
            size *= (_masks[i] & bits) == 0 ? 1 : _valueCounts[i];
        return size;
    }

    /// <summary>Every combination of a set's values, as keys in rising order.</summary>
    public ulong[] KeysOf(ulong bits)
    {
        ulong[] keys = [0];
        for (var i = 0; i < _masks.Count; i++)
        {
            if ((_masks[i] & bits) == 0)
                continue;
            var values = new ulong[_valueCounts[i]];
            for (var value = 0; value < values.Length; value++)
                values[value] = (ulong)value << Bits.Lowest(_masks[i]);
            keys = Product(keys, values);
        }

        return keys;
    }

    /// <summary>The position among <see cref="KeysOf"/> of a key's values. One that is out of range counts as the greatest.</summary>
    public int PositionOf(ulong key, ulong bits)
    {
        var position = 0;
        for (var i = 0; i < _masks.Count; i++)
        {
            if ((_masks[i] & bits) != 0)
                position = (position * _valueCounts[i]) + Math.Min(_valueCounts[i] - 1, (int)((key & _masks[i]) >> Bits.Lowest(_masks[i])));
        }

        return position;
    }

    /// <summary>Each key of one list joined with each of another, the first list slowest.</summary>
    public static ulong[] Product(ulong[] slow, ulong[] fast)
    {
        var keys = new ulong[slow.Length * fast.Length];
        for (var i = 0; i < slow.Length; i++)
        {
            for (var j = 0; j < fast.Length; j++)
                keys[(i * fast.Length) + j] = slow[i] | fast[j];
        }

        return keys;
    }
}
