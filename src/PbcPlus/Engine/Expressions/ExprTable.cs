using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>A number for each integer. Immutable.</summary>
internal abstract class ExprTable(Interval bounds, bool isInteger)
{
    public Interval Bounds => bounds;

    public bool IsInteger => isInteger;

    public abstract double this[long index] { get; }

    /// <summary>The entries from index 0 as doubles or integers, if it has such an array and any other index reads the nearest.</summary>
    public virtual Array? Entries => null;

    /// <summary>Bounds on the entries at these indices.</summary>
    public virtual Interval BoundsAt(Interval indices) => indices.IsPoint ? Interval.Point(this[(long)indices.Low]) : bounds;

    [MethodImpl(Hot.Path)]
    public virtual void Gather(Span<double> indices, Span<double> entries)
    {
        for (var i = 0; i < indices.Length; i++)
            entries[i] = this[Bits.Truncate(indices[i])];
    }

    /// <summary>The index nearest to this one in an array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static long Within(long index, int length) => (ulong)index < (ulong)length ? index : index < 0 ? 0 : length - 1;
}

/// <summary>Entries from index 0. An index beyond them reads the nearest.</summary>
internal sealed class DenseTable(double[] items, Interval bounds, bool isInteger) : ExprTable(bounds, isInteger)
{
    public override double this[long index]
    {
        [MethodImpl(Hot.Path)]
        get => items[Within(index, items.Length)];
    }

    public override Array Entries => field ??= IsInteger && Bounds.Magnitude <= int.MaxValue ? ToIntegers() : items;

    [MethodImpl(Hot.Path)]
    public override void Gather(Span<double> indices, Span<double> entries)
    {
        var all = items;
        for (var i = 0; i < indices.Length; i++)
            entries[i] = all[Within(Bits.Truncate(indices[i]), all.Length)];
    }

    private int[] ToIntegers()
    {
        var integers = new int[items.Length];
        for (var i = 0; i < integers.Length; i++)
            integers[i] = (int)items[i];
        return integers;
    }
}

/// <summary>The same for small integers, in half the room.</summary>
internal sealed class IntegerTable(int[] items, Interval bounds) : ExprTable(bounds, isInteger: true)
{
    public override double this[long index]
    {
        [MethodImpl(Hot.Path)]
        get => items[Within(index, items.Length)];
    }

    public override Array Entries => items;

    [MethodImpl(Hot.Path)]
    public override void Gather(Span<double> indices, Span<double> entries)
    {
        var all = items;
        for (var i = 0; i < indices.Length; i++)
            entries[i] = all[Within(Bits.Truncate(indices[i]), all.Length)];
    }
}

/// <summary>A few entries, and 0 elsewhere.</summary>
internal sealed class SparseTable(Dictionary<long, double> items, Interval bounds, bool isInteger) : ExprTable(bounds, isInteger)
{
    private long[]? _sorted;

    public override double this[long index] => items.TryGetValue(index, out var entry) ? entry : 0;

    public override Interval BoundsAt(Interval indices)
    {
        _sorted ??= [.. items.Keys.OrderBy(index => index)];
        var next = ~Array.BinarySearch(_sorted, (long)indices.Low);
        return next >= 0 && (next == _sorted.Length || _sorted[next] > indices.High) ? default : base.BoundsAt(indices);
    }
}

/// <summary>1 for the members of a set of values, and 0 for the others. Equal if the sets are.</summary>
internal sealed class ValueSet : ExprTable
{
    // Each run of members gives its first value and the one after its last.
    private readonly int[] _edges;

    /// <param name="values">The members, in rising order.</param>
    [MethodImpl(Hot.Path)]
    public ValueSet(Span<int> values)
        : base(Interval.Truth, isInteger: true)
    {
        var edges = new List<int>();
        for (var i = 0; i < values.Length; i++)
        {
            if (i == 0 || values[i] != values[i - 1] + 1)
                edges.Add(values[i]);
            if (i == values.Length - 1 || values[i + 1] != values[i] + 1)
                edges.Add(values[i] + 1);
        }

        (_edges, Count) = ([.. edges], values.Length);
    }

    public int Count { get; }

    public int RunCount => _edges.Length / 2;

    /// <summary>The same for values from 0, with an entry for each up to the first beyond the set.</summary>
    public IntegerTable Dense => field ??= new([.. Enumerable.Range(0, _edges[^1] + 1).Select(value => (int)this[value])], Bounds);

    public override double this[long index] => EdgesUpTo(index) & 1;

    public (int First, int End) Run(int run) => (_edges[2 * run], _edges[(2 * run) + 1]);

    public override Interval BoundsAt(Interval indices) =>
        EdgesUpTo((long)indices.Low) is var edges && edges == EdgesUpTo((long)indices.High) ? Interval.Point(edges & 1) : Bounds;

    public override bool Equals(object? obj) => obj is ValueSet other && _edges.AsSpan().SequenceEqual(other._edges);

    public override int GetHashCode() => _edges.Aggregate(0, HashCode.Combine);

    [MethodImpl(Hot.Path)]
    private int EdgesUpTo(long value)
    {
        var (low, high) = (0, _edges.Length);
        while (low < high)
            (low, high) = _edges[(low + high) >> 1] <= value ? (((low + high) >> 1) + 1, high) : (low, (low + high) >> 1);
        return low;
    }
}
