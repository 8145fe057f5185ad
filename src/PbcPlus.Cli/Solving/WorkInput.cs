using System.CommandLine;
using Microsoft.Extensions.Logging;

namespace PbcPlus.Cli;

/// <summary>The limits on compiling and solving.</summary>
internal sealed class WorkInput(ToolCommand command)
{
    private readonly Option<bool> _symmetry =
        command.AddOption<bool>("--symmetry", "Solve one state for all that differ only in the names of interchangeable objects");

    private readonly Option<int?> _threads = command.AddCount("--threads", "The most threads [default: one for each core]");
    private readonly Option<int?> _states = command.AddCount("--max-states", "The most states [default: 5e6]");
    private readonly Option<int?> _actions = command.AddCount("--max-actions", "The most actions [default: 1e5]");
    private readonly Option<long?> _transitions = command.AddLongCount("--max-transitions", "The most transitions [default: 5e8]");
    private readonly Option<int?> _outcomes = command.AddCount("--max-outcomes",
        "The most outcomes of one state and action [default: 2^20]");
    private readonly Option<long?> _bytes = command.AddLongCount("--max-bytes", "The most bytes of tables [default: half the memory]");
    private readonly Option<int?> _iterations = command.AddCount("--max-iterations", "The most sweeps for horizon 0 [default: 1e6]");
    private readonly Option<double?> _time =
        command.AddTimeLimit("Stop a search then, and give the bounds so far [default: none for a goal, 30 with observations]");

    public CompileOptions ForCompiling(ParseResult parsed, IProgress<WorkProgress>? progress, Action<string> warn)
    {
        var options = Common(new CompileOptions { Logger = new WarningLogger(warn) }, parsed, progress);
        options.UseSymmetry = parsed.GetValue(_symmetry);
        if (parsed.GetValue(_states) is { } states)
            options.MaxStates = states;
        options.MaxActions = parsed.GetValue(_actions) ?? options.MaxActions;
        options.MaxTransitions = parsed.GetValue(_transitions) ?? options.MaxTransitions;
        options.MaxOutcomes = parsed.GetValue(_outcomes) ?? options.MaxOutcomes;
        return options;
    }

    public SolveOptions ForSolving(ParseResult parsed, IProgress<WorkProgress>? progress)
    {
        var options = Common(new SolveOptions(), parsed, progress);
        options.MaxIterations = parsed.GetValue(_iterations) ?? options.MaxIterations;
        return options;
    }

    public TimeSpan? TimeIn(ParseResult parsed) => parsed.GetTime(_time);

    public long? BytesIn(ParseResult parsed) => parsed.GetValue(_bytes);

    public static string Bar(WorkProgress progress)
    {
        const int Width = 30;
        var stage = progress.Stage switch
        {
            WorkStage.ListingStates => "Listing states",
            WorkStage.FindingTransitions => "Finding transitions",
            WorkStage.FindingObservations => "Finding observations",
            _ => "Solving",
        };
        return progress.Total is > 0 and var total
            ? $"{stage} [{new string('#', (int)(Width * progress.Done / total)),-Width}] {100 * progress.Done / total}%"
            : $"{stage}: {progress.Done:N0}";
    }

    private T Common<T>(T options, ParseResult parsed, IProgress<WorkProgress>? progress)
        where T : WorkOptions
    {
        options.MaxThreads = parsed.GetValue(_threads) ?? options.MaxThreads;
        options.MaxBytes = parsed.GetValue(_bytes) ?? options.MaxBytes;
        options.Progress = progress;
        return options;
    }

    /// <summary>Passes on each warning as it is found, so that it is seen even if compiling then fails.</summary>
    private sealed class WarningLogger(Action<string> warn) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel))
                warn(formatter(state, exception));
        }
    }
}
