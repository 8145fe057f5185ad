using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>The world of a domain written in C#. Each translation is made when it is first needed.</summary>
internal sealed class LawWorld : World
{
    private readonly Once<DomainStates> _states;
    private readonly Once<StepSource> _steps;
    private readonly Once<StepGraph> _graph;
    private readonly Once<Mistake[]> _mistakes;
    private readonly Lazy<int[][]> _actions;
    private readonly Lazy<LawWorld> _observing;

    public LawWorld(Description description)
    {
        Description = description;
        _states = new(token => new DomainStates(description, token));
        _steps = new(token => new StepSource(_states.Get(token)));
        _graph = new(token => new LawCompiler(description, _states.Get(token).Layout).ToStep(() => Actions, token));
        _actions = new(() => ActionSets.List(description));
        _mistakes = new(token => Mistakes.In(description, () => _states.Get(token), token));
        _observing = new(() => description.Observations.Length == 0 ? this : new LawWorld(description.WithObservations()));
    }

    public override Description Description { get; }

    public DomainStates DomainStates => _states.Value;

    public StepSource Steps => _steps.Value;

    /// <summary>The same world with each observation as one more fluent.</summary>
    public LawWorld Observing => _observing.Value;

    public override Sensors Sensors => field ??= new Sensors(States, Observing.Layout, Description.Fluents.Length, Observing.FinderFor)
    {
        Visible = Array.ConvertAll(VisibleFluents, Description.PositionOf),
        WideStates = Observing.States,
    };

    public override IStateSet States => DomainStates.Set;

    public override int[][] Actions => _actions.Value;

    public override double ActionCount => ActionSets.Count(Description);

    public override int OpponentMoveCount => HasSecretMoves ? (int)ActionSets.Count(Description, Description.Sides[1]) : 1;

    public override ulong Fingerprint => LawFingerprint.Of(Description);

    public override double? MaxGoalReward => GoalRewards.Most(Description);

    /// <summary>The world, for work that reads the laws themselves.</summary>
    /// <param name="world">Any world.</param>
    /// <param name="purpose">What the domain was asked to do, to follow "it cannot".</param>
    /// <exception cref="DomainException">It was not made of laws.</exception>
    public static LawWorld Of(World world, string purpose) => world as LawWorld
        ?? throw new DomainException($"This domain's steps are given by a file's rules or tables and not by laws, so it cannot {purpose}.");

    public override bool IsMadeOfLaws => true;

    public override StepGraph Graph(CancellationToken cancellationToken) => _graph.Get(cancellationToken);

    public override World With(Description extended) => new LawWorld(extended);

    public override bool[] Test(Node formula, StateTable states) => DomainStates.Test(formula, states);

    public override IExplainer NewExplainer(CancellationToken cancellationToken) => new LawExplainer(this, cancellationToken);

    public override Budget StartObserving(CompileOptions? options, CancellationToken cancellationToken) =>
        Observing.StartWork(options, cancellationToken);

    public override Dictionary<int, int?> AssumedStart() =>
        UncheckedStarts(CancellationToken.None) is { } starts ? new OpenFluents(starts).Assumed() : [];

    public override Func<SeededRandom, (ulong[] Key, double Weight)?>? StartSampler(bool acceptsLpMlnReading) =>
        FunctionStarts.Of(DomainStates, CancellationToken.None) is { } starts ? random => starts.Draw(random, acceptsLpMlnReading) : null;

    public override bool IsEnd(Span<ulong> key) => DomainStates.IsEnd(key);

    public override bool IsGoal(Span<ulong> key) => DomainStates.IsGoal(key);

    public override bool IsOpponentsTurn(Span<ulong> key) => DomainStates.IsOpponentsTurn(key);

    public override void RequireSound(StateTable states) => DomainStates.RequireSound(states);

    public override IStepReviewer NewReviewer(bool acceptsLpMlnReading) =>
        new LawReviewer(DomainStates, Steps, () => Actions, acceptsLpMlnReading);

    public override IObstacleFinder NewObstacleFinder(CancellationToken cancellationToken) => new LawObstacles(this, cancellationToken);

