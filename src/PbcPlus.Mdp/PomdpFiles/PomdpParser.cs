namespace PbcPlus.Mdp;

/// <summary>Reads the statements of a <c>.pomdp</c> file, which docs/pomdp-files.md describes.</summary>
internal sealed class PomdpParser(PomdpWords words, PomdpFileOptions options)
{
    private const int Any = WildcardRows.Any;

    private static readonly string[] Keywords = ["discount", "values", "states", "actions", "observations", "start", "T", "O", "R"];

    private readonly Dictionary<string, TextPlace> _said = [];
    private readonly Members _states = new("state");
    private readonly Members _actions = new("action");
    private readonly Members _observations = new("observation");
    private PomdpTables? _tables;
    private List<PomdpWord>? _start;
    private string _startForm = "";
    private double? _discount;
    private int _sign = 1;

    private bool IsAtStatement => words.Current.Text.Length == 0 || (words.Next.Text == ":" && words.Current.Text != "*")
        || (words.Current.Is("start") && (words.Next.Is("include") || words.Next.Is("exclude")));

    private bool IsMdp => _observations.Names.Count == 0;

    public static bool IsReserved(string name) => Keywords.Concat(["reward", "cost", "include", "exclude", "uniform", "identity", "reset"])
        .Contains(name, StringComparer.OrdinalIgnoreCase);

    public Pomdp Parse(CancellationToken cancellationToken)
    {
        while (words.Current.Text.Length > 0)
            ParseStatement();
        var tables = TablesAt(words.Current);
        return tables.Build(Start(tables), _sign, _discount, words.Current.Place, cancellationToken);
    }

    private void ParseStatement()
    {
        var word = words.Take();
        var keyword = Array.Find(Keywords, word.Is) ?? throw words.Fault(word.Place, word.Number is not null && _said.Count > 0
            ? $"The entry before has more numbers than it takes: {word} is one too many."
            : (FormattableString)$"Expected discount, values, states, actions, observations, start, T, O or R, but found {word}.");
        _startForm = keyword != "start" ? _startForm : words.TryTake("include") ? "include" : words.TryTake("exclude") ? "exclude" : "";
        if (!words.TryTake(":"))
            throw words.Fault(words.Current.Place, $"Expected a colon after {word}, but found {words.Current}.");
        if (keyword.Length > 1 && !_said.TryAdd(keyword, word.Place))
            throw words.Fault(word.Place, $"{word} was given on line {_said[keyword].Line} already.");
        switch (keyword)
        {
            case "discount":
                _discount = Number("the discount", 0, 1);
                break;
            case "values":
                var kind = words.Take();
                _sign = kind.Is("reward") || kind.Is("rewards") ? 1
                    : kind.Is("cost") || kind.Is("costs") ? -1
                    : throw words.Fault(kind.Place, $"The values are reward or cost, not {kind}.");
                break;
            case "observations" when _tables is not null:
                throw words.Fault(word.Place, $"The observations must be declared before the first T, O or R entry.");
            case "O" when IsMdp:
                throw words.Fault(word.Place, $"The observations must be declared before {word}, as in 'observations: 2'.");
            case "states" or "actions" or "observations":
                (keyword == "states" ? _states : keyword == "actions" ? _actions : _observations).Declare(List(word), words);
                break;
            case "start":
                _start = List(word);
                break;
            case "R":
                ParseRewards(TablesAt(word));
                break;
            default:
                ParseProbabilities(TablesAt(word), isTransition: keyword == "T", word.Place);
                break;
        }
    }

    private PomdpTables TablesAt(PomdpWord word)
    {
        if (_tables is null && Array.Find([_states, _actions], members => members.Names.Count == 0) is { } missing)
            throw words.Fault(word.Place, $"The {missing.Noun}s must be declared before {word}, as in '{missing.Noun}s: 2'.");
        _tables ??= new PomdpTables(words.File, new(_states.Names, _actions.Names, IsMdp ? null : _observations.Names), options);
        _tables.RequireRoom();
        return _tables;
    }

