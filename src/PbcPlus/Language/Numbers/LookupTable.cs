using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>Makes tables from the caller's own data or functions, for laws to look numbers up in.</summary>
/// <remarks>
/// Indices are consecutive integers, as from <see cref="Sort.Between"/>. A table that is empty, has other indices, or has more entries
/// than a sort can hold throws <see cref="ArgumentException"/>.
/// </remarks>
public static class LookupTable
{
    /// <summary>A table of the items that a list has now, indexed from 0.</summary>
    public static LookupTable<FluentFormula> Of(string name, IReadOnlyList<bool> items) => Truths(name, Cells.Of(items));

    /// <summary>A table of the items that an array has now, with the same two indices.</summary>
    public static LookupTable<FluentFormula> Of(string name, bool[,] items) => Truths(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each index.</summary>
    public static LookupTable<FluentFormula> Of(string name, Sort<int> indices, Func<int, bool> function) =>
        Truths(name, Cells.Of(indices, function));

    /// <summary>A table of a function, which is run now, once for each pair of indices.</summary>
    public static LookupTable<FluentFormula> Of(string name, Sort<int> first, Sort<int> second, Func<int, int, bool> function) =>
        Truths(name, Cells.Of(first, second, function));

    /// <summary>A table of the items that an array has now, with the same three indices.</summary>
    public static LookupTable<FluentFormula> Of(string name, bool[,,] items) => Truths(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each triple of indices.</summary>
    public static LookupTable<FluentFormula> Of(
        string name, Sort<int> first, Sort<int> second, Sort<int> third, Func<int, int, int, bool> function) =>
        Truths(name, Cells.Of(first, second, third, function));

    /// <summary>A table of the items that a list has now, indexed from 0.</summary>
    public static LookupTable<Number> Of(string name, IReadOnlyList<int> items) => Numbers(name, Cells.Of(items));

    /// <summary>A table of the items that an array has now, with the same two indices.</summary>
    public static LookupTable<Number> Of(string name, int[,] items) => Numbers(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each index.</summary>
    public static LookupTable<Number> Of(string name, Sort<int> indices, Func<int, int> function) =>
        Numbers(name, Cells.Of(indices, function));

    /// <summary>A table of a function, which is run now, once for each pair of indices.</summary>
    public static LookupTable<Number> Of(string name, Sort<int> first, Sort<int> second, Func<int, int, int> function) =>
        Numbers(name, Cells.Of(first, second, function));

    /// <summary>A table of the items that an array has now, with the same three indices.</summary>
    public static LookupTable<Number> Of(string name, int[,,] items) => Numbers(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each triple of indices.</summary>
    public static LookupTable<Number> Of(
        string name, Sort<int> first, Sort<int> second, Sort<int> third, Func<int, int, int, int> function) =>
        Numbers(name, Cells.Of(first, second, third, function));

    /// <summary>A table of the items that a list has now, indexed from 0.</summary>
    public static LookupTable<Amount> Of(string name, IReadOnlyList<double> items) => Amounts(name, Cells.Of(items));

    /// <summary>A table of the items that an array has now, with the same two indices.</summary>
    public static LookupTable<Amount> Of(string name, double[,] items) => Amounts(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each index.</summary>
    public static LookupTable<Amount> Of(string name, Sort<int> indices, Func<int, double> function) =>
        Amounts(name, Cells.Of(indices, function));

    /// <summary>A table of a function, which is run now, once for each pair of indices.</summary>
    public static LookupTable<Amount> Of(string name, Sort<int> first, Sort<int> second, Func<int, int, double> function) =>
        Amounts(name, Cells.Of(first, second, function));

    /// <summary>A table of the items that an array has now, with the same three indices.</summary>
    public static LookupTable<Amount> Of(string name, double[,,] items) => Amounts(name, Cells.Of(items));

    /// <summary>A table of a function, which is run now, once for each triple of indices.</summary>
    public static LookupTable<Amount> Of(
        string name, Sort<int> first, Sort<int> second, Sort<int> third, Func<int, int, int, double> function) =>
        Amounts(name, Cells.Of(first, second, third, function));

    /// <summary>A function of some numbers, as the entry of a table over all the values within their bounds.</summary>
    internal static Number Tabulate(string name, NumberNode[] arguments, Func<int[], int> function)
    {
        var axes = Array.ConvertAll(arguments, argument => argument.Bounds);
        var table = Numbers(name, new(position => function(IndicesAt(position, axes)), axes));
        return new(Notation.Call(table.At(arguments).Node, name, arguments));
    }

    private static int[] IndicesAt(int position, Interval[] axes)
    {
        var indices = new int[axes.Length];
        for (var axis = axes.Length - 1; axis >= 0; axis--)
        {
            position = Math.DivRem(position, (int)(axes[axis].High - axes[axis].Low) + 1, out var offset);
            indices[axis] = checked((int)axes[axis].Low + offset);
        }

        return indices;
    }

    private static LookupTable<FluentFormula> Truths(string name, Cells<bool> cells) =>
        new(name, cells.Axes, cells.Entries(item => item ? 1 : 0), entry => new(Notation.IsTrue(entry)));

    private static LookupTable<Number> Numbers(string name, Cells<int> cells) =>
        new(name, cells.Axes, cells.Entries(item => item), entry => new(entry));

    private static LookupTable<Amount> Amounts(string name, Cells<double> cells) =>
        new(name, cells.Axes, cells.Entries(Amount.Finite), entry => new(entry));

    /// <summary>A table's items by position, the last index varying fastest.</summary>
    private sealed record Cells<T>(Func<int, T> ItemAt, params Interval[] Axes)
    {
        public double[] Entries(Func<T, double> entryOf)
        {
            var size = Sort.RequireSize(Axes.Aggregate(1.0, (product, axis) => product * (axis.High - axis.Low + 1)), "The table");
            var entries = size > 0 ? new double[size] : throw new ArgumentException("A table needs at least one entry.");
            for (var position = 0; position < size; position++)
                entries[position] = entryOf(ItemAt(position));
            return entries;
        }
    }

    private static class Cells
    {
        public static Cells<T> Of<T>(IReadOnlyList<T> items) => new(i => items[i], new Interval(0, Guard.NotNull(items).Count - 1));

        public static Cells<T> Of<T>(T[,] items)
        {
            var (top, left, width) = (Guard.NotNull(items).GetLowerBound(0), items.GetLowerBound(1), items.GetLength(1));
            return new(
                i => items[top + (i / width), left + (i % width)], new(top, items.GetUpperBound(0)), new(left, items.GetUpperBound(1)));
        }

        public static Cells<T> Of<T>(T[,,] items)
        {
            T[] flat = [.. Guard.NotNull(items)];
            return new(i => flat[i], Axis(0), Axis(1), Axis(2));

            Interval Axis(int axis) => new(items.GetLowerBound(axis), items.GetUpperBound(axis));
        }

        public static Cells<T> Of<T>(Sort<int> indices, Func<int, T> function)
        {
            Guard.NotNull(function);
            return new(i => function(indices[i]), AxisOf(indices));
        }

        public static Cells<T> Of<T>(Sort<int> first, Sort<int> second, Func<int, int, T> function)
        {
            Guard.NotNull(function);
            return new(i => function(first[i / second.Count], second[i % second.Count]), AxisOf(first), AxisOf(second));
        }

        public static Cells<T> Of<T>(Sort<int> first, Sort<int> second, Sort<int> third, Func<int, int, int, T> function)
        {
            Guard.NotNull(function);
            return new(
                i => function(first[i / third.Count / second.Count], second[i / third.Count % second.Count], third[i % third.Count]),
                AxisOf(first), AxisOf(second), AxisOf(third));
        }

        private static Interval AxisOf(Sort<int> indices) =>
            Sort.IsConsecutive(Guard.NotNull(indices))
                ? new Interval(indices[0], indices[^1])
                : throw new ArgumentException($"A table's indices must be consecutive and rising, and {indices} are not.", nameof(indices));
    }
}

/// <summary>Entries to look up by numbers. Immutable, and not tied to any domain.</summary>
/// <remarks>
/// An entry outside the table is undefined. That is no error where the rest of the formula settles it, as in
/// <c>x &lt; width &amp; rock[x]</c>. The wrong number of indices throws <see cref="ArgumentException"/>.
/// </remarks>
/// <typeparam name="TEntry">A formula, a number or an amount.</typeparam>
public sealed class LookupTable<TEntry>
{
    private readonly string _name;
    private readonly Interval[] _axes;
    private readonly NumberNode _anyEntry;
    private readonly Func<NumberNode, TEntry> _typed;

    internal LookupTable(string name, Interval[] axes, double[] entries, Func<NumberNode, TEntry> typed) =>
        (_name, _axes, _anyEntry, _typed) = (Guard.NotNull(name), axes, NumberNode.Lookup(entries, NumberNode.Literal(0)), typed);

    /// <summary>The entry at this index.</summary>
    public TEntry this[Number index] => At(Amount.NodeOf(index));

    /// <summary>The entry at these indices.</summary>
    public TEntry this[Number first, Number second] => At(Amount.NodeOf(first), Amount.NodeOf(second));

    /// <summary>The entry at these indices.</summary>
    public TEntry this[Number first, Number second, Number third] => At(Amount.NodeOf(first), Amount.NodeOf(second), Amount.NodeOf(third));

    /// <inheritdoc/>
    public override string ToString() => _name;

    internal TEntry At(params NumberNode[] indices)
    {
        if (indices.Length != _axes.Length)
        {
            var wanted = _axes.Length switch { 1 => "one index", 2 => "two indices", _ => "three indices" };
            throw new ArgumentException($"{_name} takes {wanted}.");
        }

        var flat = FromZero(0);
        for (var axis = 1; axis < indices.Length; axis++)
        {
            var row = NumberNode.Binary(Operator.Multiply, flat, NumberNode.Literal(_axes[axis].High - _axes[axis].Low + 1));
            flat = NumberNode.Binary(Operator.Add, row, FromZero(axis));
        }

        object[] shown = [_name + "[", .. Notation.Listed(indices), "]"];
        var entry = Notation.Guarded(
            Node.All(indices.Select((index, axis) => Notation.IsWithin(index, _axes[axis]))),
            NumberNode.Lookup(_anyEntry.Table, flat, _anyEntry.Bounds, _anyEntry.IsInteger),
            ["it reads ", .. shown, ", which is outside the table"]);
        return _typed(entry.Shown(Precedence.Primary, shown));

        NumberNode FromZero(int axis) =>
            _axes[axis].Low == 0 ? indices[axis] : NumberNode.Binary(Operator.Subtract, indices[axis], NumberNode.Literal(_axes[axis].Low));
    }
}
