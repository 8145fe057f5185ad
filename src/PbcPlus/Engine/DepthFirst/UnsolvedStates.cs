using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>A state that a search has entered and not yet solved. Its key follows it.</summary>
[StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
internal struct UnsolvedState
{
    public const int Words = 3;

    /// <summary>The place of the latest state before it that has the same hash; 0 if there is none.</summary>
    public int Earlier;

    /// <summary>When it was entered, the place at which the component of the state before it on the path was known to start.</summary>
    public int Boundary;

    /// <summary>1 if we decide there, and -1 if the opponent does.</summary>
    public int Sign;

    /// <summary>Where its rows are among the <see cref="CycleRows"/>, once it has left the path.</summary>
    public int Rows;
    public int RowsEnd;
}

/// <summary>One thread's stack in a search for strong components, in which a state is found by its key. Places count from 1.</summary>
internal unsafe struct UnsolvedStates(ScratchMemory memory)
{
    private const int LeastBuckets = 1 << 11;

    private WordStack _states;

    // For each hash the latest state, whose chain leads back through the others. So the top of the stack always heads its chain.
    private int* _buckets;
    private int _shift;
    private int _room;

    public int Count { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly UnsolvedState* At(int place, int words) =>
        (UnsolvedState*)(_states.Start + ((uint)place * (nuint)(UnsolvedState.Words + words)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ulong* KeyAt(int place, int words) => (ulong*)(At(place, words) + 1);

    /// <summary>The place of the state with this key; 0 if it is not here. The stack must not be empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int Find(ulong* key, int words)
    {
        var place = *BucketOf(key, words);
        while (place != 0 && !RawKeys.AreEqual(KeyAt(place, words), key, words))
            place = At(place, words)->Earlier;
        return place;
    }

    /// <summary>Adds a state, and returns its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Push(ulong* key, int words)
    {
        if (Count == _room)
            Grow(words);
        RawKeys.Copy(key, KeyAt(++Count, words), words);
        Link(Count, words);
        return Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pop(int words) => *BucketOf(KeyAt(Count, words), words) = At(Count--, words)->Earlier;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int* BucketOf(ulong* key, int words) => _buckets + (RawKeys.Hash(key, words) >> _shift);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Link(int place, int words)
    {
        var bucket = BucketOf(KeyAt(place, words), words);
        At(place, words)->Earlier = *bucket;
        *bucket = place;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int words)
    {
        var (bucketCount, stride) = (Math.Max(LeastBuckets, 4 * _room), UnsolvedState.Words + (long)words);
        (_room, _shift) = (bucketCount / 2, 64 - Bits.Lowest((ulong)bucketCount));
        _states.Reserve(Count == 0 ? 0 : (Count + 1) * stride, (_room + 1 - Count) * stride, memory);
        memory.Free(_buckets);
        _buckets = (int*)memory.Take((long)bucketCount * sizeof(int));
        new Span<int>(_buckets, bucketCount).Clear();
        for (var place = 1; place <= Count; place++)
            Link(place, words);
    }
}
