using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Search;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Takes PPDDL files through all the stages: parsing, grounding, bounding the numbers and writing the laws.</summary>
internal sealed class PpddlTranslation
{
    private const int MostStatesListed = 10_000;
    private const int MostStatesSearched = 100_000;
    private const double Tolerance = 1e-7;

    private readonly PpddlTask _task;

    private PpddlTranslation(
        SourceText[] files, IReadOnlyDictionary<string, string> mended, DomainOptions options, CancellationToken cancellationToken)
    {
        _task = PpddlParser.Parse(files, mended, cancellationToken);
        try
        {
            var ground = new GroundTask(_task, options, cancellationToken);
            var (metric, spent) = (new PpddlMetric(_task, ground.Facts), ground.Facts.Steps);
            World = new LawWorld(Write(ReachableRanges.Find(ground, Write, options, cancellationToken)));
            GoalReward = _task.Goal is null ? 0 : metric.AtGoal;

            Description Write(Interval[] ranges)
            {
                ground.Facts.Steps = spent;
                return new PpddlLaws(ground, metric, ranges, options.PaysGoalReward).Description;
            }
        }
        catch (ProgramException error) when (error is not ProgramLimitException && _task.Names.Mistake is { } mistake)
        {
            // The mistake is the likely cause, as when a misspelt object lacks a function's value.
            throw new ProgramException(mistake.Reason, mistake.Location);
        }
    }

    /// <summary>It keeps what judging a misspelt object has prepared.</summary>
    public LawWorld World { get; private set; }

    public double GoalReward { get; }

    /// <summary>Where the files state or imply a metric; null if they do not.</summary>
    public SourceLocation? MetricLocation => _task.Metric?.Form.Location;

    public List<ProgramWarning> Warnings => _task.Names.Warnings;

    /// <exception cref="ProgramException">A file has a fault, or passes a limit.</exception>
    public static PpddlTranslation Of(SourceText[] files, DomainOptions options, CancellationToken cancellationToken)
    {
        var self = new PpddlTranslation(files, new Dictionary<string, string>(), options, cancellationToken);
        self.JudgeTypos(files, options, cancellationToken);
        var (laws, mistake, source) = (self.World.Description, self._task.Names.Mistake, self._task.Problem.Source);
        if (mistake is not null || self._task.MetricIsImplied)
        {
            self.World = new LawWorld(new Description(laws.Constants, laws.Written, laws.MaxConcurrentActions, laws.AllowDoingNothing)
            {
                Mistake = mistake,
                EarlierReading = self._task.MetricIsImplied ? () => WithUnitCosts(laws, source) : null,
            });
        }

        return self;
    }

    /// <summary>The laws as release 0.2.0 read an implied metric: each action costs 1, whatever its effects pay.</summary>
    private static Description WithUnitCosts(Description laws, LawSource source) => new(
        laws.Constants,
        [.. laws.Written.Where(law => !law.IsReward || law.AfterClause is null), new Law(LawForm.Reward, source) { Reward = -1 }],
        laws.MaxConcurrentActions, laws.AllowDoingNothing);

    private static bool AreEqual(double x, double y) => x == y || Math.Abs(x - y) <= Tolerance * Math.Min(Math.Abs(x), Math.Abs(y));

    /// <summary>The best chance of the goal and the value of its runs; null if a short solve does not find them.</summary>
    private static double[]? Answer(LawWorld world, CancellationToken cancellationToken)
    {
        try
        {
            return world.HasGoal && Solve(world, cancellationToken) is { Accuracy.Status: SolveStatus.Converged } found
                ? [found.Probability.Value, found.Result.Value.Value]
                : null;
        }
        catch (Exception error) when (error is LimitExceededException or DomainException)
        {
            return null;
        }
    }

    /// <summary>Lists the states if there are few, which is quicker than to search them.</summary>
    private static GoalTables Solve(LawWorld world, CancellationToken cancellationToken)
    {
        var options = new GoalOptions { MaxStates = MostStatesSearched };
        try
        {
            var model = world.Compile(new CompileOptions { ReachableOnly = true, MaxStates = MostStatesListed }, cancellationToken);
            return WorldGoals.Solve(model, options, cancellationToken);
        }
        catch (LimitExceededException)
        {
            return WorldGoals.Search(world, options, cancellationToken);
        }
    }

    /// <summary>
    /// A published domain may have a misspelt object that makes no difference, as the competition's Drive has. That is let through where
    /// the problem has the same answer with the name mended.
    /// </summary>
    private void JudgeTypos(SourceText[] files, DomainOptions options, CancellationToken cancellationToken)
    {
        var typos = _task.Names.Undeclared.DomainTypos;
        if (typos.Count == 0 || _task.Names.Mistake is not null)
            return;
        var names = typos.ToDictionary(typo => typo.Key, typo => typo.Value.Meant);

        // The mended world is solved first, so that it is garbage before this one grows.
        var other = Answer(new PpddlTranslation(files, names, options, cancellationToken).World, cancellationToken);
        var isHarmless = other is not null && Answer(World, cancellationToken) is { } written
            && AreEqual(written[0], other[0]) && AreEqual(written[1], other[1]);
        foreach (var (place, meant) in typos.Values)
        {
            if (isHarmless)
                _task.Names.Warn(place, $"{place} is not declared. Is {meant} meant? The goal has the same chance and cost either way.");
            else
                _task.Names.Refuse(place, UndeclaredObjects.Reason(place, meant));
        }
    }
}
