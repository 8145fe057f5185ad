using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>A set of whole numbers as a bit vector with rank and select, which number its members in rising order. Immutable.</summary>
/// <remarks>Unlike hashing, it looks for similar numbers in nearby places, so the successors of a batch are mostly in the cache.</remarks>
internal sealed class RankedSet
{
    // With this many bits more than the keys need, it takes up to 32 bytes for each, where a hash table takes 8 to 16.
    private const int MostSpareBits = 6;

    // With fewer keys, a hash table is in the cache too.
    private const int LeastKeys = 1 << 12;

    private readonly Word[] _words;

    /// <param name="members">A bit for each number, 64 to a word.</param>
    [MethodImpl(Hot.Path)]
    public RankedSet(ulong[] members)
    {
        _words = new Word[members.Length];
        for (var word = 0; word < members.Length; word++)
        {
            _words[word] = new(members[word], Count);
            Count += Bits.Count(members[word]);
        }
    }

    public int Count { get; }

    /// <summary>The set of some keys; null unless they are many, rising and dense enough.</summary>
    public static RankedSet? OfKeys(KeyLayout layout, Span<ulong> keys)
    {
        if (keys.Length < LeastKeys || layout.Bits.Length > Math.Min(32, Bits.Length((ulong)keys.Length) + MostSpareBits))
            return null;
        var members = new ulong[(1L << layout.Bits.Length) / 64];
        for (var place = 0; place < keys.Length; place++)
        {
            if (place > 0 && keys[place] <= keys[place - 1])
                return null;
            members[keys[place] / 64] |= 1UL << (int)keys[place];
        }

        return new(members);
    }

    /// <summary>How many members are smaller than this one; <see cref="StateTable.Missing"/> if it is no member.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RankOf(ulong number)
    {
        var (word, bit) = (number / 64 < (ulong)_words.Length ? _words[number / 64] : default, 1UL << (int)number);
        return (word.Members & bit) == 0 ? StateTable.Missing : word.Before + Bits.Count(word.Members & (bit - 1));
    }

    /// <summary>The member of this rank.</summary>
    public int Select(int rank)
    {
        var (low, high) = (0, _words.Length - 1);
        while (low < high)
            (low, high) = (low + high + 1) / 2 is var middle && _words[middle].Before <= rank ? (middle, high) : (low, middle - 1);
        var left = _words[low].Members;
        for (var skipped = _words[low].Before; skipped < rank; skipped++)
            left &= left - 1;
        return (64 * low) + Bits.Lowest(left);
    }

    /// <summary>The members among 64 numbers, from 64 times this on, and the rank of the first.</summary>
    public Word WordAt(int position) => _words[position];

    public readonly record struct Word(ulong Members, int Before);
}
