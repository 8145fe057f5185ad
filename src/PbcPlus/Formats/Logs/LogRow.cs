using System.Globalization;
using System.Runtime.CompilerServices;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Formats.Logs;

/// <summary>The cells of a log's current row, read in a domain's terms, whatever the file's format.</summary>
/// <remarks>A column is a fluent or an observation, then each of those after the step, then the action and the episode.</remarks>
internal sealed class LogRow
{
    public const int Blank = -1;

    private static readonly LogNames Truths = new(
        "false f no n off 0 0.0 0,0".Split(' ').Select(word => (word, Constant.False))
            .Concat("true t yes y on 1 1.0 1,0".Split(' ').Select(word => (word, Constant.True))));

    private readonly LogLines _lines;
    private readonly Constant[] _fluents;
    private readonly LogNames _columns;
    private readonly TextMemo?[] _readers;
    private readonly LawWorld _world;
    private LogNames? _actions;

    public LogRow(LawWorld world, LogLines lines)
    {
        (_world, _lines, _fluents) = (world, lines, world.Observing.Description.Fluents);
        (ActionColumn, Now, Next) = (2 * _fluents.Length, new int[_fluents.Length], new int[_fluents.Length]);
        var names = _fluents.Select((fluent, i) => (Name: $"{fluent}", i)).ToList();
        var own = new LogNames(names);
        var others = names.SelectMany(one => new[] { $"next {one.Name}", $"{one.Name} next", $"{one.Name}'" }
                .Select(name => (Name: name, _fluents.Length + one.i)))
            .Append((Name: own["action"] == LogNames.Unknown ? "action" : "decision", ActionColumn))
            .Append((Name: "episode", ActionColumn + 1));
        _columns = new(names.Concat(others.Where(other => own[other.Name] == LogNames.Unknown)), ignoresMarks: true);
        (_readers, IsPresent) = (new TextMemo?[ActionColumn + 1], new bool[ActionColumn + 2]);
    }

    public int ActionColumn { get; }

    public int[] Now { get; }

    public int[] Next { get; }

    public int Action { get; private set; }

    public string Episode { get; private set; } = "";

    /// <summary>For each column, whether the log has had it so far.</summary>
    public bool[] IsPresent { get; }

    /// <summary>Negative if the name is none of the domain's, and the column is to be passed over.</summary>
    public int ColumnOf(string name) => _columns[name];

    public string NameOf(int column) => column >= ActionColumn ? column == ActionColumn ? "action" : "episode"
        : column < _fluents.Length ? $"{_fluents[column]}"
        : $"next {_fluents[column - _fluents.Length]}";

    public void Clear()
    {
        Now.AsSpan().Fill(Blank);
        Next.AsSpan().Fill(Blank);
        Action = Blank;
    }

    /// <exception cref="LogException">The text is no value of the column.</exception>
    [MethodImpl(Hot.Path)]
    public void Set(int column, ReadOnlySpan<char> text)
    {
        if (column > ActionColumn)
        {
            // A sheet with merged cells names an episode in its first row alone.
            Episode = text.IsEmpty || text.SequenceEqual(Episode.AsSpan()) ? Episode : text.ToString();
            return;
        }

        var value = (_readers[column] ??= ReaderOf(column))[text];
        if (column == ActionColumn)
            Action = value;
        else if (column < Now.Length)
            Now[column] = value;
        else
            Next[column - Now.Length] = value;
    }

    private static bool SaysNothing(string text) => text.ToUpperInvariant() is "" or "NA" or "N/A" or "NULL" or "NAN" or "-" or "?";

    /// <summary>A spreadsheet may add a point and a zero, or an exponent. Anything else, such as 1.000, may mean two things.</summary>
    private static int? Whole(string text)
    {
        var digits = text is [_, .., '.' or ',', '0'] ? text[..^2] : text is [_, .., '.' or ',', '0', '0'] ? text[..^3] : text;
        var style = text.Contains('e', StringComparison.OrdinalIgnoreCase) ? NumberStyles.Float : NumberStyles.AllowLeadingSign;
        return int.TryParse(digits, style, CultureInfo.InvariantCulture, out var number) ? number : null;
    }

    private TextMemo ReaderOf(int column)
    {
        if (column == ActionColumn)
            return new(ActionOf);
        var fluent = _fluents[column % _fluents.Length];
        var names = fluent.IsNumber ? null : fluent.IsBoolean ? Truths : new(fluent.Values.Select((name, value) => (name, value)));
        return new(text =>
        {
            var value = names is null ? (long?)Whole(text) - fluent.Offset
                : names[text] is >= 0 and var named ? named
                : Whole(text) is { } whole && !fluent.IsBoolean ? names[whole.ToString(CultureInfo.InvariantCulture)] : null;
            return value >= 0 && value < fluent.Values.Count ? (int)value
                : SaysNothing(text) ? Blank
                : throw _lines.Fault(
                    $"{NameOf(column)} is '{text}', but it takes {(fluent.IsNumber ? fluent.Values : Some(fluent.Values))}.");
        });
    }

    private int ActionOf(string text)
    {
        var (actions, decisions) = (_world.Description.Actions, _world.Decisions);
        _actions ??= new(actions.Select((action, i) => ($"{action}", i)));
        var done = _actions[text] is >= 0 and var one ? [one] : Array.ConvertAll(text.Split('&'), part => _actions[part]);
        if (Array.Exists(done, action => action < 0))
        {
            done = SaysNothing(text) ? null : text.Equals("nothing", StringComparison.OrdinalIgnoreCase) ? [] : throw _lines.Fault(
                $"There is no action '{text}'. Write nothing, or one of {Some([.. actions.Select(action => $"{action}")])}.");
        }

        return done is null ? Blank
            : decisions.NumberOf(Decision.Of(Array.ConvertAll(done, action => new DomainAction(actions[action]))))
            ?? throw _lines.Fault(
                $"'{text}' is not allowed by the domain's {(done.Length == 0 ? "AllowDoingNothing" : "MaxConcurrentActions")}.");
    }

    private static string Some(IReadOnlyList<string> names) => string.Join(", ", names.Take(8)) + (names.Count > 8 ? ", …" : "");
}
