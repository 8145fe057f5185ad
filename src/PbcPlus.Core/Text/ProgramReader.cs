namespace PbcPlus.Core;

/// <summary>Limits on reading a program.</summary>
public sealed class ReadOptions
{
    /// <summary>The most bytes in a file or stream, or characters in a string. The default is 64 MiB.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public int MaxLength
    {
        get;
        set => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(value), "MaxLength must be positive.");
    } = 64 << 20;
}

/// <summary>Reads programs in gringo's language, with LPMLN's weights.</summary>
/// <remarks>
/// A fault in the text throws <see cref="ProgramException"/> with its place. Text that is too long or nests too deep throws
/// <see cref="ProgramLimitException"/>.
/// </remarks>
public static class ProgramReader
{
    /// <summary>Reads a program from a string.</summary>
    /// <param name="text">The program.</param>
    /// <param name="name">What messages call the text.</param>
    /// <param name="options">Limits.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public static LogicProgram Parse(
        string text, string name = "<text>", ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        RequireLength((text ?? throw new ArgumentNullException(nameof(text))).Length, name, options);
        return new ProgramParser(text, name).ParseProgram(cancellationToken);
    }

    /// <summary>Reads a program from a file in UTF-8, UTF-16 or UTF-32.</summary>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static LogicProgram ReadFile(string path, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 1);
        return Read(stream, path, options, cancellationToken);
    }

    /// <summary>Reads a program from the rest of a stream in UTF-8, UTF-16 or UTF-32, and leaves the stream open.</summary>
    /// <param name="stream">The bytes.</param>
    /// <param name="name">What messages call the stream.</param>
    /// <param name="options">Limits.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public static LogicProgram Read(
        Stream stream, string name, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        Parse(ReadText(stream, name, options, cancellationToken), name, options, cancellationToken);

    /// <summary>The rest of a stream as text, in whichever encoding it has.</summary>
    internal static string ReadText(Stream stream, string name, ReadOptions? options, CancellationToken cancellationToken)
    {
        if ((stream ?? throw new ArgumentNullException(nameof(stream))).CanSeek)
            RequireLength(stream.Length - stream.Position, name, options);
        using var bytes = new MemoryStream();
        var buffer = new byte[1 << 16];
        for (int count; (count = stream.Read(buffer, 0, buffer.Length)) > 0;)
        {
            cancellationToken.ThrowIfCancellationRequested();
            RequireLength(bytes.Length + count, name, options);
            bytes.Write(buffer, 0, count);
        }

        return SourceDecoder.Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
    }

    /// <summary>Reads one term, such as <c>at(X,2+1)</c>.</summary>
    /// <param name="text">The term.</param>
    /// <param name="name">What messages call the text.</param>
    public static Term ParseTerm(string text, string name = "<term>") =>
        new TermParser(text ?? throw new ArgumentNullException(nameof(text)), name).ParseWholeTerm();

    /// <summary>Reads one value or ground atom, such as <c>-at(b1,"hall")</c>, with no variables or arithmetic.</summary>
    /// <param name="text">The symbol.</param>
    /// <param name="name">What messages call the text.</param>
    public static Symbol ParseSymbol(string text, string name = "<symbol>") => AsSymbol(ParseTerm(text, name));

    /// <summary>Reads the body of a rule, as the constraint that forbids it.</summary>
    internal static Rule ParseBody(string text, string name) => new ProgramParser(text, name).ParseWholeBody();

    private static Symbol AsSymbol(Term term) => term switch
    {
        { Value: { } value } => value,
        { Kind: TermKind.Function } => Symbol.Compound(term.Name, [.. term.Arguments.Select(AsSymbol)], isNegative: false),
        { Kind: TermKind.Negate, Arguments: [{ Kind: TermKind.Function } function] } => AsSymbol(function).Negate(),
        _ => throw new ProgramException($"Expected a value without variables or arithmetic, but found {term}.", term.Location),
    };

    internal static void RequireLength(long length, string name, ReadOptions? options)
    {
        var limit = (options ?? new ReadOptions()).MaxLength;
        if (length > limit)
        {
            var reason = FormattableString.Invariant($"{name} is longer than {limit:N0} bytes, the limit set by MaxLength.");
            throw new ProgramLimitException($"{nameof(ReadOptions)}.{nameof(ReadOptions.MaxLength)}", limit, reason);
        }
    }
}
