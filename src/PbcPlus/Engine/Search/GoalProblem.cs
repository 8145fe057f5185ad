using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>A world with only the actions and fluents that can help its goal, as every search sees it. For one thread.</summary>
/// <remarks>
/// All are kept where the expressions do not show every outcome. They are also kept under a symmetry, since renaming moves what matters.
/// </remarks>
internal sealed class GoalProblem
{
    private readonly RowCache _rows;
    private readonly ulong[][] _starts;
    private readonly Interpreter? _interpreter;
    private readonly Canonizer? _canonizer;
    private readonly bool[]? _isDistinct;
    private readonly bool _reweightsOutcomes;

    public GoalProblem(World world, ulong[][] starts, Criterion criterion, Renamings? renamings, Budget budget)
    {
        World = world;
        Criterion = criterion;
        _starts = starts;
        Mask = new ulong[world.Layout.Words];
        foreach (var field in world.Layout.Fields)
            Mask[field.Word] |= field.Mask;
        if (world.Graph(budget.CancellationToken) is { HasChoices: false } graph)
        {
            Task = new GoalTask(graph.ForEachAction(budget.CancellationToken), world.ValueCounts, () => world.MaxGoalReward);
            Useful = new UsefulActions(Task, criterion.CountsCost, keepsAll: renamings is not null);
            Mask = Useful.Mask;
            _interpreter = Task.Function.NewInterpreter();
        }

        if (renamings is not null)
        {
            _canonizer = new(renamings);
            _isDistinct = new bool[world.Actions.Length];
        }

        _reweightsOutcomes = world.NewReviewer(budget.Options.AllowLpMlnReading).AcceptsLpMlnReading;
        _rows = new RowCache(world.NewSuccessorFinder(budget), world.Actions.Length, Mask.Length, Task, Useful?.IsUseful);
    }

    public World World { get; }

    public Criterion Criterion { get; }

    public SearchSchedule Schedule { get; init; } = new();

    public GoalTask? Task { get; }

    public UsefulActions? Useful { get; }

    /// <summary>The bits of the fluents that can matter.</summary>
    public ulong[] Mask { get; }

    /// <summary>How many combinations of values those fluents have.</summary>
    public double KeyCount => Useful?.KeyCount ?? World.Layout.KeyCount;

    /// <summary>The most that a run can gain, which it does on arriving in a goal; null if other steps may gain.</summary>
    public double? MaxGain => Task is null ? World.MaxGoalReward : Task.MaxGain;

    /// <inheritdoc cref="RowCache.Work"/>
    public long Work => _rows.Work;

    public bool HasSymmetry => _canonizer is not null;

    /// <summary>Whether a state is a goal, another end, or open.</summary>
    public StateKind KindOf(Span<ulong> key)
    {
        if (_interpreter is null)
            return World.IsGoal(key) ? StateKind.Goal : World.IsEnd(key) ? StateKind.DeadEnd : StateKind.Open;
        _interpreter.Load(key);
        return !_interpreter.Holds(Task!.Function.End) ? StateKind.Open
            : _interpreter.Holds(Task.Function.Goal) ? StateKind.Goal
            : StateKind.DeadEnd;
    }

    /// <summary>The outcomes in an open state, with one action of each set that are alike. Valid until the next call.</summary>
    public Span<Outcome<int>> Expand(ulong[] key)
    {
        _canonizer?.FindDistinctActions(key, _isDistinct!);
        return _rows.Expand(key, _isDistinct);
    }

    /// <summary>The key of the state that one of those outcomes leads to.</summary>
    public Span<ulong> KeyOf(in Outcome<int> outcome) => _rows.KeyOf(outcome);

    /// <summary>The state that stands for all the renamings of one. Valid until the next call.</summary>
    public Span<ulong> Canonical(Span<ulong> key) => _canonizer is null ? key : _canonizer.Canonize(key);

    /// <summary>A bound on the cost, with what arriving gains left out; null where there can be none.</summary>
    /// <param name="isSure">Whether it need hold only for policies that are sure to reach a goal, which makes it stronger.</param>
    /// <param name="limits">Those of the search.</param>
    public PatternHeuristic? NewHeuristic(bool isSure, WorkLimits limits)
    {
        var chance = _reweightsOutcomes ? ChanceModel.AnyOutcome : isSure ? ChanceModel.Kept : ChanceModel.PaidTries;
        return Task is { MaxGain: not null }
            ? new(Task, Useful!, chance, _starts, limits, Schedule) { StaysReachable = !HasSymmetry }
            : null;
    }
}
