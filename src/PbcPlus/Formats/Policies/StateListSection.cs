using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes and reads a list of states. It names its fluents and their widths, so it does not depend on a release's keys.</summary>
internal static class StateListSection
{
    private const int MostWidth = 31;
    private const int WidestRun = 8;

    /// <summary>Writes the values of some fluents, given by position; by default of those in the keys.</summary>
    [MethodImpl(Hot.Path)]
    public static void Write(BodyWriter body, World world, IStateList states, int[]? fluents = null)
    {
        fluents ??= Array.ConvertAll(world.Layout.Fields, field => field.Fluent);
        var widths = Array.ConvertAll(fluents, fluent => BodyWriter.WidthFor(world.Description.Fluents[fluent].Values.Count));
        var fields = Array.ConvertAll(fluents, world.Layout.FieldOf);
        body.Write(fluents.Length);
        for (var i = 0; i < fluents.Length; i++)
        {
            body.Write(fluents[i]);
            body.Write(widths[i], 8);
        }

        body.Write(states.Count);
        for (var state = 0; state < states.Count; state++)
        {
            var key = states[state];
            for (var i = 0; i < fluents.Length; i++)
                body.Write(fields[i] is { } field ? field.Read(key) : world.States.ValuesOf(key)[fluents[i]], widths[i]);
        }

        body.Align();
    }

    public static StateTable Read(BodyReader body, World world)
    {
        var layout = world.Layout;
        var columns = ReadColumns(body, world);

        // With no fluent there is one state, which takes no bits.
        var count = columns.Length == 0 ? body.ReadBelow(2) : body.ReadCount(columns.Sum(column => column.Width));
        if (count == 0 || (long)count * layout.Words > int.MaxValue)
            throw body.Damaged("its number of states is impossible");

        var keys = new Buffer<ulong>();
        if (columns.Count(column => column.Field is not null) == layout.Fields.Length)
            ReadKeys(body, [.. RunsOf(columns)], keys.Extend(count * layout.Words), layout.Words);
        else
            CompleteKeys(body, world, columns, count, keys);
        body.Align();

        return new StateTable(layout, keys);
    }

    private static Column[] ReadColumns(BodyReader body, World world)
    {
        var fluents = world.Description.Fluents;
        var columns = new Column[body.ReadBelow(fluents.Length + 1)];
        var isListed = new bool[fluents.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            var (fluent, width) = (body.ReadBelow(fluents.Length), body.ReadBelow(MostWidth + 1, 8));
            if (isListed[fluent] || width == 0)
                throw body.Damaged($"it describes {fluents[fluent]} wrongly");
            columns[i] = new Column(fluent, width, fluents[fluent].Values.Count, world.Layout.FieldOf(fluent));
            isListed[fluent] = true;
        }

        return fluents.Where((fluent, i) => fluent.Kind == ConstantKinds.Regular && !isListed[i]).FirstOrDefault() is { } missing
            ? throw body.Damaged($"its states leave out {missing}")
            : columns;
    }

    /// <summary>Joins narrow neighbours that go to the same word, so that one look-up places them all.</summary>
    private static IEnumerable<Run> RunsOf(Column[] columns)
    {
        for (var next = 0; next < columns.Length;)
        {
            var first = columns[next];
            var (word, width, table) = (first.Field?.Word ?? 0, 0, new ulong?[] { 0 });
            for (; next < columns.Length && width + columns[next].Width <= WidestRun && (columns[next].Field?.Word ?? word) == word; next++)
            {
                var (column, narrower) = (columns[next], table);
                table = new ulong?[narrower.Length << column.Width];
                for (var code = 0; code < table.Length && code >> width < column.ValueCount; code++)
                    table[code] = narrower[code % narrower.Length] | column.Place(code >> width);
                width += column.Width;
            }

            yield return width > 0 ? new Run(word, width, table, Wide: null) : new Run(word, first.Width, null, columns[next++]);
        }
    }

    [MethodImpl(Hot.Path)]
    private static void ReadKeys(BodyReader body, Run[] runs, Span<ulong> keys, int words)
    {
        keys.Clear();
        for (var start = 0; start < keys.Length; start += words)
        {
            foreach (var run in runs)
            {
                keys[start + run.Word] |= run.Table is { } table
                    ? table[body.Read(run.Width)] ?? throw body.OutOfRange()
                    : run.Wide!.Place(body.ReadBelow(run.Wide.ValueCount, run.Width));
            }
        }
    }

    // The release that wrote the file could tell that some derived fluent follows from the others, and this one cannot.
    private static void CompleteKeys(BodyReader body, World world, Column[] columns, int count, Buffer<ulong> keys)
    {
        var values = new Dictionary<int, int>();
        for (var state = 0; state < count; state++)
        {
            foreach (var column in columns)
                values[column.Fluent] = body.ReadBelow(column.ValueCount, column.Width);
            keys.AddRange(
                world.States.Complete(values) is [var key] ? key : throw body.Damaged("it lists something that is not one state"));
        }
    }

    /// <summary>One fluent in the file, and where it goes in a key; nowhere if it follows from the others.</summary>
    private sealed record Column(int Fluent, int Width, int ValueCount, KeyField? Field)
    {
        public ulong Place(int value) => Field is { } stored ? (ulong)value << stored.Shift : 0;
    }

    /// <summary>Columns with a table from their bits to the key's, which is null for impossible bits; or else one wide column.</summary>
    private sealed record Run(int Word, int Width, ulong?[]? Table, Column? Wide);
}
