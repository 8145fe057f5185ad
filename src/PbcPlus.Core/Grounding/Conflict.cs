namespace PbcPlus.Core;

/// <summary>Finds statements that cannot all hold, and of which none can be spared.</summary>
/// <remarks>
/// A statement that is spared may be violated, as a soft one may: its head becomes a choice. Leaving it out instead would make its
/// head false, and so could blame a constraint that only misses it.
/// </remarks>
internal sealed class Conflict
{
    /// <summary>The effort that the search may take. After it, the statements found so far still conflict, but some could go.</summary>
    private const long MostSteps = 300_000;

    /// <summary>The most rules of a program whose facts are worth a second grounding.</summary>
    private const int SmallProgram = 100_000;

    private const int MostListed = 12;

    private readonly Dictionary<SourceLocation, Atom> _switches = [];
    private readonly StableModelSolver _solver;

    public Conflict(GroundedProgram grounded)
    {
        var rules = grounded.Program.Rules;
        var builder = new GroundProgramBuilder(grounded.Program.Keeping(index => IsKept(rules[index])));
        for (var index = 0; index < rules.Length; index++)
        {
            if (IsKept(rules[index]))
                continue;
            if (!_switches.TryGetValue(grounded.LocationOf(index), out var holds))
                builder.AddChoice([_switches[grounded.LocationOf(index)] = holds = builder.NewAtom()]);
            var applies = builder.NameBody(rules[index]);
            builder.AddDisjunction(rules[index].Head.AsSpan(), applies, holds);
            builder.AddChoice(rules[index].Head.AsSpan(), applies, holds.Not);
        }

        _solver = new(builder.Build());

        // Facts stand in no other rule, and helpers only name parts of statements.
        bool IsKept(GroundRule rule) =>
            rule.IsChoice || (rule.Head is [var head] && (grounded.SymbolOf(head) is null || grounded.IsFact(head)));
    }

    /// <summary>The statements that leave a program without a stable model. Facts are among them, unless it is large.</summary>
    public static List<SourceLocation> In(GroundedProgram grounded, CancellationToken cancellationToken) =>
        (WithOpenFacts(grounded, cancellationToken) is { } opened ? new Conflict(opened).Find([], [], cancellationToken) : null)
        ?? new Conflict(grounded).Find([], [], cancellationToken)
        ?? [];

    /// <summary>The statements' lines, each on a line of its own after what comes before.</summary>
    public static string Quote(IEnumerable<SourceLocation> statements)
    {
        var lines = statements.OrderBy(at => at.File, StringComparer.Ordinal).ThenBy(at => at.Line).Select(at => at.Quote()).Distinct()
            .ToList();
        return string.Concat(lines.Take(MostListed).Select(line => "\n  " + line))
            + (lines.Count > MostListed ? FormattableString.Invariant($"\n  and {lines.Count - MostListed:N0} more") : "");
    }

    /// <summary>A part of some conflicting items that still conflicts, and of which none can be spared.</summary>
    /// <remarks>Ever smaller runs of items are dropped, so that a few culprits among thousands take a few dozen questions.</remarks>
    public static List<T> Minimise<T>(List<T> items, Func<List<T>, bool> conflicts)
    {
        for (var size = items.Count; size > 0;)
        {
            var before = items;
            for (var end = items.Count; end > 0; end -= size)
            {
                List<T> rest = [.. items.Take(end - size), .. items.Skip(end)];
                items = conflicts(rest) ? rest : items;
            }

            // Rules are not monotonic: with one gone, another that was needed may no longer be.
            size = size > 1 ? (size + 1) / 2 : items != before ? 1 : 0;
        }

        return items;
    }

    /// <summary>The statements that rule some literals out: none if no rule can derive them; null if that is not shown in time.</summary>
    /// <param name="assumptions">The literals.</param>
    /// <param name="suspects">Earlier answers, to try before all the statements.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public List<SourceLocation>? Find(
        IReadOnlyList<Literal> assumptions, IEnumerable<List<SourceLocation>> suspects, CancellationToken cancellationToken)
    {
        _solver.StepsLeft = MostSteps + (100L * _switches.Count);
        return suspects.Append([.. _switches.Keys]).FirstOrDefault(Conflicts) is { } some ? Minimise(some, Conflicts) : null;

        bool Conflicts(List<SourceLocation> statements) => _solver.StepsLeft >= 0
            && _solver.Solve([.. assumptions, .. statements.Select(statement => (Literal)_switches[statement])], cancellationToken) is null
            && _solver.StepsLeft >= 0;
    }

    /// <summary>Grounds again with each fact as a choice and a constraint; null if that makes the program much larger.</summary>
    private static GroundedProgram? WithOpenFacts(GroundedProgram grounded, CancellationToken cancellationToken)
    {
        if (grounded.Program.Rules.Length > SmallProgram)
            return null;
        var options = grounded.Options.Copy();
        options.MaxAtoms = options.MaxLiterals = (int)(options.MaxSteps = 10 * SmallProgram);
        try
        {
            return Grounder.GroundVariant(new LogicProgram(grounded.Source.Statements.SelectMany(Opened)), options, cancellationToken);
        }
        catch (ProgramException)
        {
            return null;
        }

        static Statement[] Opened(Statement statement) =>
            statement is Rule { Weight: null, Body: [], Head: [AtomLiteral { Sign: Sign.Positive, Atom.HasVariables: false } fact] }
            && fact.Name is not ("query" or "evidence")
                ? [new Rule(null, [AggregateLiteral.Choice(AggregateElement.Of(fact))], [], statement.Location),
                    Rule.Observing(fact, isTrue: true, [], statement.Location)]
                : [statement];
    }
}
