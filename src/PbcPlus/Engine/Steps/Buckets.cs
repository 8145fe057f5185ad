using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Steps;

/// <summary>Numbers filed under small keys, each key's in the order that they were given. Immutable.</summary>
internal sealed class Buckets
{
    /// <summary>The key of an item that is to be left out.</summary>
    public const int None = -1;

    private readonly int[] _starts;
    private readonly int[] _items;

    public Buckets(int count, Func<int, int> keyOf, Func<int, int> itemOf)
    {
        var (keys, highest) = (new int[count], 0);
        for (var i = 0; i < count; i++)
            highest = Math.Max(highest, keys[i] = keyOf(i));
        (_starts, _items) = (new int[highest + 4], new int[count]);
        foreach (var key in keys)
            _starts[key + 3]++;
        for (var i = 1; i < _starts.Length; i++)
            _starts[i] += _starts[i - 1];
        for (var i = 0; i < count; i++)
            _items[_starts[keys[i] + 2]++] = itemOf(i);
    }

    public Span<int> this[int key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => key + 2 < _starts.Length ? _items.AsSpan(_starts[key + 1], _starts[key + 2] - _starts[key + 1]) : default;
    }
}
