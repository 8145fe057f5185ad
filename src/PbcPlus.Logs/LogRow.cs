using System.Globalization;
using System.Runtime.CompilerServices;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Logs;

/// <summary>The cells of a log's current row, read in a domain's terms, whatever the file's format.</summary>
/// <remarks>
/// A column is a fluent or an observation, then each of those after the step, then the action, the episode and the episode's number.
/// Those of <see cref="Extras"/> come after all these.
/// </remarks>
internal sealed class LogRow
{
    public const int Blank = -1;

    // The keys of JSON may be data, and so without end.
    private const int MostExtras = 256;

    private static readonly LogNames Truths = new(
        "false f no n off 0 0.0 0,0".Split(' ').Select(word => (word, Constant.False))
            .Concat("true t yes y on 1 1.0 1,0".Split(' ').Select(word => (word, Constant.True))));

    private readonly LogText _text;
    private readonly Constant[] _fluents;
    private readonly LogNames _columns;
    private readonly TextMemo?[] _readers;
    private readonly LawWorld _world;
    private readonly List<ColumnName> _regularNames;
    private readonly Dictionary<string, int> _extraColumns = [];
    private LogNames? _actions;

    public LogRow(LawWorld world, LogText text)
    {
        (_world, _text, _fluents) = (world, text, world.Observing.Description.Fluents);
        (ActionColumn, Now, Next) = (2 * _fluents.Length, new int[_fluents.Length], new int[_fluents.Length]);
        var names = _fluents.Select((fluent, i) => (Name: $"{fluent}", i)).ToList();
        var own = new LogNames(names);
        var others = names.SelectMany(one => NamesAfter(one.Name).Select(name => (Name: name, _fluents.Length + one.i))
                .Append((Name: $"{one.Name} before", one.i)).Append((Name: $"before {one.Name}", one.i)))
            .Append((Name: own["action"] == LogNames.Unknown ? "action" : "decision", ActionColumn))
            .Append((Name: "episode", ActionColumn + 1))
            .Concat("id no nr num number index idx".Split(' ').Select(word => (Name: $"episode {word}", ActionColumn + 2)));
        _columns = new(names.Concat(others.Where(other => own[other.Name] == LogNames.Unknown)), ignoresMarks: true);
        (_readers, IsPresent, IsNotTaken) = (new TextMemo?[_fluents.Length + 1], new bool[ActionColumn + 3], new bool[ActionColumn + 3]);
        Regular = [.. Enumerable.Range(0, world.Description.Fluents.Length)
            .Where(fluent => _fluents[fluent].Kind == ConstantKinds.Regular)];
        _regularNames = [.. Regular.Select(fluent => new ColumnName(NameOf(fluent)))];

        static string[] NamesAfter(string name) => [$"next {name}", $"{name} next", $"{name}'", $"after {name}", $"{name} after"];
    }

    /// <summary>The columns of the regular fluents.</summary>
    public int[] Regular { get; }

    public int ActionColumn { get; }

    public int[] Now { get; }

    public int[] Next { get; }

    public int Action { get; private set; }

    public string Episode { get; private set; } = "";

    /// <summary>For each column, whether the log has had it so far.</summary>
    public bool[] IsPresent { get; }

    /// <summary>For each column, whether this row says that there is no reading. An empty cell may also mean "as above".</summary>
    public bool[] IsNotTaken { get; }

    /// <summary>The other columns whose names suggest that they may matter. Each heading has its own list.</summary>
    public List<ExtraColumn> Extras { get; private set; } = [];

    /// <summary>The words for a missing value in spreadsheets, R, pandas and databases.</summary>
    public static bool MeansMissing(string text) => text.ToUpperInvariant()
        is "" or "NA" or "N/A" or "#N/A" or "#NV" or "#N/D" or "#N/B" or "<NA>" or "NULL" or "\\N" or "NAN" or "-" or "?";

    /// <summary>Negative if the name is none of the domain's.</summary>
    public int ColumnOf(string name) => _columns[name];

    /// <summary>The column for a name that is none of the domain's. Negative if it is to be passed over.</summary>
    public int ExtraColumnOf(string name)
    {
        if (_extraColumns.TryGetValue(name, out var column))
            return column;
        var role = new ColumnName(name).RoleAmong(_regularNames, out var mentioned);
        if (role == ColumnRole.None || Extras.Count == MostExtras)
            return LogNames.Unknown;
        var fluents = mentioned < 0 ? Regular : [Regular[mentioned]];
        Extras.Add(new(name, role, [.. fluents.Select(fluent => (NameOf(fluent), ReaderOf(fluent)))]));
        return _extraColumns[name] = IsPresent.Length + Extras.Count - 1;
    }