    public override Citation[] RewardCauses(ulong[] key, int action, ulong[] successor)
    {
        if (!Description.RewardsReadDraws)
            return [.. Law.Cite(Payments(key, action, successor).Select(paid => paid.Law))];
        var step = Steps.For(key, Actions[action]).Step;
        var solver = step.Translated.Program.ToSolver();
        List<Literal> assumptions = [.. step.Assume(Layout, key, Actions[action]), .. Layout.Assume(successor, step.After)];
        return [.. Law.Cite(step.Rewards.Where(paid => paid.Reward.Amount != 0).GroupBy(paid => paid.Law, paid => paid.Reward.Atom)
            .Where(atoms => atoms.Any(atom => solver.Solve([.. assumptions, atom]) is not null)).Select(atoms => atoms.Key))];
    }

    public override Mistake[] FindMistakes(CancellationToken cancellationToken) => _mistakes.Get(cancellationToken);

    /// <exception cref="DomainException">A law plainly says something else than was meant.</exception>
    /// <exception cref="ProgramException">The file that the laws were read from does.</exception>
    public void RequireNoMistake(CancellationToken cancellationToken)
    {
        if (FindMistakes(cancellationToken) is [var first, ..])
            throw first.InFile is { } inFile ? new ProgramException(inFile.Reason, inFile.Location) : new DomainException(first.Message);
    }

    public override IStarts? Starts(Budget budget) => CheckedStarts(budget);

    /// <inheritdoc cref="Starts"/>
    public InitialStates? CheckedStarts(Budget budget)
    {
        var starts = UncheckedStarts(budget.CancellationToken);
        if (starts is not null)
            new OpenFluents(starts).RequireMeant(budget);
        return starts;
    }

    /// <summary>The starts, even if the laws forget a fluent or allow more starts than can be listed.</summary>
    public InitialStates? UncheckedStarts(CancellationToken cancellationToken) => Description.HasInitialLaws
        ? FunctionStarts.TryCreate(_states.Get(cancellationToken), cancellationToken)
            ?? (InitialStates)new GroundStarts(DomainStates, cancellationToken)
        : null;

    public override Explanation? WhyNoStates(CancellationToken cancellationToken)
    {
        var states = _states.Get(cancellationToken);
        var hasState = !states.IsCheapToGround && states.Function is { } function
            ? new RangeSearch().Boxes(function.Variables, function.Broken, cancellationToken).Any()
            : states.SpaceUnder(cancellationToken).Program.NewSolver(cancellationToken).Solve(null, cancellationToken) is not null;
        return hasState ? null : OrAllOf(() => new Diagnoser(DomainStates.Translated, Description).Conflict([], cancellationToken), [])
            .About("The domain has no state");
    }

    protected override void Prepare(Budget budget)
    {
        budget.ExplainStates = () =>
            StateCountAdvice.For(Description) + (AdviseSymmetry(budget) is { Length: > 0 } more ? $". {more}" : "");
        // The states are first made here, where that can be cancelled.
        _states.Get(budget.CancellationToken);
        if (!budget.Options.AllowsMistakes)
            RequireNoMistake(budget.CancellationToken);
    }

    protected override string WhyNoStart(CancellationToken cancellationToken) =>
        OrAllOf(() => new GroundStarts(DomainStates, cancellationToken).ExplainNone(cancellationToken), Description.InitialLaws).ToString();

    protected override LawGraph ToLawGraph(CancellationToken cancellationToken) => LawShapes.Of(Description, cancellationToken);

    private SuccessorFinder FinderFor(Budget budget) => NewSuccessorFinder(budget);

    /// <summary>A verdict or, where the numbers are too large to find one, some laws with the static ones.</summary>
    private Verdict OrAllOf(Func<Verdict> verdict, Law[] laws)
    {
        try
        {
            return verdict();
        }
        catch (LimitExceededException)
        {
            return new Verdict(
                IsForbidden: true, "these laws cannot all hold.", [.. laws, .. Description.StateLaws.Where(law => law.IsStatic)]);
        }
    }
}
