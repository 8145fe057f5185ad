namespace PbcPlus.Acting;

/// <summary>A key that is no object of its own up to two words, so that a million of them give the garbage collector no work.</summary>
internal readonly struct PackedKey(ulong[] key) : IEquatable<PackedKey>
{
    private const int InlineWords = 2;

    private readonly ulong _first = key[0];
    private readonly ulong _second = key.Length > 1 ? key[1] : 0;
    private readonly ulong[]? _whole = key.Length > InlineWords ? [.. key] : null;

    /// <summary>Its own three fields, and the array if it has one.</summary>
    public static int Bytes(int words) => 24 + (words > InlineWords ? 24 + (words * sizeof(ulong)) : 0);

    /// <summary>The key, in the given array unless it has one of its own.</summary>
    public ulong[] Unpack(ulong[] room)
    {
        (room[^1], room[0]) = (_second, _first);
        return _whole ?? room;
    }

    public bool Equals(PackedKey other) =>
        _first == other._first && _second == other._second && (_whole == other._whole || _whole.AsSpan().SequenceEqual(other._whole));

    public override bool Equals(object? obj) => obj is PackedKey other && Equals(other);

    public override int GetHashCode()
    {
        var hash = Bits.Mix(Bits.Mix(0, _first), _second);
        for (var word = InlineWords; word < _whole?.Length; word++)
            hash = Bits.Mix(hash, _whole[word]);
        return (int)(hash >> 32);
    }
}