    /// <summary>The words up to the next statement.</summary>
    private List<PomdpWord> List(PomdpWord keyword)
    {
        var list = new List<PomdpWord>();
        for (var bytes = 0L; !IsAtStatement; list.Add(words.Take()))
        {
            if ((bytes += 128 + (2 * words.Current.Text.Length)) > options.MaxBytes)
            {
                throw new LimitExceededException(
                    $"The list after {keyword} in {words.File} is too long.", $"{nameof(PomdpFileOptions)}.MaxBytes", options.MaxBytes);
            }
        }

        return list.Count > 0 ? list : throw words.Fault(keyword.Place, $"Nothing follows {keyword}.");
    }

    private WholeRow Start(PomdpTables tables)
    {
        var count = _states.Names.Count;
        if (_start is null || (_startForm == "" && _start is [var only] && only.Is("uniform") && !_states.Has(only)))
            return Uniform(Enumerable.Range(0, count));

        // One whole number is a state, unless it can only be the probability of the only one.
        var isNamed = _start.Count == 1 ? _states.Has(_start[0]) || _start[0].Number is null || (count > 1 && _start[0].Count is not null)
            : _start.Exists(word => word.Number is null) && _start[0].Number is null;
        if (_startForm != "" || isNamed)
        {
            var named = _start.SelectMany(word =>
                _states.Find(word, words) is var state and not Any ? [state] : Enumerable.Range(0, count));
            var row = Uniform(_startForm == "exclude" ? Enumerable.Range(0, count).Except(named)
                : named.Distinct().OrderBy(state => state));
            return row.Columns.Length > 0 ? row : throw words.Fault(_said["start"], $"The start excludes every state.");
        }

        if (_start.Count != count)
            throw words.Fault(_said["start"],
                $"The start has {Plural.Of(_start.Count, "number")}, but needs one for each of {Plural.Of(count, "state")}.");
        (int, double Value)[] given = [.. _start.Select((word, state) => (state, Checked(word, "a probability", 0, 1)))];
        var total = tables.Total(given, _said["start"], () => "the start");
        return new([.. given.Where(entry => entry.Value > 0).Select(entry => entry with { Value = entry.Value / total })]);

        static WholeRow Uniform(IEnumerable<int> states)
        {
            var all = states.ToArray();
            return new(Array.ConvertAll(all, state => (state, 1.0 / all.Length)));
        }
    }

    private void ParseProbabilities(PomdpTables tables, bool isTransition, TextPlace place)
    {
        var (table, columns) = isTransition ? (tables.Transitions, _states) : (tables.Observations, _observations);
        var action = _actions.Find(words.Take(), words);
        if (Index(_states) is not { } state)
        {
            if (Keyword(columns, isTransition) is { } whole)
            {
                table.Set(action, Any, whole, place);
                return;
            }

            for (var row = 0; row < _states.Names.Count; row++, tables.RequireRoom())
            {
                var first = words.Current.Place;
                table.Set(action, row, Row(columns), first);
            }
        }
        else if (Index(columns) is { } column)
        {
            words.TryTake(":");
            table.Set(action, state, column, Number("a probability", 0, 1), place);
        }
        else
        {
            table.Set(action, state, Keyword(columns, isTransition) ?? Row(columns), place);
        }
    }

    private void ParseRewards(PomdpTables tables)
    {
        var action = _actions.Find(words.Take(), words);
        var state = Index(_states);
        if (state is null && !IsMdp)
            throw words.Fault(words.Current.Place, $"Expected a colon and a state, but found {words.Current}.");
        var successor = state is null ? null : Index(_states);
        var observation = IsMdp ? Any : successor is null ? null : Index(_observations);
        if (words.TryTake(":") && IsMdp && !words.TryTake("*") && (words.Current.Number is null || words.Next.Number is not null))
            throw words.Fault(words.Current.Place, $"A reward can depend on {words.Current} only if the observations are declared.");
        var what = observation is null ? "a reward for each observation" : successor is null ? "a reward for each successor" : "a reward";
        foreach (var from in Each(state, _states))
        {
            foreach (var to in Each(successor, _states))
            {
                foreach (var seen in Each(observation, _observations))
                    tables.Rewards[action, from, to, seen] = Number(what);
                tables.RequireRoom();
            }
        }

        static IEnumerable<int> Each(int? named, Members all) => named is { } one ? [one] : Enumerable.Range(0, all.Names.Count);
    }

