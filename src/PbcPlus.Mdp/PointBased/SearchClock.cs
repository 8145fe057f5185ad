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

    private bool HasPassed(double share)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return limit is { } time && _watch.Elapsed.TotalSeconds >= share * time.TotalSeconds;
    }
}
