using System.CommandLine;
using System.Diagnostics;

namespace PbcPlus.Cli;

/// <summary>The number of steps, or 0 for no end, and the discount.</summary>
internal sealed record Objective(int Horizon, double Discount)
{
    public static Objective Average => new(Horizon: 0, Discount: 1) { IsAverage = true };

    /// <summary>Whether the mean reward of a step counts, and not the total.</summary>
    public bool IsAverage { get; private init; }

    public override string ToString() =>
        IsAverage ? "the average reward" : $"the horizon {Horizon} and the discount {Formats.Number(Discount)}";
}

/// <summary>One run of <c>solve</c>: what was asked, where to speak, and its clock.</summary>
internal sealed class SolveJob
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly StatusLine<WorkProgress> _line;

    public SolveJob(
        ParseResult parsed, Terminal terminal, StatusLine<WorkProgress> line, WorkInput work, CancellationToken cancellationToken)
    {
        (Parsed, Terminal, _line, CancellationToken) = (parsed, terminal, line, cancellationToken);
        Compiling = work.ForCompiling(parsed, line.IfWatched, Warn);
        Solving = work.ForSolving(parsed, line.IfWatched);
        TimeLimit = work.TimeIn(parsed);
        MaxBytes = work.BytesIn(parsed);
    }

    public ParseResult Parsed { get; }

    public Terminal Terminal { get; }

    public CancellationToken CancellationToken { get; }

    public CompileOptions Compiling { get; }

    public SolveOptions Solving { get; }

    public TimeSpan? TimeLimit { get; }

    /// <summary>The limit on tables, if one was given.</summary>
    public long? MaxBytes { get; }

    /// <summary>Null where a goal or a saved policy says what is best.</summary>
    public Objective? Objective { get; set; }

    /// <summary>Whether the policy is loaded. One that was saved unfinished was accepted as it is.</summary>
    public required bool IsLoading { get; init; }

    public TimeSpan Elapsed => _clock.Elapsed;

    /// <summary>How long <see cref="Timed"/> work took, and how long all before it.</summary>
    public (TimeSpan Preparing, TimeSpan Solving) Times { get; private set; }

    /// <summary>With no horizon and no discount, rewards alone seldom lead to a goal, so the goal itself is sought.</summary>
    public bool SeeksGoalOf(Domain domain) => domain.HasGoal && Objective is null or { Horizon: 0, Discount: 1, IsAverage: false };

    public void Warn(string warning)
    {
        _line.Clear();
        Terminal.Warn(warning);
    }

    public T Timed<T>(Func<T> solve)
    {
        var preparing = Elapsed;
        var policy = solve();
        Times = (preparing, Elapsed - preparing);
        return policy;
    }
}
