using System.Text.RegularExpressions;
using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Encodings;
using PbcPlus.FrontEnds.Ppddl;
using PbcPlus.FrontEnds.Tables;
using PbcPlus.Mdp;

namespace PbcPlus;

// The one reader for every kind of file.
public sealed partial class Domain
{
    /// <summary>Reads an <c>.lpmln</c> encoding, a PPDDL domain and problem, or a <c>.pomdp</c> file.</summary>
    /// <param name="paths">The files that together make the domain. Their names tell the language.</param>
    /// <exception cref="ArgumentException">There is no file, or the files are in different languages.</exception>
    /// <exception cref="ProgramException">A file has a fault, or passes a limit on reading. The message gives the line.</exception>
    /// <exception cref="LimitExceededException">The domain is larger than the options allow.</exception>
    /// <exception cref="IOException">A file cannot be read.</exception>
    public static Domain Read(params string[] paths) => Read(paths, options: null);

    /// <inheritdoc cref="Read(string[])"/>
    /// <param name="paths">The files that together make the domain.</param>
    /// <param name="options">The language, constants, the start and limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Domain Read(IEnumerable<string> paths, DomainOptions? options, CancellationToken cancellationToken = default)
    {
        options ??= new DomainOptions();
        // Reading a file twice would double its weights.
        string[] files = [.. Guard.NotNull(paths).GroupBy(path => Path.GetFullPath(Guard.NotNull(path)), (_, same) => same.First())];
        return FormatOfAll(files, options, FormatOf, nameof(paths)) switch
        {
            DomainFormat.Pomdp => Of(PomdpFile.ReadFile(files[0], options.Tables, cancellationToken)),
            DomainFormat.Ppddl => Of(
                Array.ConvertAll(files, path => SourceFiles.Read(path, isIncluded: false, options.Reading, cancellationToken)),
                options, cancellationToken),
            _ => From(
                Joined(files.Select(path => ProgramReader.ReadFile(path, options.Reading, cancellationToken))),
                options, cancellationToken),
        };
    }

    /// <summary>Reads the text of an <c>.lpmln</c> encoding, of a PPDDL domain and problem, or of a <c>.pomdp</c> file.</summary>
    /// <param name="texts">The texts that together make the domain. Their first words tell the language.</param>
    /// <exception cref="ArgumentException">There is no text, or the texts are in different languages.</exception>
    /// <exception cref="ProgramException">A text has a fault, or passes a limit on reading. The message gives the line.</exception>
    /// <exception cref="LimitExceededException">The domain is larger than the options allow.</exception>
    public static Domain Parse(params string[] texts) => Parse(texts, options: null);

    /// <inheritdoc cref="Parse(string[])"/>
    /// <param name="texts">The texts that together make the domain.</param>
    /// <param name="options">The language, constants, the start and limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Domain Parse(IEnumerable<string> texts, DomainOptions? options, CancellationToken cancellationToken = default)
    {
        options ??= new DomainOptions();
        string[] all = [.. Guard.NotNull(texts).Select(text => Guard.NotNull(text))];
        return FormatOfAll(all, options, FormatOfText, nameof(texts)) switch
        {
            DomainFormat.Pomdp => Of(PomdpFile.Read(new StringReader(all[0]), NameOf(0), options.Tables, cancellationToken)),
            DomainFormat.Ppddl => Of([.. all.Select((text, i) => new SourceText(NameOf(i), text))], options, cancellationToken),
            _ => From(
                Joined(all.Select((text, i) => ProgramReader.Parse(text, NameOf(i), options.Reading, cancellationToken))),
                options, cancellationToken),
        };

        string NameOf(int text) => all.Length == 1 ? "<text>" : FormattableString.Invariant($"<text {text + 1}>");
    }

    /// <summary>The domain of an encoding that was read or built already, such as <see cref="ToLogicProgram"/> gives.</summary>
    /// <param name="program">Tr(D,m), in the convention of pbcplus2mdp.</param>
    /// <param name="options">Constants, the start and limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ProgramException">The program has a fault, no <c>m</c> or no fluent, or grounding reached a limit.</exception>
    /// <exception cref="LimitExceededException">It has more actions than the options allow.</exception>
    public static Domain From(LogicProgram program, DomainOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new DomainOptions();
        var budget = new Budget(options.Compiling, cancellationToken);
        var world = new EncodedWorld(Guard.NotNull(program), options.Grounding, budget, options.Start);
        return new(world, new(DomainFormat.LpMln) { Warnings = [.. world.Warnings.Select(warning => warning.ToString())] });
    }

    /// <summary>The language that a file's name stands for.</summary>
    public static DomainFormat FormatOf(string path) => Path.GetExtension(Guard.NotNull(path)).ToUpperInvariant() switch
    {
        ".PDDL" or ".PPDDL" => DomainFormat.Ppddl,
        ".POMDP" => DomainFormat.Pomdp,
        _ => DomainFormat.LpMln,
    };

    private static DomainFormat FormatOfText(string text) =>
        Begins(text, @"(?>\s|;.*)*\(\s*(define|in-package)\b") ? DomainFormat.Ppddl
        : Begins(text, @"(?>\s|#.*)*(discount|values|states|actions|observations)\s*:(?![-:~])") ? DomainFormat.Pomdp
        : DomainFormat.LpMln;

    private static bool Begins(string text, string pattern) =>
        Regex.IsMatch(text, @"\A\uFEFF?" + pattern, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static DomainFormat FormatOfAll(string[] inputs, DomainOptions options, Func<string, DomainFormat> formatOf, string parameter)
    {
        var formats = inputs.Select(input => options.Format ?? formatOf(input)).Distinct().ToList();
        var fault = formats switch
        {
            [] => "There is nothing to read.",
            [var one, var other, ..] => $"A domain is in one language, but these are in {one} and {other}.",
            [DomainFormat.Pomdp] when inputs.Length > 1 => "A .pomdp file is a whole problem, and cannot go with others.",
            [not DomainFormat.LpMln] when options.Start is not null || options.Grounding.Constants.Count > 0 =>
                $"Constants and rules for the start are for LPMLN, and this is {formats[0]}.",
            _ => null,
        };
        return fault is null ? formats[0] : throw new ArgumentException(fault, parameter);
    }

    private static LogicProgram Joined(IEnumerable<LogicProgram> parts) => parts.Aggregate((whole, part) => whole.Concat(part));

    private static Domain Of(Pomdp table) =>
        new(new TableWorld(table), new(DomainFormat.Pomdp) { Warnings = table.Warnings, Discount = table.Discount });

    private static Domain Of(SourceText[] files, DomainOptions options, CancellationToken cancellationToken)
    {
        Array.ForEach(files, file => SourceFiles.RequireLength(file.Text.Length, file.Name, options.Reading));
        var laws = PpddlTranslation.Of(files, options, cancellationToken);
        return new(laws.World, new(DomainFormat.Ppddl)
        {
            Warnings = [.. laws.Warnings.Select(warning => warning.ToString())],
            GoalReward = laws.GoalReward,
            Metric = laws.MetricLocation,
        });
    }
}
