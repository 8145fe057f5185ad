using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Memory that grows at its end. Its user knows how much is in use, and holds places in it rather than addresses.</summary>
internal unsafe struct WordStack
{
    private const int MostWords = 1 << 30;

    private int _length;

    public ulong* Start { get; private set; }

    /// <summary>Makes room for more words after those that are in use, which may move.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reserve(long used, long more, ScratchMemory memory)
    {
        if (used + more > _length)
            Grow(used, used + more, memory);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(long used, long words, ScratchMemory memory)
    {
        if (words > MostWords)
            throw new LimitExceededException($"The transitions along one run take more than {MostWords:N0} words.", MostWords);
        _length = (int)Math.Min(MostWords, 2 * words);
        Start = (ulong*)memory.Resize(Start, used * sizeof(ulong), (long)_length * sizeof(ulong));
    }
}
