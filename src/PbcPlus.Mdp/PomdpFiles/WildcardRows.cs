using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>What an entry gives a whole row: some columns, or the same to each, or 1 to the row's own, or the start.</summary>
internal sealed record WholeRow((int Column, double Value)[] Columns, double Each = 0, bool IsIdentity = false, bool IsStart = false);

/// <summary>A row of probabilities for each action and state, as entries with wildcards give them. The later entry wins.</summary>
/// <remarks>An entry is stored once, under its action and state as it names them. A row is put together from the four that fit.</remarks>
internal sealed class WildcardRows(int width)
{
    public const int Any = -1;

    private readonly Dictionary<(int Action, int State), Entries> _entries = [];
    private readonly Entries?[] _fitting = new Entries?[4];
    private readonly Buffer<int> _touched = new();
    private (long Order, double Value)[]? _cells;
    private long _order;

    public long Bytes { get; private set; }

    public void Set(int action, int state, WholeRow row, TextPlace place)
    {
        var entries = EntriesAt(action, state, place);
        (entries.Whole, entries.WholeOrder, Bytes) = (row, _order, Bytes + (16L * row.Columns.Length));
        entries.Cells.Clear();
    }

    public void Set(int action, int state, int column, double value, TextPlace place)
    {
        if (column == Any)
        {
            Set(action, state, new WholeRow([], Each: value), place);
            return;
        }

        EntriesAt(action, state, place).Cells.Add((_order, column, value));
        Bytes += 24;
    }

    /// <summary>How many values <see cref="Read"/> must look at.</summary>
    public long SizeOf(int action, int state, WholeRow start)
    {
        var whole = Fit(action, state)?.Whole;
        long size = whole is null ? 0 : whole.Each != 0 ? width : 1 + (whole.IsStart ? start : whole).Columns.Length;
        foreach (var entries in _fitting)
            size += entries?.Cells.Count ?? 0;
        return size;
    }

    /// <summary>Lists a row's positive values, in rising order of column.</summary>
    /// <returns>Where the last entry for it stands; null if it has none.</returns>
    [MethodImpl(Hot.Path)]
    public TextPlace? Read(int action, int state, WholeRow start, Buffer<(int Column, double Value)> row)
    {
        var (cells, latest, last) = (_cells ??= new (long, double)[width], Fit(action, state), default(Entries));
        var (whole, order) = (latest?.Whole is { IsStart: true } ? start : latest?.Whole, latest?.WholeOrder ?? 0);
        _touched.Clear();
        foreach (var (column, value) in whole is { IsIdentity: true } ? [(state, 1)] : whole?.Columns ?? [])
            Put(order, column, value);
        for (var column = 0; whole is { Each: not 0 } && column < width; column++)
            Put(order, column, whole.Each);
        foreach (var entries in _fitting)
        {
            last = entries?.LastOrder > (last?.LastOrder ?? 0) ? entries : last;
            for (var i = (entries?.Cells.Count ?? 0) - 1; i >= 0 && entries!.Cells[i].Order > order; i--)
                Put(entries.Cells[i].Order, entries.Cells[i].Column, entries.Cells[i].Value);
        }

        Array.Sort(_touched.Room, 0, _touched.Count);
        row.Clear();
        foreach (var column in _touched.Span)
        {
            if (cells[column].Value > 0)
                row.Add((column, cells[column].Value));
            cells[column] = default;
        }

        return last?.LastPlace;

        void Put(long order, int column, double value)
        {
            if (cells[column].Order == 0)
                _touched.Add(column);
            if (order > cells[column].Order)
                cells[column] = (order, value);
        }
    }

    private Entries EntriesAt(int action, int state, TextPlace place)
    {
        if (!_entries.TryGetValue((action, state), out var entries))
            (_entries[(action, state)], Bytes) = (entries = new(), Bytes + 200);
        (entries.LastOrder, entries.LastPlace) = (++_order, place);
        return entries;
    }

    /// <summary>Finds the entries that fit, and gives those with the latest whole row.</summary>
    private Entries? Fit(int action, int state)
    {
        Entries? latest = null;
        for (var i = 0; i < _fitting.Length; i++)
        {
            _fitting[i] = _entries.GetValueOrDefault((i < 2 ? action : Any, i % 2 == 0 ? state : Any));
            latest = _fitting[i]?.WholeOrder > (latest?.WholeOrder ?? 0) ? _fitting[i] : latest;
        }

        return latest;
    }

    private sealed class Entries
    {
        public WholeRow? Whole { get; set; }

        public long WholeOrder { get; set; }

        /// <summary>The single values since.</summary>
        public List<(long Order, int Column, double Value)> Cells { get; } = [];

        public long LastOrder { get; set; }

        public TextPlace LastPlace { get; set; }
    }
}