    public string NameOf(int column) => column >= ActionColumn ? column == ActionColumn ? "action" : "episode"
        : column < _fluents.Length ? $"{_fluents[column]}"
        : $"next {_fluents[column - _fluents.Length]}";

    /// <summary>Forgets which columns there are, as at a new heading.</summary>
    public void ClearColumns()
    {
        IsPresent.AsSpan().Clear();
        _extraColumns.Clear();
        (Episode, Extras) = ("", []);
    }

    [MethodImpl(Hot.Path)]
    public void Clear()
    {
        for (var fluent = 0; fluent < Now.Length; fluent++)
        {
            Now[fluent] = Next[fluent] = Blank;
            IsNotTaken[fluent] = IsNotTaken[Now.Length + fluent] = false;
        }

        Action = Blank;
        foreach (var extra in Extras)
            extra.Clear();
    }

    /// <exception cref="LogException">The text is no value of the column.</exception>
    [MethodImpl(Hot.Path)]
    public void Set(int column, ReadOnlySpan<char> text)
    {
        if (column >= IsPresent.Length)
        {
            Extras[column - IsPresent.Length].Set(text);
        }
        else if (column > ActionColumn)
        {
            // A sheet with merged cells names an episode in its first row alone.
            var counts = !text.IsEmpty && (column == ActionColumn + 1 || !IsPresent[ActionColumn + 1]);
            Episode = counts && !text.SequenceEqual(Episode.AsSpan()) ? text.ToString() : Episode;
        }
        else if (column == ActionColumn)
        {
            Action = (_readers[^1] ??= new(ActionOf))[text];
        }
        else
        {
            var (values, fluent) = column < Now.Length ? (Now, column) : (Next, column - Now.Length);
            values[fluent] = ReaderOf(fluent)[text] is var value and not LogNames.Unknown ? value : throw NoValue(column, text.ToString());
            IsNotTaken[column] = value == Blank && !text.IsEmpty;
        }
    }

    /// <summary>A spreadsheet may add a point and a zero, or an exponent. Anything else, such as 1.000, may mean two things.</summary>
    private static int? Whole(string text)
    {
        var digits = text is [_, .., '.' or ',', '0'] ? text[..^2] : text is [_, .., '.' or ',', '0', '0'] ? text[..^3] : text;
        var style = text.Contains('e', StringComparison.OrdinalIgnoreCase) ? NumberStyles.Float : NumberStyles.AllowLeadingSign;
        return int.TryParse(digits, style, CultureInfo.InvariantCulture, out var number) ? number : null;
    }

    private static TextMemo NewReader(Constant fluent)
    {
        var names = fluent.IsNumber ? null : fluent.IsBoolean ? Truths : new(fluent.Values.Select((name, value) => (name, value)));
        return new(text =>
        {
            var value = names is null ? (long?)Whole(text) - fluent.Offset
                : names[text] is >= 0 and var named ? named
                : Whole(text) is { } whole && !fluent.IsBoolean ? names[whole.ToString(CultureInfo.InvariantCulture)] : null;
            return value >= 0 && value < fluent.Values.Count ? (int)value : MeansMissing(text) ? Blank : LogNames.Unknown;
        });
    }

    /// <summary>Gives a text's value, or <see cref="Blank"/>, or <see cref="LogNames.Unknown"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TextMemo ReaderOf(int fluent) => _readers[fluent] ??= NewReader(_fluents[fluent]);

    private LogException NoValue(int column, string text)
    {
        var fluent = _fluents[column % _fluents.Length];
        return _text.Fault($"{NameOf(column)} is '{text}', but it takes {(fluent.IsNumber ? fluent.Values : Some(fluent.Values))}.");
    }

    private int ActionOf(string text)
    {
        var (actions, decisions) = (_world.Description.Actions, _world.Decisions);
        _actions ??= new(actions.Select((action, i) => ($"{action}", i)));
        var done = _actions[text] is >= 0 and var one ? [one] : Array.ConvertAll(text.Split('&'), part => _actions[part]);
        if (Array.Exists(done, action => action < 0))
        {
            done = MeansMissing(text) ? null : text.Equals("nothing", StringComparison.OrdinalIgnoreCase) ? [] : throw _text.Fault(
                $"There is no action '{text}'. Write nothing, or one of {Some([.. actions.Select(action => $"{action}")])}.");
        }

        return done is null ? Blank
            : decisions.NumberOf(Decision.Of(Array.ConvertAll(done, action => new DomainAction(actions[action]))))
            ?? throw _text.Fault(
                $"'{text}' is not allowed by the domain's {_world.Description.SettingAgainst(done)}.");
    }

    private static string Some(IReadOnlyList<string> names) => string.Join(", ", names.Take(8)) + (names.Count > 8 ? ", …" : "");
}