    /// <summary>What follows a colon; null if there is none, or if it only leads up to numbers or a keyword.</summary>
    private int? Index(Members members) => !words.TryTake(":")
        || (!members.Has(words.Current) && (words.Current is { Number: not null, Count: null } || IsReserved(words.Current.Text)))
        ? null
        : members.Find(words.Take(), words);

    private WholeRow? Keyword(Members columns, bool isTransition) =>
        words.TryTake("uniform") ? new([], Each: 1.0 / columns.Names.Count)
        : isTransition && words.TryTake("reset") ? new([], IsStart: true)
        : !words.Current.Is("identity") ? null
        : words.Take().Place is var place && columns.Names.Count == _states.Names.Count ? new([], IsIdentity: true)
        : throw words.Fault(place, $"'identity' needs as many observations as states.");

    private WholeRow Row(Members columns)
    {
        var (row, what) = (new List<(int, double)>(), $"a probability for each of {Plural.Of(columns.Names.Count, columns.Noun)}");
        for (var column = 0; column < columns.Names.Count; column++)
        {
            if (Number(what, 0, 1) is > 0 and var probability)
                row.Add((column, probability));
        }

        return new([.. row]);
    }

    /// <summary>Its sign may stand apart from it.</summary>
    private double Number(string what, double least = double.MinValue, double most = double.MaxValue)
    {
        var word = words.Take();
        return Checked(word.Text is "-" or "+" ? word with { Text = word.Text + words.Take().Text } : word, what, least, most);
    }

    // A probability that a program has added up may pass 0 or 1 by rounding.
    private double Checked(PomdpWord word, string what, double least, double most) => word.Number is not { } number
        ? throw words.Fault(word.Place,
            $"Expected {what}, but found {word}.{(word.Text.Contains(',') ? " Write numbers with a point, and no commas." : "")}")
        : number < least - 1e-9 || number > most + 1e-5
        ? throw words.Fault(word.Place, $"Expected {what}, from {least} to {most}, but found {word}.")
        : Math.Clamp(number, least, most);

    /// <summary>The states, the actions or the observations.</summary>
    private sealed class Members(string noun)
    {
        private readonly Dictionary<string, int> _numbers = [];

        public string Noun => noun;

        public IReadOnlyList<string> Names { get; private set; } = [];

        public void Declare(List<PomdpWord> list, PomdpWords words)
        {
            if (list is [{ Number: not null } only])
            {
                Names = only.Count is >= 1 and <= int.MaxValue and var count ? PomdpAssembler.Numbers((int)count)
                    : throw words.Fault(only.Place,
                        $"The number of {noun}s must be a whole number from 1 to {int.MaxValue:N0}, not {only}.");
                return;
            }

            if (list.FindIndex(word => word.Text is "*" or ":" || !_numbers.TryAdd(word.Text, _numbers.Count)) is >= 0 and var bad)
                throw words.Fault(list[bad].Place, $"{list[bad]} cannot name {(Has(list[bad]) ? $"two {noun}s" : "anything")}.");
            Names = list.ConvertAll(word => word.Text).AsReadOnly();
        }

        public bool Has(PomdpWord word) => _numbers.ContainsKey(word.Text) || word.Count < Names.Count;

        public int Find(PomdpWord word, PomdpWords words) => word.Text == "*" ? Any
            : _numbers.TryGetValue(word.Text, out var number) ? number
            : word.Count < Names.Count ? (int)word.Count.Value
            : throw words.Fault(word.Place, $"Expected one of the {noun}s, but found {word}. They are {Shown()}.");

        private string Shown() => _numbers.Count == 0 ? FormattableString.Invariant($"numbered 0 to {Names.Count - 1}")
            : string.Join(", ", Names.Take(8)) + (Names.Count > 8 ? ", …" : "");
    }
}
