using System.Diagnostics;

namespace PbcPlus.Mdp;

/// <summary>The time that some work may take, counted from when this was made. Asking also throws if the work is cancelled.</summary>
internal sealed class SearchClock(TimeSpan? limit, CancellationToken cancellationToken)
{
    private readonly Stopwatch _watch = Stopwatch.StartNew();

    public CancellationToken CancellationToken => cancellationToken;

    public TimeSpan? Left => limit - _watch.Elapsed;

    public bool IsSpent => HasPassed(1);

    public bool IsHalfSpent => HasPassed(0.5);

    /// <summary>Does work that can only be cancelled. Null if it is still going when this share of the time has passed.</summary>
    public T? Within<T>(double share, Func<IProgress<WorkProgress>, CancellationToken, T> work)
        where T : class
    {
        if (HasPassed(share))
            return null;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        if ((share * limit?.TotalMilliseconds) - _watch.Elapsed.TotalMilliseconds is < int.MaxValue and var left)
            stop.CancelAfter((int)Math.Max(0, left));
        try
        {
            return work(new Deadline(this, share, stop), stop.Token);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            return null;
        }
    }

    private bool HasPassed(double share)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return limit is { } time && _watch.Elapsed.TotalSeconds >= share * time.TotalSeconds;
    }

    /// <summary>A timer needs a free thread, which a browser lacks and a busy game may. So each report reads the clock too.</summary>
    private sealed class Deadline(SearchClock clock, double share, CancellationTokenSource stop) : IProgress<WorkProgress>
    {
        public void Report(WorkProgress value)
        {
            if (clock.HasPassed(share))
                stop.Cancel();
        }
    }
}
