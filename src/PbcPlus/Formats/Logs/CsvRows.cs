using System.Runtime.CompilerServices;

namespace PbcPlus.Formats.Logs;

/// <summary>Reads a log's rows into its <see cref="LogRow"/>, one at a time.</summary>
internal interface ILogRows
{
    /// <summary>Whether this row is the first after a heading, so that no episode goes on into it.</summary>
    bool StartsAfresh { get; }

    /// <summary>False at the end of the log.</summary>
    /// <exception cref="LogException">The row has a fault.</exception>
    bool MoveNext();
}

/// <summary>Rows of separated values under a heading, which is the first row that names the action's column.</summary>
internal sealed class CsvRows : ILogRows
{
    private const int MostRowsAboveTheHeading = 100;
    private const string Separators = ",;\t|";

    private readonly LogLines _lines;
    private readonly LogRow _row;
    private readonly Buffer<(int Start, int Length, bool IsQuoted)> _cells = new();
    private int[] _columns = [];
    private string _heading = "";
    private char _separator;
    private int _actionAt;

    /// <param name="lines">The log, at its first line that is not empty.</param>
    /// <param name="row">Takes the cells.</param>
    public CsvRows(LogLines lines, LogRow row)
    {
        (_lines, _row) = (lines, row);
        var first = lines.Fault(
            $"No row names the columns. The heading must have one called {row.NameOf(row.ActionColumn)}, and commas, semicolons or tabs "
            + "between. JSON Lines must start with an object.");
        while (!TryReadHeading())
        {
            if (!lines.MoveNext() || lines.Row > first.Row + MostRowsAboveTheHeading)
                throw first;
        }
    }

    public bool StartsAfresh { get; private set; }

    [MethodImpl(Hot.Path)]
    public bool MoveNext()
    {
        for (StartsAfresh = false; _lines.MoveNext();)
        {
            while (!Split(mindsBrackets: false))
            {
                if (!_lines.Extend())
                    throw _lines.Fault("A quotation mark is opened here, and never closed.");
            }

            if (IsBlank(from: 0) || (_cells.Count != _columns.Length && _lines.Current[0] == '#'))
                continue;
            if (!IsBlank(from: _columns.Length) && !(Split(mindsBrackets: true) && IsBlank(from: _columns.Length)))
                throw _lines.Fault(
                    $"It has more cells than the heading's {_columns.Length}. Put a cell with a '{_separator}' in quotation marks.");
            if (_actionAt < _cells.Count && Cell(_actionAt).SequenceEqual(_heading.AsSpan()) && TryReadHeading())
            {
                StartsAfresh = true;
                continue;
            }

            _row.Clear();
            for (var cell = 0; cell < _cells.Count && cell < _columns.Length; cell++)
            {
                if (_columns[cell] >= 0)
                    _row.Set(_columns[cell], Cell(cell));
            }

            return true;
        }

        return false;
    }

    private bool TryReadHeading()
    {
        foreach (var separator in Separators)
        {
            _separator = separator;
            string[] names = Split(mindsBrackets: true) ? [.. Enumerable.Range(0, _cells.Count).Select(cell => Cell(cell).ToString())] : [];
            var columns = Array.ConvertAll(names, _row.ColumnOf);
            if (columns.Count(column => column >= 0) < 2 || (_actionAt = Array.IndexOf(columns, _row.ActionColumn)) < 0)
                continue;
            if (columns.Where(column => column >= 0).GroupBy(column => column).FirstOrDefault(same => same.Count() > 1) is { } twice)
                throw _lines.Fault($"Two columns are called {_row.NameOf(twice.Key)}.");
            foreach (var column in columns.Where(column => column >= 0))
                _row.IsPresent[column] = true;
            (_columns, _heading) = (columns, names[_actionAt]);
            return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<char> Cell(int cell)
    {
        var text = Trimmed(_lines.Current.Slice(_cells[cell].Start, _cells[cell].Length));
        return _cells[cell].IsQuoted ? Unquoted(text) : text;
    }

    private static ReadOnlySpan<char> Unquoted(ReadOnlySpan<char> text) => text is not [_, .. var inner, '"'] ? text
        : Trimmed(inner.IndexOf('"') < 0 ? inner : inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal).AsSpan());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<char> Trimmed(ReadOnlySpan<char> text) => text.Trim();

    private bool IsBlank(int from)
    {
        while (from < _cells.Count && Cell(from).IsEmpty)
            from++;
        return from >= _cells.Count;
    }

    /// <summary>
    /// False if a quotation is still open at the end. Minding brackets lets <c>Move(a, b)</c> go without quotation marks.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private bool Split(bool mindsBrackets)
    {
        var line = _lines.Current;
        var (start, depth, isQuoted, isOpen) = (0, 0, false, false);
        _cells.Clear();
        for (var at = 0; at < line.Length; at++)
        {
            var letter = line[at];
            if (letter == '"' && (isQuoted || Trimmed(line[start..at]).IsEmpty))
            {
                (isQuoted, isOpen) = (true, !isOpen);
            }
            else if (letter == _separator && !isOpen && depth == 0)
            {
                _cells.Add((start, at - start, isQuoted));
                (start, isQuoted) = (at + 1, false);
            }
            else if (mindsBrackets && !isOpen)
            {
                depth += letter == '(' && line[at..].IndexOf(')') > 0 ? 1 : letter == ')' && depth > 0 ? -1 : 0;
            }
        }

        _cells.Add((start, line.Length - start, isQuoted));
        return !isOpen;
    }
}
