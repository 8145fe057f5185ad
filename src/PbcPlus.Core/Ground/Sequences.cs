namespace PbcPlus.Core;

/// <summary>Compares arrays by their items.</summary>
internal sealed class Sequences<T> : IEqualityComparer<T[]>, IComparer<T[]>
    where T : IEquatable<T>, IComparable<T>
{
    public bool Equals(T[]? x, T[]? y) => x.AsSpan().SequenceEqual(y);

    public int Compare(T[]? x, T[]? y) => x.AsSpan().SequenceCompareTo(y);

    public int GetHashCode(T[] obj)
    {
        var hash = default(HashCode);
        foreach (var item in obj)
            hash.Add(item);
        return hash.ToHashCode();
    }
}
