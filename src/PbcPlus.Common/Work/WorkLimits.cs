using System.Diagnostics;

namespace PbcPlus;

/// <summary>Holds one piece of work to the limits of its options, and to its token. Its time counts from when this is made.</summary>
/// <remarks>
/// Work that has an answer at any time asks <see cref="Reached"/>, and reports what that gives as its status. Work that has none until it
/// ends calls <see cref="Check"/> and the Require methods, which throw. Threads may share it, and no check allocates until it fails.
/// </remarks>
internal sealed class WorkLimits(WorkOptions options, CancellationToken cancellationToken)
{
    private readonly long _start = Stopwatch.GetTimestamp();
    private readonly string _optionsName = options.Name;
    private double _reserve;

    public TimeSpan? MaxTime { get; private set; } = options.MaxTime;

    public long MaxBytes { get; private set; } = options.MaxBytes;

    public long MaxStates { get; private set; } = options.StateLimit;

    public long MaxIterations { get; private set; } = options.IterationLimit;

    public int MaxThreads { get; private set; } = options.MaxThreads;

    public IProgress<WorkProgress>? Progress { get; private set; } = options.Progress;

    public CancellationToken CancellationToken => cancellationToken;

    public double ElapsedSeconds => (Stopwatch.GetTimestamp() - _start) / (double)Stopwatch.Frequency;

    /// <summary>The limit that work of this size has reached; null if it may go on.</summary>
    /// <param name="iterations">How many are done.</param>
    /// <param name="states">How many are held.</param>
    /// <param name="bytes">How many are held.</param>
    /// <param name="reservedSeconds">The time that the work will need to finish, once it is told to stop.</param>
    /// <exception cref="OperationCanceledException">The work is cancelled.</exception>
    public SolveStatus? Reached(long iterations = 0, long states = 0, double bytes = 0, double reservedSeconds = 0)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return iterations >= MaxIterations ? SolveStatus.IterationLimit
            : states >= MaxStates ? SolveStatus.StateLimit
            : bytes >= MaxBytes ? SolveStatus.MemoryLimit
            : IsOutOfTime(reservedSeconds) ? SolveStatus.TimeLimit
            : null;
    }

    /// <summary>Throws if the work is cancelled or out of time.</summary>
    public void Check()
    {
        if (IsOutOfTime())
            throw Exceeded(SolveStatus.TimeLimit, $"The work has not finished after {ElapsedSeconds * 1000:N0} milliseconds.");
    }

    /// <summary>Throws if something that is about to be made takes too many bytes.</summary>
    public void RequireBytes(double bytes, FormattableString what, string advice = "")
    {
        if (bytes > MaxBytes)
            throw Exceeded(SolveStatus.MemoryLimit, $"{FormattableString.Invariant(what)} takes {bytes:N0} bytes.", advice);
    }

    /// <summary>The error for having reached a limit, which names the option that raises it.</summary>
    public LimitExceededException Exceeded(SolveStatus limit, FormattableString problem, string advice = "") => limit switch
    {
        SolveStatus.TimeLimit => new(problem, $"{_optionsName}.{nameof(MaxTime)}", (long)MaxTime!.Value.TotalMilliseconds, advice),
        SolveStatus.MemoryLimit => new(problem, $"{_optionsName}.{nameof(MaxBytes)}", MaxBytes, advice),
        SolveStatus.StateLimit => new(problem, $"{_optionsName}.{nameof(MaxStates)}", MaxStates, advice),
        _ => new(problem, $"{_optionsName}.{nameof(MaxIterations)}", MaxIterations, advice),
    };

    /// <summary>The same limits, but with only this share of the time that is left.</summary>
    public WorkLimits WithShareOfTimeLeft(double share)
    {
        var copy = (WorkLimits)MemberwiseClone();
        var elapsed = TimeSpan.FromSeconds(ElapsedSeconds);
        copy.MaxTime = elapsed + ((MaxTime - elapsed) * share);
        return copy;
    }

    /// <summary>The same limits, but with the time up so many seconds sooner, for work that needs those to finish once it stops.</summary>
    /// <remarks>They are only a guess, so they take no more than two thirds of the time that is left.</remarks>
    public WorkLimits WithReserve(double seconds)
    {
        var copy = (WorkLimits)MemberwiseClone();
        copy._reserve += Math.Min(seconds, Math.Max(0, (MaxTime?.TotalSeconds ?? 0) - ElapsedSeconds) * 2 / 3);
        return copy;
    }

    /// <summary>The same limits, but with none on iterations, for a part of the work that one iteration must finish.</summary>
    public WorkLimits WithoutIterationLimit()
    {
        var copy = (WorkLimits)MemberwiseClone();
        copy.MaxIterations = long.MaxValue;
        return copy;
    }

    /// <summary>Whether the time is up, or will be after so many seconds.</summary>
    /// <exception cref="OperationCanceledException">The work is cancelled.</exception>
    public bool IsOutOfTime(double reservedSeconds = 0)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return MaxTime is { } time && ElapsedSeconds + _reserve + reservedSeconds >= time.TotalSeconds;
    }

    /// <summary>For a part of the work that takes one thread, reports no progress and is held only to the time and the token.</summary>
    public WorkLimits OnlyTime()
    {
        var copy = (WorkLimits)MemberwiseClone();
        copy.MaxBytes = copy.MaxStates = copy.MaxIterations = long.MaxValue;
        copy.MaxThreads = 1;
        copy.Progress = null;
        return copy;
    }
}
