using System.Diagnostics.CodeAnalysis;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>Something with one of several values: a fluent, a chance, an action's argument, or a function of those. Immutable.</summary>
/// <remarks>A plain value converts to one, and so does a <see cref="Number"/> to a variable of <c>int</c>.</remarks>
/// <typeparam name="T">The type of the values.</typeparam>
[SuppressMessage("Design", "CA1000", Justification = "The type of the values cannot be inferred from a mix of values and variables.")]
public class Variable<T>
    where T : notnull
{
    internal Variable(NumberNode position, Sort<T>? range) => (Position, Range) = (position, range!);

    /// <summary>Where its value stands in <see cref="Range"/>.</summary>
    internal NumberNode Position { get; }

    internal virtual Sort<T> Range { get; }

    /// <summary>Whether it is a plain value.</summary>
    private protected bool IsFixed => Position is { Mentions: 0, IsPartial: false, Bounds.IsPoint: true };

    /// <inheritdoc cref="Of"/>
    public static implicit operator Variable<T>(T value) => Of(value);

    /// <summary>A variable that always has this value.</summary>
    public static Variable<T> Of(T value) => new(NumberNode.Literal(0).Shown(Precedence.Primary, ValueText.Of(value)), Sort.From([value]));

    /// <summary>One value where the condition holds, and the other elsewhere. The one not chosen may be undefined.</summary>
    public static Variable<T> If(Formula condition, Variable<T> then, Variable<T> otherwise)
    {
        var range = RangeOf([Guard.NotNull(then), Guard.NotNull(otherwise)]);
        var position = Notation.If(Guard.NotNull(condition).Node, then.PositionIn(range, ""), otherwise.PositionIn(range, ""));
        return new(position.Labelled(range.Names), range);
    }

    /// <summary>Starts a chain of cases: <c>Variable&lt;Site&gt;.If(a, Site.Base).ElseIf(b, goal).Else(at)</c>.</summary>
    public static IfChain<Variable<T>> If(Formula condition, Variable<T> then) => new(If, previous: null, condition, then);

    /// <summary>It has this value.</summary>
    /// <exception cref="ArgumentException">It never can.</exception>
    public FluentFormula Is(T value) => new(Notation.Equality(
        Position, NumberNode.Literal(Range.PositionOf(value, ToString(), nameof(value))).Shown(Precedence.Primary, ValueText.Of(value))));

    /// <summary>It has one of the values that pass the test, which is run now, once for each value.</summary>
    public FluentFormula Matches(Func<T, bool> test)
    {
        var passing = Sort.From(Range.Where(Guard.NotNull(test)));
        return new(NumberNode.Binary(Operator.Equal, AsNumber(value => passing.Contains(value) ? 1 : 0), NumberNode.Literal(1))
            .Shown(Precedence.Comparison, Position, $" in {passing}"));
    }

    /// <summary>
    /// The two have the same value. If this is a fluent, the formula can be caused, and gives it the other's value in the same state.
    /// </summary>
    /// <exception cref="ArgumentException">The other is a plain value that this never has.</exception>
    public FluentFormula SameAs(Variable<T> other) => new(Notation.Equality(Position, Guard.NotNull(other).PositionIn(Range, this)));

    /// <summary>A function of its value, such as the cell next to it. The function is run now, once for each value.</summary>
    /// <param name="name">What to call the function in messages.</param>
    /// <param name="function">The function. It may give values that a fluent does not take, as long as no law then sets them.</param>
    public Variable<TResult> Map<TResult>(string name, Func<T, TResult> function)
        where TResult : notnull => Tabulate(name, Range.Select(Guard.NotNull(function)), Position, Position);

    /// <summary>A function of its value and another's, such as the cell in some direction. It is run now, once for each pair.</summary>
    /// <param name="name">What to call the function in messages.</param>
    /// <param name="other">The other variable.</param>
    /// <param name="function">The function. It may give values that a fluent does not take, as long as no law then sets them.</param>
    /// <exception cref="ArgumentOutOfRangeException">There are more pairs than a sort can hold.</exception>
    public Variable<TResult> Map<TOther, TResult>(string name, Variable<TOther> other, Func<T, TOther, TResult> function)
        where TOther : notnull
        where TResult : notnull
    {
        Guard.NotNull(function);
        Sort.RequireSize((double)Range.Count * Guard.NotNull(other).Range.Count, $"The table of {name}");
        var row = NumberNode.Binary(Operator.Multiply, Position, NumberNode.Literal(other.Range.Count));
        var results = from first in Range from second in other.Range select function(first, second);
        return Tabulate(name, results, NumberNode.Binary(Operator.Add, row, other.Position), Position, other.Position);
    }

    /// <inheritdoc/>
    public override string ToString() => Position.ToString();

    internal NumberNode AsNumber(Func<T, double> number)
    {
        double[] table = [.. Range.Select(number)];
        var isCounting = NumberNode.IsWhole(table[0]) && table.Select((entry, i) => entry - i).All(first => first == table[0]);
        var node = isCounting
            ? NumberNode.Binary(Operator.Add, Position, NumberNode.Literal(table[0]))
            : NumberNode.Lookup(table, Position);
        return node.Shown(Precedence.Primary, Position);
    }

    /// <summary>All the values that any of the variables can have.</summary>
    internal static Sort<T> RangeOf(Variable<T>[] variables) =>
        Sort.From(variables.SelectMany(variable => variable.Range).Distinct()) is var all && all.Count > variables[0].Range.Count
            ? all
            : variables[0].Range;

    /// <summary>Where its value stands in a sort. The values that the sort lacks are numbered on from its end.</summary>
    /// <exception cref="ArgumentException">It is a plain value that the sort lacks, and the owner therefore does not take.</exception>
    internal virtual NumberNode PositionIn(Sort<T> sort, object owner)
    {
        if (IsFixed)
        {
            return NumberNode.Literal(sort.PositionOf(Range[(int)Position.Bounds.Low], $"{owner}", "value"))
                .Shown(Precedence.Primary, Position).Labelled(sort.Names);
        }

        if (sort == Range)
            return Position;
        var all = Sort.From(sort.Union(Range));
        return NumberNode.Lookup([.. Range.Select(value => (double)all.PositionOf(value, "", ""))], Position)
            .Shown(Precedence.Primary, Position).Labelled(all.Names);
    }

    /// <summary>The variable as a family's argument over this sort.</summary>
    /// <inheritdoc cref="PositionIn" path="/exception"/>
    internal virtual FamilyIndex IndexIn(Sort<T> sort, object owner) =>
        new(PositionIn(sort, owner), sort.Count, Position.Labelled(Range.Names));

    private static Variable<TResult> Tabulate<TResult>(string name, IEnumerable<TResult> results, NumberNode index, params Node[] arguments)
        where TResult : notnull
    {
        var entries = results.ToList();
        var range = Sort.From(entries.Distinct());
        var position = NumberNode.Lookup([.. entries.Select(entry => (double)range.PositionOf(entry, name, ""))], index);
        return new(Notation.Call(position, Guard.NotNull(name), arguments), range);
    }
}
