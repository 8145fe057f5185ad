namespace PbcPlus.Core;

/// <summary>Reads one text with the files that it includes. As in clingo, each file is read once, so a cycle does no harm.</summary>
internal sealed class Reading(ReadOptions options, CancellationToken cancellationToken)
{
    private const int MaxDepth = 64;

    // The least memory that reading and grounding were measured to take.
    private const int BytesForATerm = 130;
    private const int BytesForAStatement = 300;

    private readonly List<Statement> _statements = [];
    private readonly HashSet<string?> _files = new(StringComparer.Ordinal);
    private readonly List<LogicProgram> _examples = [];
    private string _name = "";
    private long _length;
    private long _bytes;
    private int _depth;

    public LogicProgram Read(SourceText source)
    {
        _name = source.Name;
        Parse(source, options.Dialect);
        return new(_statements);
    }

    /// <summary>The statements between the separators of a text, for each stretch that has any.</summary>
    public List<LogicProgram> ReadExamples(string text, string name)
    {
        _name = name;
        Parse(new SourceText(name, text) { HasExamples = true }, options.Dialect);
        EndExample();
        return _examples;
    }

    private static bool HasExtension(SourceText source, string extension) =>
        source.Name.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads <c>#dialect name.</c> and leaves the token at its full stop, since the next one is in that dialect.</summary>
    private static Dialect ParseDialect(Lexer lexer, ref Token token)
    {
        var name = lexer.After(token);
        token = lexer.After(name);
        return (lexer.TextOf(name), token.Kind) switch
        {
            ("clingo", TokenKind.Dot) => Dialect.Clingo,
            ("plingo", TokenKind.Dot) => Dialect.Plingo,
            ("problog", TokenKind.Dot) => Dialect.ProbLog,
            _ => throw lexer.Error(name, "Expected clingo, plingo or problog, and a full stop."),
        };
    }

    private void EndExample()
    {
        if (_statements.Count > 0)
            _examples.Add(new(_statements));
        _statements.Clear();
    }

    private void Parse(SourceText source, Dialect asked)
    {
        _files.Add(source.Path);
        SourceFiles.RequireLength(_length += source.Text.Length, _depth == 0 ? _name : $"{_name}, with what it includes,", options);
        var dialect = DialectOf(source, asked, out var isStrict);
        RequireMemory(source, dialect == Dialect.ProbLog);
        for (var token = Lexer.Start; ;)
        {
            token = dialect == Dialect.ProbLog
                ? new ProbLogParser(source, token, isStrict).ParseProgram(_statements, cancellationToken)
                : new ProgramParser(source, token, dialect, _statements, Include).ParseProgram(cancellationToken);
            if (token.Kind == TokenKind.End)
                return;
            if (token.Kind == TokenKind.Separator)
                EndExample();
            else
                (dialect, isStrict) = (ParseDialect(new Lexer(source), ref token), true);
        }
    }

    /// <summary>The dialect that a text starts in.</summary>
    /// <remarks>
    /// Whatever its name, a text that could be a ProbLog program is read as one, so it never gets clingo's meanings in silence. The
    /// exception has no mark but <c>::</c>, and is included by a program in clingo's language or plainly computes as clingo does.
    /// </remarks>
    private Dialect DialectOf(SourceText source, Dialect asked, out bool isStrict)
    {
        isStrict = asked == Dialect.ProbLog || HasExtension(source, ".pl") || HasExtension(source, ".problog");
        if (asked is Dialect.Clingo or Dialect.Plingo)
            return asked;
        var marks = DialectMarks.Of(source, isStrict, cancellationToken);
        var isMarked = marks.HasProlog || (marks.HasProbabilities && (isStrict || !(source.IsIncluded || marks.OnlyBorrowsProbabilities)));
        var isProbLog = isStrict ? isMarked || !marks.HasClingo : isMarked && !marks.HasClingo;
        isStrict |= marks.HasProlog;
        return isProbLog ? Dialect.ProbLog : HasExtension(source, ".plp") ? Dialect.Plingo : Dialect.ByFileName;
    }

    /// <summary>Refuses a long text that cannot fit, which counting its tokens shows much sooner than running out does.</summary>
    private void RequireMemory(SourceText source, bool isProbLog)
    {
        var available = _length < 1 << 20 ? long.MaxValue : ProcessMemory.Limit;
        if (_length * BytesForAStatement < available)
            return;
        var lexer = new Lexer(source, isProbLog);
        for (var token = lexer.First(); token.Kind != TokenKind.End && _bytes <= available; token = lexer.After(token))
        {
            cancellationToken.ThrowIfCancellationRequested();
            _bytes += token.Kind == TokenKind.Dot ? BytesForAStatement : token.Kind <= TokenKind.String ? BytesForATerm : 0;
        }

        if (_bytes > available)
        {
            FormattableString reason =
                $"{source.Name} has too many statements for the {available >> 20:N0} MiB of memory that this process may use.";
            throw new ProgramLimitException(option: null, available, $"{reason} Intervals, such as cell(1..1000), take less.");
        }
    }

    private void Include(string name, Dialect dialect, SourceLocation location)
    {
        if (location.Source.HasExamples)
            throw new ProgramException("An example cannot include a file. Write its constraints here.", location);
        if (!options.AllowIncludes)
            throw new ProgramException("#include reads another file, which needs ReadOptions.AllowIncludes.", location);
        if (++_depth > MaxDepth)
            throw new ProgramLimitException(option: null, MaxDepth, $"Includes nest more than {MaxDepth} deep, the limit.", location);
        if (Open(name, location) is { } source)
            Parse(source, dialect == Dialect.Plingo ? dialect : options.Dialect);
        _depth--;
    }

    /// <summary>The file, or null if it has been read.</summary>
    private SourceText? Open(string name, SourceLocation location)
    {
        var path = name;
        try
        {
            path = Path.Combine(location.Source.Path is null ? "" : Path.GetDirectoryName(location.File) ?? "", name);
            return _files.Contains(SourceFiles.Identity(path))
                ? null
                : SourceFiles.Read(path, isIncluded: true, options, cancellationToken);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            var reason = fault is FileNotFoundException or DirectoryNotFoundException or ArgumentException ? "there is no such file."
                : Directory.Exists(path) ? "it is a folder."
                : fault.Message;
            throw new ProgramException($"Cannot include {path}: {reason}", location);
        }
    }
}
