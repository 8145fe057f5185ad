using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>How many words a key has. Code that is generic in this has no loops over words where there is just one.</summary>
internal interface IKeyWidth
{
    int Words { get; }
}

internal readonly struct OneWord : IKeyWidth
{
    public int Words => 1;
}

internal readonly struct SeveralWords(int words) : IKeyWidth
{
    public int Words => words;
}

/// <summary>Operations on keys in pinned memory.</summary>
internal static unsafe class RawKeys
{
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsLess(ulong* key, ulong* other, int words)
    {
        var word = 0;
        while (word < words - 1 && key[word] == other[word])
            word++;
        return key[word] < other[word];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ulong* key, ulong* target, int words)
    {
        target[0] = key[0];
        for (var word = 1; word < words; word++)
            target[word] = key[word];
    }
}
