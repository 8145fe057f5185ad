using System.Collections;
using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>Constants that share a name, one for each combination of arguments. The last argument varies fastest.</summary>
/// <remarks>
/// A plain argument outside its sort throws <see cref="ArgumentException"/>. An argument may also be an expression, as in
/// <c>owned[wanted]</c> or <c>board[x + 1, y]</c>. That gives a handle for laws and formulas, to read or to change, which is undefined
/// where the expression is outside the sort. In an effect, the expression is read where the step starts; in <c>Caused</c> and
/// <c>Default</c>, in the state that the law speaks of.
/// </remarks>
/// <typeparam name="TMember">The kind of constant.</typeparam>
[SuppressMessage("Naming", "CA1710", Justification = "It is a family of constants first, and a collection by the way.")]
public abstract class Family<TMember> : IReadOnlyCollection<TMember>
{
    private protected Family(string name, TMember[] members)
    {
        Name = name;
        Members = members;
    }

    /// <inheritdoc/>
    public int Count => Members.Length;

    internal TMember[] Members { get; }

    internal string Name { get; }

    /// <summary>The expressions for its arguments so far. Each holds a table, and a loop may ask for one again and again.</summary>
    internal ConcurrentDictionary<string, object> Arguments => field ??= new();

    /// <inheritdoc/>
    public IEnumerator<TMember> GetEnumerator() => ((IEnumerable<TMember>)Members).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <inheritdoc/>
    public override string ToString() => Name;

    private protected TMember Select(params FamilyIndex[] indices) =>
        Array.TrueForAll(indices, index => index.IsFixed)
            ? Members[indices.Aggregate(0, (row, index) => (row * index.Count) + (int)index.Position.Bounds.Low)]
        : Members is [ISelectable<TMember> any, ..] ? any.Selected(new(Name, Members, indices))
        : throw new ArgumentException($"{Name} has no member.");
}

/// <summary>Constants with one argument.</summary>
/// <typeparam name="T1">The argument's type.</typeparam>
/// <typeparam name="TMember">The kind of constant.</typeparam>
public sealed class Family<T1, TMember> : Family<TMember>
    where T1 : notnull
{
    internal Family(string name, Sort<T1> first, TMember[] members)
        : base(name, members) => First = first;

    internal Sort<T1> First { get; }

    /// <summary>The constant with this argument.</summary>
    public TMember this[T1 first] => Members[First.PositionOf(first, Name, nameof(first))];

    /// <summary>The constant whose argument is the value of this expression.</summary>
    public TMember this[Variable<T1> first] => Select(Guard.NotNull(first).IndexIn(First, Name));
}

/// <summary>Constants with two arguments.</summary>
/// <typeparam name="T1">The first argument's type.</typeparam>
/// <typeparam name="T2">The second argument's type.</typeparam>
/// <typeparam name="TMember">The kind of constant.</typeparam>
public sealed class Family<T1, T2, TMember> : Family<TMember>
    where T1 : notnull
    where T2 : notnull
{
    internal Family(string name, Sort<T1> first, Sort<T2> second, TMember[] members)
        : base(name, members) => (First, Second) = (first, second);

    internal Sort<T1> First { get; }

    internal Sort<T2> Second { get; }

    /// <summary>The constant with these arguments.</summary>
    public TMember this[T1 first, T2 second] =>
        Members[(First.PositionOf(first, Name, nameof(first)) * Second.Count) + Second.PositionOf(second, Name, nameof(second))];

    /// <summary>The constant whose arguments are the values of these expressions.</summary>
    public TMember this[Variable<T1> first, Variable<T2> second] =>
        Select(Guard.NotNull(first).IndexIn(First, Name), Guard.NotNull(second).IndexIn(Second, Name));

    internal (T1, T2) ArgumentsAt(int position) => (First[position / Second.Count], Second[position % Second.Count]);
}

/// <summary>Constants with three arguments. For more, take a sort of tuples as an argument.</summary>
/// <typeparam name="T1">The first argument's type.</typeparam>
/// <typeparam name="T2">The second argument's type.</typeparam>
/// <typeparam name="T3">The third argument's type.</typeparam>
/// <typeparam name="TMember">The kind of constant.</typeparam>
public sealed class Family<T1, T2, T3, TMember> : Family<TMember>
    where T1 : notnull
    where T2 : notnull
    where T3 : notnull
{
    private readonly Sort<T1> _first;
    private readonly Sort<T2> _second;
    private readonly Sort<T3> _third;

    internal Family(string name, Sort<T1> first, Sort<T2> second, Sort<T3> third, TMember[] members)
        : base(name, members) => (_first, _second, _third) = (first, second, third);

    /// <summary>The constant with these arguments.</summary>
    public TMember this[T1 first, T2 second, T3 third]
    {
        get
        {
            var pair = (_first.PositionOf(first, Name, nameof(first)) * _second.Count) + _second.PositionOf(second, Name, nameof(second));
            return Members[(pair * _third.Count) + _third.PositionOf(third, Name, nameof(third))];
        }
    }

    /// <summary>The constant whose arguments are the values of these expressions.</summary>
    public TMember this[Variable<T1> first, Variable<T2> second, Variable<T3> third] => Select(
        Guard.NotNull(first).IndexIn(_first, Name),
        Guard.NotNull(second).IndexIn(_second, Name),
        Guard.NotNull(third).IndexIn(_third, Name));

    internal (T1, T2, T3) ArgumentsAt(int position)
    {
        var pair = position / _third.Count;
        return (_first[pair / _second.Count], _second[pair % _second.Count], _third[position % _third.Count]);
    }
}
