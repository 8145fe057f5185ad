using PbcPlus.Mdp;
namespace PbcPlus.Engine.Steps;

/// <summary>Holds one piece of work, on any number of threads, to its limits and its cancellation.</summary>
/// <remarks>The time is checked only as states and transitions are stored, so a planner may keep a budget for life.</remarks>
internal sealed class Budget(CompileOptions options, CancellationToken cancellationToken)
{
    // Keys are kept in one array, and hashed into another.
    private const long MostKeyWords = 1 << 29;

    private readonly WorkLimits _limits = new(options, cancellationToken);
    private long _states;
    private long _transitions;
    private long _bytes;

    public CompileOptions Options => options;

    public CancellationToken CancellationToken => cancellationToken;

    /// <summary>Whether to advise <see cref="CompileOptions.ReachableOnly"/> at the limit on states.</summary>
    public bool CouldKeepFewerStates { get; init; } = !options.ReachableOnly && !options.UseSymmetry;

    /// <summary>Says, in a sentence or two, where the number of states comes from.</summary>
    public Func<string>? ExplainStates { get; set; }

    /// <summary>Counts states that were found, or with a negative count, dropped.</summary>
    public void AddStates(int count, int words)
    {
        CheckTime();
        RequireStates(Interlocked.Add(ref _states, count), words);

        // A key is held twice while the list is put together, and its hash slots take up to 16 bytes.
        AddBytes(count * ((2L * words * sizeof(ulong)) + 16));
    }

    public void RequireStates(long count, int words)
    {
        var most = MostKeyWords / words;
        if (count > most && most <= options.MaxStates)
            throw new LimitExceededException($"The domain has more than {most:N0} states, the most that fit with so many fluents.", most);
        if (count > options.MaxStates)
        {
            throw _limits.Exceeded(SolveStatus.StateLimit, $"The domain has more than {options.MaxStates:N0} states.",
                (CouldKeepFewerStates ? ", add constraints, or keep only the reachable states" : ", or add constraints")
                + (ExplainStates?.Invoke() is { Length: > 0 } explanation ? $". {explanation}" : ""));
        }
    }

    /// <summary>Counts what was added to a block since the last call.</summary>
    public void Charge(StateBlockBuilder block)
    {
        var before = block.Charged;
        block.Charged = (block.TransitionCount, block.Bytes);
        if (block.TransitionCount == before.Transitions)
            return;
        AddTransitions(block.TransitionCount - before.Transitions);
        AddBytes(block.Bytes - before.Bytes);
    }

    public void AddTransitions(long count)
    {
        CheckTime();
        if (Interlocked.Add(ref _transitions, count) > options.MaxTransitions)
            throw Exceeded($"The domain has more than {options.MaxTransitions:N0} transitions.", nameof(options.MaxTransitions),
                options.MaxTransitions);
    }

    public void AddBytes(long count)
    {
        var limits = options.Solving is { } solving && (solving.MaxBytes <= options.MaxBytes || !options.IsMaxBytesSet) ? solving : _limits;
        if (Interlocked.Add(ref _bytes, count) > limits.MaxBytes)
            throw limits.Exceeded(
                SolveStatus.MemoryLimit, $"The domain's states and transitions take more than {limits.MaxBytes:N0} bytes.");
    }

    public void RequireActions(double count)
    {
        if (count > options.MaxActions)
        {
            throw Exceeded($"The domain has more than {options.MaxActions:N0} actions.", nameof(options.MaxActions), options.MaxActions,
                ", or allow fewer at once");
        }
    }

    public LimitExceededException TooManyOutcomes(string where) =>
        Exceeded($"{where} has more than {options.MaxOutcomes:N0} outcomes.", nameof(options.MaxOutcomes), options.MaxOutcomes);

    private void CheckTime()
    {
        _limits.Check();
        options.Solving?.Check();
    }

    private static LimitExceededException Exceeded(FormattableString problem, string option, long limit, string advice = "") =>
        new(problem, $"{nameof(CompileOptions)}.{option}", limit, advice);
}
