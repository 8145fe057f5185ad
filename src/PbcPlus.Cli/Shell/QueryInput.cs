using System.CommandLine;
using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary>A program and its evidence, as read from the command line.</summary>
internal sealed record Question(LogicProgram Program, GroundOptions GroundOptions, Proposition Evidence)
{
    /// <summary>Grounds the program and the evidence, and prints the warnings.</summary>
    public LpMlnProgram Prepare(Terminal terminal, CancellationToken cancellationToken)
    {
        var program = LpMlnProgram.Prepare(Program, GroundOptions, cancellationToken);
        terminal.Warn(program.Warnings);
        var conditioned = program.Given(Evidence, cancellationToken);
        terminal.Warn(conditioned.Warnings.Skip(program.Warnings.Length));
        return conditioned;
    }
}

/// <summary>What a command that takes evidence takes: a program, evidence files and observations.</summary>
internal sealed class QueryInput(ToolCommand command, bool answersQueries = false)
{
    private readonly Option<string[]> _evidence =
        command.AddOption<string[]>("--evidence", "A file of constraints to condition on, such as ':- not alarm.'", "FILE", "-e");

    private readonly Option<string[]> _given =
        command.AddOption<string[]>("--given", "Evidence written as a rule's body, such as 'alarm, not quake'", "BODY", "-g");

    private readonly ProgramInput _program = new(command, answersQueries);

    /// <summary>Splits <c>p,q/2,at(a,b)</c> at the commas outside parentheses and strings.</summary>
    /// <exception cref="UsageException">An item is empty.</exception>
    public static List<string> SplitList(string[] lists, string option)
    {
        var items = new List<string>();
        foreach (var list in lists)
        {
            var (start, depth, inString) = (0, 0, false);
            for (var i = 0; i < list.Length; i++)
            {
                if (inString && list[i] == '\\')
                    i++;
                else if (list[i] == '"')
                    inString = !inString;
                else if (!inString && list[i] is '(' or ')')
                    depth += list[i] == '(' ? 1 : -1;
                else if (!inString && list[i] == ',' && depth == 0)
                    items.Add(list[start..((start = i + 1) - 1)].Trim());
            }

            items.Add(list[start..].Trim());
        }

        return items.Contains("") ? throw new UsageException($"{option} takes names with commas between them, and one is empty.") : items;
    }

    /// <summary>Reads the files. An evidence file may also hold queries and directives, which join the program.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="terminal">Has the standard input, and takes the warnings.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    /// <param name="formulas">The command's own queries, which may use constants.</param>
    /// <exception cref="ProgramException">An evidence file has a fact or another rule, which would not observe but derive.</exception>
    public Question Read(ParseResult parsed, Terminal terminal, CancellationToken cancellationToken, List<Proposition>? formulas = null)
    {
        var program = _program.Read(parsed, terminal, cancellationToken);
        var files = _program.Read(parsed, terminal, cancellationToken, parsed.GetValue(_evidence) ?? []);
        var evidence = files.Statements.ToLookup(statement =>
            statement is ConstantDefinition or DomainDeclaration or ShowPredicate or ShowTerm || ProgramInput.IsQuery(statement));
        program = program.Concat(new LogicProgram(evidence[true]));

        var observations = new List<Proposition>();
        if (evidence[false].Any())
            observations.Add(Proposition.Satisfies(new LogicProgram(evidence[false])));
        foreach (var body in parsed.GetValue(_given) ?? [])
            observations.Add(Proposition.Parse(body, "--given"));
        var options = _program.GroundOptions(parsed, program, terminal, [.. observations, .. formulas ?? []]);
        return new(program, options, Proposition.All(observations));
    }
}
