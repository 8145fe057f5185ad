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
    private string _name = "";
    private long _length;
    private long _bytes;
    private int _depth;

    public LogicProgram Read(SourceText source)
    {
        _name = source.Name;
        Parse(source, options.Dialect == Dialect.Plingo);
        return new(_statements);
    }

    /// <summary>The statements between the separators of a text, for each stretch that has any.</summary>
    public List<LogicProgram> ReadExamples(string text, string name)
    {
        SourceFiles.RequireLength(_length = text.Length, name, options);
        var source = new SourceText(name, text) { HasExamples = true };
        RequireMemory(source);
        var parser = new ProgramParser(source, isPlingo: false, _statements, (_, _, location) =>
            throw new ProgramException("An example cannot include a file. Write its constraints here.", location));
        var examples = new List<LogicProgram>();
        for (var hasMore = true; hasMore; _statements.Clear())
        {
            hasMore = parser.ParseProgram(cancellationToken);
            if (_statements.Count > 0)
                examples.Add(new(_statements));
        }

        return examples;
    }

    private void Parse(SourceText source, bool inheritsPlingo)
    {
        _files.Add(source.Path);
        SourceFiles.RequireLength(_length += source.Text.Length, _depth == 0 ? _name : $"{_name}, with what it includes,", options);
        RequireMemory(source);
        var isPlingo = inheritsPlingo
            || (options.Dialect == Dialect.ByFileName && source.Name.EndsWith(".plp", StringComparison.OrdinalIgnoreCase));
        new ProgramParser(source, isPlingo, _statements, Include).ParseProgram(cancellationToken);
    }

    /// <summary>Refuses a long text that cannot fit, which counting its tokens shows much sooner than running out does.</summary>
    private void RequireMemory(SourceText source)
    {
#if NET
        var available = _length < 1 << 20 ? long.MaxValue : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
#else
        var available = long.MaxValue;
#endif
        if (available <= 0 || _length * BytesForAStatement < available)
            return;
        var lexer = new Lexer(source);
        for (var token = lexer.First(); token.Kind != TokenKind.End && _bytes <= available; token = lexer.After(token))
        {
            cancellationToken.ThrowIfCancellationRequested();
            _bytes += token.Kind == TokenKind.Dot ? BytesForAStatement : token.Kind <= TokenKind.String ? BytesForATerm : 0;
        }

        if (_bytes > available)
        {
            var reason = FormattableString.Invariant(
                $"{source.Name} has too many statements for the {available >> 20:N0} MiB of memory that this process may use.");
            throw new ProgramLimitException(option: null, available, reason + " Intervals, such as cell(1..1000), take less.");
        }
    }

    private void Include(string name, bool isPlingo, SourceLocation location)
    {
        if (!options.AllowIncludes)
            throw new ProgramException("#include reads another file, which needs ReadOptions.AllowIncludes.", location);
        if (++_depth > MaxDepth)
            throw new ProgramLimitException(option: null, MaxDepth, "Files include one another more than 64 deep, the limit.", location);
        if (Open(name, location) is { } source)
            Parse(source, isPlingo);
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
