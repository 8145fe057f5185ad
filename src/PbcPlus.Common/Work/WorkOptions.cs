namespace PbcPlus;

/// <summary>What all long work takes: limits on time, memory and threads, and somewhere to report progress.</summary>
/// <remarks>
/// At a limit, work that has a useful answer so far gives it, with bounds and a <see cref="SolveStatus"/> that names the limit. Other
/// work throws <see cref="LimitExceededException"/>.
/// </remarks>
public abstract class WorkOptions
{
    private protected WorkOptions()
    {
    }

    /// <summary>The most threads to use; by default one for each core. With 1, all work is done on the calling thread.</summary>
    /// <remarks>No result depends on it.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public int MaxThreads { get; set => field = Guard.Positive(value); } = Environment.ProcessorCount;

    /// <summary>
    /// The most bytes that the result's tables may take. By default half the memory that the process may use,
    /// or 4 GiB where the runtime does not tell.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public long MaxBytes
    {
        get;
        set
        {
            field = Guard.Positive(value);
            IsMaxBytesSet = true;
        }
    } = DefaultMaxBytes();

    /// <summary>About how long the work may take; null for no limit, which is the default unless the derived class gives another.</summary>
    /// <remarks>It is the only limit under which a result can differ from run to run.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">The value is negative.</exception>
    public TimeSpan? MaxTime
    {
        get;
        set
        {
            field = Guard.Option(value, !(value < TimeSpan.Zero), "at least 0");
            IsMaxTimeSet = true;
        }
    }

    /// <summary>Told how far the work is. Reports come one at a time, from any of the working threads.</summary>
    public IProgress<WorkProgress>? Progress { get; set; }

    internal bool IsMaxTimeSet { get; private set; }

    internal bool IsMaxBytesSet { get; private set; }

    /// <summary>The class's name, by which an error says which option to raise.</summary>
    internal abstract string Name { get; }

    /// <summary>The most states, for a derived class that offers <c>MaxStates</c>.</summary>
    internal virtual long StateLimit => long.MaxValue;

    /// <summary>The most iterations, for a derived class that offers such a limit.</summary>
    internal virtual long IterationLimit => long.MaxValue;

    private static long DefaultMaxBytes() => ProcessMemory.Limit is < long.MaxValue and var limit ? limit / 2 : 4L << 30;
}
