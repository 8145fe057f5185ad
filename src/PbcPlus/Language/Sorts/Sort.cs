using System.Collections;
using System.Runtime.CompilerServices;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>Makes sorts: the finite sets of things that a domain speaks of.</summary>
public static class Sort
{
    /// <summary>A sort of these values, in this order. Any values will do that have a stable <c>Equals</c>.</summary>
    /// <exception cref="ArgumentException">A value is null or stands twice, or the only one is a sequence.</exception>
    public static Sort<T> Of<T>(params T[] values)
        where T : notnull => values is [IEnumerable and not string]
        ? throw new ArgumentException("Of would take this whole sequence as one value. Use From to take its items.", nameof(values))
        : From(values);

    /// <summary>A sort of an enum's values.</summary>
    public static Sort<T> Of<T>()
        where T : struct, Enum =>
#if NET
        From(Enum.GetValues<T>().Distinct());
#else
        From(Enum.GetValues(typeof(T)).Cast<T>().Distinct());
#endif

    /// <summary>A sort of the values that a sequence has now, in its order.</summary>
    /// <exception cref="ArgumentException">A value is null or stands twice.</exception>
    public static Sort<T> From<T>(IEnumerable<T> values)
        where T : notnull => new(Guard.NotNull(values));

    /// <summary>The integers from <paramref name="first"/> to <paramref name="last"/>, both included.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The last is less than the first, or the range is too large.</exception>
    public static Sort<int> Between(int first, int last)
    {
        if (last < first)
            throw new ArgumentOutOfRangeException(nameof(last), last, $"The range ends before it starts, at {first}.");
        return From(Enumerable.Range(first, RequireSize(last - (double)first + 1, "The range")));
    }

    internal const int MaxSize = 1 << 22;

    internal static bool IsConsecutive(Sort<int> sort) =>
        sort.Count > 0 && Enumerable.Range(0, sort.Count).All(i => sort[i] - (long)i == sort[0]);

    internal static int RequireSize(double size, string what) => size <= MaxSize
        ? (int)size
        : throw new ArgumentOutOfRangeException(null,
            FormattableString.Invariant($"{what} has {size:N0} members; the most is {MaxSize:N0}."));
}

/// <summary>A finite, ordered set of values. Immutable, and not tied to any domain.</summary>
/// <typeparam name="T">The type of the values.</typeparam>
public sealed class Sort<T> : IReadOnlyList<T>
    where T : notnull
{
    private readonly List<T> _values = [];
    private readonly Dictionary<T, int> _positions = [];

    internal Sort(IEnumerable<T> values)
    {
        foreach (var value in values)
        {
            if (value is null)
                throw new ArgumentException("A sort cannot hold null.", nameof(values));
            if (!_positions.TryAdd(value, _values.Count))
                throw new ArgumentException($"{ValueText.Of(value)} stands twice in the sort.", nameof(values));
            if (_values.Count == Sort.MaxSize)
                throw new ArgumentException(FormattableString.Invariant($"A sort holds at most {Sort.MaxSize:N0} values."), nameof(values));
            _values.Add(value);
        }
    }

    /// <inheritdoc/>
    public int Count => _values.Count;

    /// <inheritdoc/>
    public T this[int index] => _values[index];

    /// <summary>Whether the value belongs to the sort.</summary>
    public bool Contains(T value) => value is not null && _positions.ContainsKey(value);

    /// <summary>Every pair of one of these values and one of the other sort's, to loop over or to index a constant by.</summary>
    public Sort<(T, T2)> Cross<T2>(Sort<T2> second)
        where T2 : notnull
    {
        Sort.RequireSize((double)Count * Guard.NotNull(second).Count, "The product of these sorts");
        return new(from a in _values from b in second select (a, b))
        {
            Factors = position => [.. MembersAt(position / second.Count), .. second.MembersAt(position % second.Count)],
        };
    }

    /// <summary>Every triple of values from this sort and two others.</summary>
    public Sort<(T, T2, T3)> Cross<T2, T3>(Sort<T2> second, Sort<T3> third)
        where T2 : notnull
        where T3 : notnull
    {
        Sort.RequireSize((double)Count * Guard.NotNull(second).Count * Guard.NotNull(third).Count, "The product of these sorts");
        return new(from a in _values from b in second from c in third select (a, b, c))
        {
            Factors = position =>
            [
                .. MembersAt(position / third.Count / second.Count), .. second.MembersAt(position / third.Count % second.Count),
                .. third.MembersAt(position % third.Count),
            ],
        };
    }

    /// <inheritdoc/>
    public IEnumerator<T> GetEnumerator() => _values.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <inheritdoc/>
    public override string ToString() => "{" + string.Join(", ", _values.Take(12).Select(ValueText.Of)) + (Count > 12 ? ", …}" : "}");

    /// <summary>The text of each value.</summary>
    internal string[] Names => field ??= [.. _values.Select(ValueText.Of)];

    /// <summary>For a product of sorts, the members of those that make up each of its own.</summary>
    internal Func<int, SortMember[]>? Factors { get; init; }

    /// <summary>The objects in a member: itself, or the items of a tuple.</summary>
    internal SortMember[] MembersAt(int position) => Factors?.Invoke(position) ?? (_values[position] is ITuple tuple
        ? [.. Enumerable.Range(0, tuple.Length).Select(i => new SortMember((this, i), tuple[i] ?? this))]
        : [new(this, _values[position])]);

    /// <summary>The value's position, or an error that says what <paramref name="owner"/> takes.</summary>
    internal int PositionOf(T value, string owner, string parameter) => value is not null && _positions.TryGetValue(value, out var position)
        ? position
        : throw new ArgumentException($"{owner} does not take {ValueText.Of(value)} here: it takes {this}.", parameter);
}
