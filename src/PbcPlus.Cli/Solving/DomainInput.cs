using System.CommandLine;
using PbcPlus.Core;

namespace PbcPlus.Cli;

/// <summary>The files of <c>solve</c>, and the options that say how to read them as a domain.</summary>
internal sealed class DomainInput(ToolCommand command)
{
    private static readonly string[] ForEncodings = ["--init", "--const", "--dialect"];

    private readonly Option<string[]> _start = command.AddOption<string[]>(
        "--init", "Rules for step 0: solve only what is reachable, and give the expected value", "FILE");

    private readonly Option<string[]> _goals =
        command.AddOption<string[]>("--goal", "Make the states that fit a list, as for --where, a goal", "FLUENTS");

    private readonly Option<string[]> _turns = command.AddOption<string[]>(
        "--opponent", "Let an opponent, who minimises, decide in the states that fit a list, as for --where", "FLUENTS");

    private readonly ProgramInput _program = new(command);

    public Argument<string[]> Files => _program.Files;

    public string[] StartFiles(ParseResult parsed) => parsed.GetValue(_start) ?? [];

    public bool AddsGoal(ParseResult parsed) => parsed.GetValue(_goals) is [_, ..];

    /// <summary>Reads the domain, and says in the job's options whether to compile only what its start can reach.</summary>
    /// <param name="job">The command.</param>
    /// <param name="files">The domain's files.</param>
    /// <param name="format">Their language, unless their names are to tell.</param>
    public Domain Read(SolveJob job, string[] files, DomainFormat? format)
    {
        var formats = format is null ? files.Select(Domain.FormatOf).Distinct().ToList() : [format.Value];
        if (formats.Contains(DomainFormat.Pomdp) && files.Length > 1)
            throw new UsageException("A .pomdp file is a whole problem, and cannot go with other files.");
        if (formats.Count > 1)
            throw new UsageException("PPDDL files cannot go with LPMLN files. Each PPDDL file's name must end in .pddl or .ppddl.");
        var options = new DomainOptions { Format = formats[0], Compiling = job.Compiling };
        var domain = options.Format == DomainFormat.LpMln ? ReadEncoding(job, files, options) : ReadFiles(job, files, options);
        foreach (var warning in domain.Source.Warnings)
            job.Warn(warning);
        job.Compiling.ReachableOnly = options.Start is not null || options.Format == DomainFormat.Ppddl;
        var (goals, turns) = (job.Parsed.GetValue(_goals) ?? [], job.Parsed.GetValue(_turns) ?? []);
        if (goals is [] && turns is [])
            return domain;
        var builder = new DomainBuilder(domain);
        foreach (var list in goals)
            builder.Goal(new FactList(domain, list, _goals.Name).Formula, _goals.Name, line: 1);
        foreach (var list in turns)
            builder.OpponentDecides(new FactList(domain, list, _turns.Name).Formula, _turns.Name, line: 1);
        return builder.Build();
    }

    private Domain ReadEncoding(SolveJob job, string[] files, DomainOptions options)
    {
        var program = _program.Read(job.Parsed, job.Terminal, job.CancellationToken, files);
        var start = _program.Read(job.Parsed, job.Terminal, job.CancellationToken, StartFiles(job.Parsed));
        options.Start = StartFiles(job.Parsed).Length > 0 ? start : null;
        options.Grounding = _program.GroundOptions(job.Parsed, program.Concat(start), job.Terminal);
        return !options.Grounding.Constants.ContainsKey("m") ? Domain.From(program, options, job.CancellationToken)
            : throw new UsageException("-c cannot set m: solve grounds the program for m=0 and m=1. Give the number of steps as HORIZON.");
    }

    private Domain ReadFiles(SolveJob job, string[] files, DomainOptions options)
    {
        job.Parsed.Forbid(
            $"is for encodings, not for {(options.Format == DomainFormat.Pomdp ? "a .pomdp file" : "PPDDL")}",
            [.. command.Options.Where(option => ForEncodings.Contains(option.Name))]);
        options.Reading.MaxLength = _program.MaxLength(job.Parsed);
        options.Grounding = _program.GroundOptions(job.Parsed, new LogicProgram(), job.Terminal);
        options.Tables.MaxBytes = job.MaxBytes ?? options.Tables.MaxBytes;
        return UserFiles.Read(
            Array.Find(files, file => !File.Exists(file)) ?? files[0], () => Domain.Read(files, options, job.CancellationToken));
    }
}
