using System.CommandLine;
using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary>The files of examples that weights are learnt from.</summary>
internal sealed class ExampleInput(ToolCommand command)
{
    private readonly Option<string[]> _files = command.AddOption<string[]>(
        "--examples",
        "A file of examples, with lines of --- between them. Each is constraints, such as ':- not wet.'",
        "FILE",
        "-e",
        "--evidence");

    /// <summary>The files, each once.</summary>
    /// <exception cref="UsageException">There is none, or the standard input is asked for twice.</exception>
    public List<string> Paths(ParseResult parsed, string[] programFiles, Terminal terminal)
    {
        var given = parsed.GetValue(_files) ?? [];
        if (given.Length == 0 || given.Contains(""))
            throw new UsageException("learn needs a file of examples: -e FILE.");
        if (given.Contains("-") && programFiles.Contains("-"))
            throw new UsageException("The standard input can hold the program or the examples, but not both.");
        var paths = given.DistinctBy(Path.GetFullPath).ToList();
        if (paths.Count < given.Length)
            terminal.Warn("A file of examples is given more than once, and is read once.");
        return paths;
    }

    /// <summary>The examples of all the files. None runs from one file into the next.</summary>
    public static List<Proposition> Read(List<string> paths, int maxLength, Terminal terminal, CancellationToken cancellationToken)
    {
        var options = new ReadOptions { MaxLength = maxLength };
        var examples = new List<Proposition>();
        foreach (var path in paths)
        {
            var found = UserFiles.Read(path, () => UserFiles.Await(
                () => path == "-"
                    ? WeightExamples.Read(terminal.OpenInput(), "<stdin>", options, cancellationToken)
                    : WeightExamples.ReadFile(path, options, cancellationToken),
                cancellationToken));
            examples.AddRange(found.Count > 0 ? found : throw new ProgramException(
                $"{(path == "-" ? "The standard input" : path)} has no examples. To observe an atom a, write ':- not a.'"));
        }

        return examples;
    }
}
