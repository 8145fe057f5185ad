using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Relaxing;

/// <summary>When a <see cref="PatternHeuristic"/> is first made, and how large. Only speed depends on it.</summary>
/// <param name="FirstDue">The successors that a search generates before that.</param>
/// <param name="FirstSize">The most states that a pattern may then have.</param>
internal sealed record PatternSchedule(long FirstDue = 20_000, int FirstSize = 1 << 9);

/// <summary>An admissible bound on the cost of a goal, from pattern databases under saturated cost partitioning. For one thread.</summary>
/// <remarks>
/// <para>
/// Each projection in turn is solved for the costs that the earlier ones left over, so their values can be added (Seipp, Keller and
/// Helmert, 2020; with probabilities, Klößner et al., 2022). The bound is the greatest sum of a few orders. It leaves out what arriving gains.
/// </para>
/// <para>
/// It starts as 0, and is made anew with larger patterns whenever the search has worked about as long as that will take. So an easy
/// problem never pays for it, and a problem that it cannot help pays at most a constant factor.
/// </para>
/// </remarks>
/// <param name="task">The step and the goal. It must bound what a run can gain.</param>
/// <param name="useful">The actions and fluents that the search keeps.</param>
/// <param name="chance">Which costs are to be bounded.</param>
/// <param name="starts">The states that the search starts from. The bound is 0 where those cannot lead.</param>
/// <param name="limits">Its tables take a share of the bytes, and none is begun once the time is up.</param>
/// <param name="schedule">When it is first made.</param>
internal sealed class PatternHeuristic(
    GoalTask task, UsefulActions useful, ChanceModel chance, ulong[][] starts, WorkLimits limits, PatternSchedule schedule)
{
    private const int LastSize = 1 << 21;
    private const int Growth = 8;
    private const int MostOrders = 3;

    // The projections of one size may have this many transitions for each state that a pattern may have, and these many in any case.
    private const long WorkPerState = 64;
    private const long LeastWorkAllowed = 1 << 20;
    private const long BytesPerWork = 32;

    // Generating a successor in a search takes as long as this much work on a projection.
    private const long WorkPerSuccessor = 4;

    private PatternIndex[] _indices = [];

    // For each order and each pattern, the values of the abstract states.
    private double[][][] _values = [];
    private int[] _numbers = [];
    private int _size = schedule.FirstSize;
    private long _due = schedule.FirstDue;

    public int PatternCount => _indices.Length;

    /// <summary>How many abstract states its patterns have in all.</summary>
    public long StateCount { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Infinity where no goal can be reached or, if the outcomes keep their probabilities, none surely.</summary>
    [MethodImpl(Hot.Path)]
    public double At(Span<ulong> key)
    {
        var numbers = _numbers;
        for (var pattern = 0; pattern < numbers.Length; pattern++)
            numbers[pattern] = _indices[pattern].Find(key);
        var best = 0.0;
        foreach (var order in _values)
        {
            var sum = 0.0;
            for (var pattern = 0; pattern < numbers.Length; pattern++)
                sum += numbers[pattern] == PatternIndex.Missing ? 0 : order[pattern][numbers[pattern]];
            best = sum > best ? sum : best;
        }

        return best;
    }

    /// <summary>Whether a search that has generated so many successors should now <see cref="Strengthen"/> it.</summary>
    public bool IsDue(long successors) => successors >= _due;

    /// <summary>Makes it anew, with larger patterns than the last time.</summary>
    public void Strengthen()
    {
        var split = new OperatorSplitter(task, useful, chance, _size, limits.CancellationToken);
        var selection = new PatternSelection(split, task.ValueCounts, _size);
        var projections = new List<Projection>();
        var room = Math.Min(Math.Max(LeastWorkAllowed, WorkPerState * _size), limits.MaxBytes / (4 * BytesPerWork));
        var work = split.Work;
        var isCutShort = split.IsCutShort || selection.IsCutShort;
        foreach (var pattern in selection.Patterns)
        {
            var projection = new Projection(new(pattern, task.Function.Layout, task.ValueCounts), split, starts, room);
            room -= projection.Work + (projection.Index.Bytes / BytesPerWork);
            if (!projection.IsFinished || limits.IsOutOfTime())
            {
                work += projection.Work;
                isCutShort = true;
                break;
            }

            projections.Add(projection);
        }

        if (projections.Count > 0)
            Partition(projections, split.Operators);
        foreach (var projection in projections)
            work += projection.Work;
        _due = isCutShort && _size < LastSize ? Math.Max(2 * _due, Growth * work / WorkPerSuccessor) : long.MaxValue;
        _size *= Growth;
    }

    /// <summary>Each order is a rotation of the patterns.</summary>
    private void Partition(List<Projection> projections, List<FactoredOperator> operators)
    {
        var count = projections.Count;
        _values = new double[Math.Min(count, MostOrders)][][];
        var costs = new double[operators.Count];
        for (var order = 0; order < _values.Length; order++)
        {
            for (var op = 0; op < costs.Length; op++)
                costs[op] = operators[op].Cost;
            _values[order] = new double[count][];
            for (var i = 0; i < count; i++)
            {
                var pattern = (i + (order * count / _values.Length)) % count;
                _values[order][pattern] = limits.IsOutOfTime() ? new double[projections[pattern].Index.Count]
                    : projections[pattern].SolveAndSaturate(costs);
            }
        }

        _indices = projections.ConvertAll(projection => projection.Index).ToArray();
        _numbers = new int[count];
        StateCount = Bytes = 0;
        foreach (var index in _indices)
        {
            StateCount += index.Count;
            Bytes += index.Bytes + ((long)sizeof(double) * _values.Length * index.Count);
        }
    }
}
