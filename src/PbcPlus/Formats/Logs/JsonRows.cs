using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace PbcPlus.Formats.Logs;

/// <summary>
/// JSON Lines: an object on each line, whose keys are the columns. They may also stand in objects named state, seen or next.
/// A key within any other object is an extra column, with both names.
/// </summary>
/// <param name="lines">The log, at its first line that is not empty.</param>
/// <param name="row">Takes the cells.</param>
internal sealed class JsonRows(LogLines lines, LogRow row) : ILogRows
{
    private const int MostDepth = 64;
    private const int SameStep = -10;
    private const int NextStep = -11;
    private const int MostObjects = 256;

    private readonly TextMemo _keys = new(key => ColumnOf(row, key, ""));
    private readonly TextMemo _nextKeys = new(key => ColumnOf(row, key, "next "));
    private readonly Dictionary<string, TextMemo> _otherKeys = [];
    private readonly long[] _setInRow = new long[row.IsPresent.Length];
    private bool _isStarted;
    private int _at;

    public bool StartsAfresh => false;

    public static bool Fits(ReadOnlySpan<char> firstLine) => firstLine.Trim() is ['{', ..] or ['['] or ['[', '{', ..];

    public bool MoveNext()
    {
        while (!_isStarted || lines.MoveNext())
        {
            // The brackets and commas of an array with an object on each line do no harm.
            (_isStarted, _at) = (true, 0);
            if (!SkipOnly("[],"))
                continue;
            row.Clear();
            ReadObject(_keys, depth: 0);
            return SkipOnly("],") ? throw Expected("the end of the line") : true;
        }

        return false;
    }

    private static int ColumnOf(LogRow row, string key, string prefix) => row.ColumnOf(prefix + key) is >= 0 and var column ? column
        : key.ToUpperInvariant() switch
        {
            "STATE" or "SEEN" or "OBSERVATION" or "BEFORE" => SameStep,
            "NEXT" or "SUCCESSOR" or "NEXT_STATE" or "NEXTSTATE" or "AFTER" => NextStep,
            _ => row.ExtraColumnOf(key),
        };

    /// <summary>The keys of an object that is not known.</summary>
    private TextMemo? KeysWithin(string name)
    {
        if (!_otherKeys.TryGetValue(name, out var keys) && _otherKeys.Count < MostObjects)
            _otherKeys[name] = keys = new(key => row.ExtraColumnOf($"{name}.{key}"));
        return keys;
    }

    private LogException Expected(string what) => lines.Fault(FormattableString.Invariant(
        $"Expected {what} at character {_at + 1}. Each line must hold one whole JSON object."));

    /// <summary>Passes over spaces and these marks. False if the line then ends.</summary>
    private bool SkipOnly(string marks)
    {
        var line = lines.Current;
        while (_at < line.Length && (char.IsWhiteSpace(line[_at]) || marks.Contains(line[_at], StringComparison.Ordinal)))
            _at++;
        return _at < line.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private char Peek()
    {
        var line = lines.Current;
        while (_at < line.Length && line[_at] is ' ' or '\t')
            _at++;
        return _at < line.Length ? line[_at] : '\0';
    }

    private bool TryTake(char mark) => Peek() == mark && ++_at > 0;

    private void Take(char mark) => _at += Peek() == mark ? 1 : throw Expected($"'{mark}'");

    /// <param name="keys">Gives their columns; null to pass over the object.</param>
    /// <param name="depth">How many others it stands in.</param>
    [MethodImpl(Hot.Path)]
    private void ReadObject(TextMemo? keys, int depth)
    {
        Take('{');
        for (var isFirst = true; !TryTake('}'); isFirst = false)
        {
            if (!isFirst)
                Take(',');
            var key = Peek() == '"' ? ReadText() : throw Expected("a key in quotation marks");
            var column = keys?[key] ?? LogNames.Unknown;
            Take(':');
            if (column == NextStep && Peek() != '{')
                column = row.ExtraColumnOf(key.ToString());
            if (column < 0 || column >= row.IsPresent.Length)
            {
                if (column >= 0 && Peek() is not ('{' or '['))
                    row.Set(column, ReadPlain());
                else if (column is SameStep or NextStep)
                    PassOver(column == SameStep ? keys : _nextKeys, depth + 1);
                else
                    PassOver(keys is not null && Peek() == '{' ? KeysWithin(key.ToString()) : null, depth + 1);
                continue;
            }

            (_setInRow[column], row.IsPresent[column]) =
                (_setInRow[column] != lines.Row ? lines.Row : throw lines.Fault($"{row.NameOf(column)} is given twice."), true);
            var isNull = Peek() == 'n';
            row.Set(column, column == row.ActionColumn && TryTake('[') ? ReadActions().AsSpan() : ReadPlain());
            row.IsNotTaken[column] |= isNull;
        }
    }

    private void PassOver(TextMemo? keys, int depth)
    {
        if (depth > MostDepth)
            throw lines.Fault($"It is nested more than {MostDepth} deep.");
        if (Peek() == '{')
        {
            ReadObject(keys, depth);
        }
        else if (TryTake('['))
        {
            for (; !TryTake(']'); TryTake(','))
                PassOver(keys: null, depth + 1);
        }
        else
        {
            ReadPlain();
        }
    }

    private string ReadActions()
    {
        var names = new List<string>();
        for (; !TryTake(']'); TryTake(','))
            names.Add(ReadPlain().ToString());
        return names.Count == 0 ? "nothing" : string.Join("&", names);
    }

    /// <summary>A string, or a number or a word as it stands. Null is empty.</summary>
    [MethodImpl(Hot.Path)]
    private ReadOnlySpan<char> ReadPlain()
    {
        if (Peek() == '"')
            return ReadText().Trim();
        var line = lines.Current;
        var start = _at;
        while (_at < line.Length && (char.IsLetterOrDigit(line[_at]) || line[_at] is '-' or '+' or '.'))
            _at++;
        if (_at == start)
            throw Expected("a text, a number, true, false or null");
        return line[start.._at] is "null" ? default : line[start.._at];
    }

    [MethodImpl(Hot.Path)]
    private ReadOnlySpan<char> ReadText()
    {
        var line = lines.Current;
        var start = ++_at;
        while (_at < line.Length && line[_at] is not ('"' or '\\'))
            _at++;
        return _at < line.Length && line[_at] == '"' ? line[start.._at++] : Unescaped(line, start).AsSpan();
    }

    private string Unescaped(ReadOnlySpan<char> line, int start)
    {
        var text = new StringBuilder();
        for (_at = start; _at < line.Length && line[_at] != '"'; _at++)
        {
            if (line[_at] != '\\' || ++_at == line.Length)
                text.Append(line[Math.Min(_at, line.Length - 1)]);
            else if (line[_at] != 'u')
                text.Append("bfnrt".IndexOf(line[_at], StringComparison.Ordinal) is >= 0 and var known ? "\b\f\n\r\t"[known] : line[_at]);
            else if ((_at += 4) < line.Length
                && ushort.TryParse(line.Slice(_at - 3, 4).ToString(), NumberStyles.AllowHexSpecifier, null, out var code))
                text.Append((char)code);
            else
                throw Expected("four hexadecimal digits");
        }

        return _at++ < line.Length ? text.ToString() : throw Expected("a closing quotation mark");
    }
}
