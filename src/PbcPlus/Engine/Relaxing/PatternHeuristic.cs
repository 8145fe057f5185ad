namespace PbcPlus.Engine.Relaxing;

/// <summary>An admissible bound on the cost of a goal, apart from what arriving gains. For one thread.</summary>
/// <remarks>
/// It starts as 0, and gets <see cref="PatternDatabases"/> of larger patterns whenever the search has worked about as long as making those
/// will take. So an easy problem never pays for it, and a problem that it cannot help pays at most a constant factor.
/// </remarks>
/// <param name="task">The step and the goal. It must bound what a run can gain.</param>
/// <param name="useful">The actions and fluents that the search keeps.</param>
/// <param name="chance">Which costs are to be bounded.</param>
/// <param name="starts">The states that the search starts from. The bound is 0 where those cannot lead.</param>
/// <param name="limits">Its tables take a share of the bytes, and none is begun once the time is up.</param>
/// <param name="schedule">When it is first made.</param>
internal sealed class PatternHeuristic(
    GoalTask task, UsefulActions useful, ChanceModel chance, ulong[][] starts, WorkLimits limits, SearchSchedule schedule)
{
    private const int LastSize = 1 << 21;
    private const int Growth = 8;

    // The projections of one size may take this many times the work that was foreseen, and this much in any case.
    private const int MostOverrun = 2;
    private const long LeastWorkAllowed = 1 << 20;
    private const long BytesPerWork = 32;

    // Generating a successor in a search takes as long as this much work on a projection.
    private const long WorkPerSuccessor = 2;

    // Splitting this many actions takes as long as all else about the first patterns.
    private const double ActionsPerFirstDue = 256;

    private int _size = schedule.FirstPatternSize;
    private double _due = schedule.PatternsDue * (1 + (useful.ActionCount / ActionsPerFirstDue));

    /// <summary>Whether it is asked only about states that the starts lead to, and not about renamings of those.</summary>
    public required bool StaysReachable { get; init; }

    /// <summary>Those that gave the first start the highest bound so far.</summary>
    public PatternDatabases? Databases { get; private set; }

    public long Bytes => Databases?.Bytes ?? 0;

    /// <summary>Infinity where no goal can be reached or, if the outcomes keep their probabilities, none surely.</summary>
    public double At(Span<ulong> key) => Databases?.At(key) ?? 0;

    /// <summary>Whether a search that has done so much work, in successors generated, should now <see cref="Strengthen"/> it.</summary>
    public bool IsDue(long work) => work >= _due;

    /// <summary>Makes it anew, with larger patterns than the last time.</summary>
    public void Strengthen()
    {
        var split = new OperatorSplitter(task, useful, chance, _size, limits.CancellationToken);
        var factored = new FactoredTask(split, task, starts, StaysReachable ? _size : 0);
        var selection = new PatternSelection(factored, _size);
        var projections = new List<Projection>();
        var room = (long)Math.Min(LeastWorkAllowed + (MostOverrun * WorkPerSuccessor * _due), limits.MaxBytes / (4.0 * BytesPerWork));
        var work = split.Work;
        var isCutShort = split.IsCutShort || selection.IsCutShort;
        foreach (var pattern in selection.Patterns)
        {
            var projection = new Projection(new(pattern, factored.ValueCounts), factored, room, limits);
            room -= projection.Work + (projection.Index.Bytes / BytesPerWork);
            if (!projection.IsFinished)
            {
                work += projection.Work;
                isCutShort = true;
                break;
            }

            projections.Add(projection);
        }

        var databases = projections.Count > 0 ? new PatternDatabases(factored, projections, limits) : null;
        if (databases?.At(starts[0]) >= At(starts[0]))
            Databases = databases;
        foreach (var projection in projections)
            work += projection.Work;
        _due = isCutShort && _size < LastSize ? Math.Max(2 * _due, Growth * work / WorkPerSuccessor) : double.PositiveInfinity;
        _size *= Growth;
    }
}
