namespace PbcPlus.Engine.Steps;

/// <summary>Compares arrays by their items.</summary>
internal sealed class Sequences<T> : IEqualityComparer<T[]>, IComparer<T[]>
    where T : IEquatable<T>, IComparable<T>
{
    public bool Equals(T[]? x, T[]? y) => x.AsSpan().SequenceEqual(y);

    public int Compare(T[]? x, T[]? y) => x.AsSpan().SequenceCompareTo(y);

    public int GetHashCode(T[] obj)
    {
        var hash = 0UL;
        foreach (var item in obj)
            hash = Bits.Mix(hash, (ulong)item.GetHashCode() + 1);
        return (int)(hash >> 32);
    }
}
