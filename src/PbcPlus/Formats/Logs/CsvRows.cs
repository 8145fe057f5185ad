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
    private const int MostLinesInTheHeading = 1000;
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
            if (!Split(mindsBrackets: false, mostLines: int.MaxValue))
                throw _lines.Fault("A quotation mark is opened here, and never closed. Within a cell in quotation marks, write it twice.");
            if (IsBlank(from: 0) || IsComment())
                continue;
            if (!IsBlank(from: _columns.Length) && !(Split(mindsBrackets: true, mostLines: 1) && IsBlank(from: _columns.Length)))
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
            // A title above the heading may open a quotation that it never closes.
            _lines.Retract();
            _separator = separator;
            string[] names = Split(mindsBrackets: true, MostLinesInTheHeading)
                ? [.. Enumerable.Range(0, _cells.Count).Select(cell => Cell(cell).ToString())]
                : [];
            var columns = Array.ConvertAll(names, _row.ColumnOf);
            if (columns.Count(column => column >= 0) < 2 || (_actionAt = Array.IndexOf(columns, _row.ActionColumn)) < 0)
                continue;
            _row.ClearColumns();
            foreach (var (column, name) in columns.Zip(names, (column, name) => (column, name)).Where(cell => cell.column >= 0))
            {
                if (_row.IsPresent[column])
                {
                    var advice = column < _row.Now.Length ? $", to 'next {_row.NameOf(column)}' if it is the later" : "";
                    throw _lines.Fault($"Two columns are called {_row.NameOf(column)}. "
                        + $"They are '{names[Array.IndexOf(columns, column)]}' and '{name}': rename one{advice}.");
                }

                _row.IsPresent[column] = true;
            }

            _columns = [.. columns.Select((column, cell) => column >= 0 ? column : _row.ExtraColumnOf(names[cell]))];
            _heading = names[_actionAt];
            return true;
        }

        _lines.Retract();
        return false;
    }

    /// <summary>A spreadsheet's <c>#N/A</c> starts no comment.</summary>
    private bool IsComment() => _cells.Count != _columns.Length && _lines.Current[0] == '#' && !LogRow.SaysNothing(Cell(0).ToString());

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

    /// <summary>Finds the cells, and takes in further lines while a quotation is open. False if it is never closed.</summary>
    /// <param name="mindsBrackets">Whether <c>Move(a, b)</c> can go without quotation marks.</param>
    /// <param name="mostLines">When to give up.</param>
    [MethodImpl(Hot.Path)]
    private bool Split(bool mindsBrackets, int mostLines)
    {
        var (at, start, depth) = (0, 0, 0);
        var (isBlank, isQuoted, isOpen, spansLines) = (true, false, false, false);
        _cells.Clear();
        for (var count = 1; ; count++)
        {
            var line = _lines.Current;
            var lastBracket = mindsBrackets ? at + line[at..].LastIndexOf(')') : -1;
            for (; at < line.Length; at++)
            {
                var letter = line[at];
                if (letter == '"' && (isQuoted || isBlank))
                {
                    (isQuoted, isOpen) = (true, !isOpen);
                }
                else if (letter == _separator && !isOpen && depth == 0)
                {
                    _cells.Add((start, at - start, isQuoted));
                    (start, isBlank, isQuoted, spansLines) = (at + 1, true, false, false);
                }
                else if (!isOpen && !char.IsWhiteSpace(letter))
                {
                    // Text after the closing mark shows that it was another stray one, with whole rows between the two.
                    if (spansLines)
                        return false;
                    isBlank = false;
                    depth += letter == '(' && at < lastBracket ? 1 : letter == ')' && depth > 0 ? -1 : 0;

                    // In a plain cell only the separator matters from here on.
                    if (!isQuoted && !mindsBrackets)
                        at += (line[at..].IndexOf(_separator) is > 0 and var rest ? rest : line.Length - at) - 1;
                }
            }

            if (!isOpen)
                break;
            if (count == mostLines || !_lines.Extend())
                return false;
            spansLines = true;
        }

        _cells.Add((start, at - start, isQuoted));
        return true;
    }
}
