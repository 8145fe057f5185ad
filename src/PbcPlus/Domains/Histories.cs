using PbcPlus.Analysis.Histories;
using PbcPlus.DtLpMln;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;
using PbcPlus.LpMln;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>A domain's histories of some length, under some evidence: the paper's Tr(D,m). Immutable, so threads may share it.</summary>
/// <remarks>
/// Every answer is exact, and conditional on the evidence. A step whose action is left open takes each available one with equal weight.
/// A history that meets an end or a dead end stays there, and whatever is decided from then on changes and earns nothing.
/// A question throws <see cref="DomainException"/> if no history is left, or if a decision of a plan or a policy can be unavailable.
/// A formula about another domain, or past the last step, throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class Histories
{
    private const int MostSteps = 1_000_000;

    // A guess at how many states a caller's rule is asked about in a step, which sets how often each question is repeated.
    private const int StatesPerStep = 64;

    private readonly World _world;
    private readonly TransitionEngine? _transitions;
    private readonly bool _hasRegularSteps;
    private readonly LogicEngine _logic;
    private readonly HistoryQuestion _given;

    /// <param name="world">The domain.</param>
    /// <param name="steps">The length of the histories.</param>
    /// <param name="options">The settings.</param>
    /// <param name="compile">Gives the transition system, if that is wanted.</param>
    internal Histories(World world, int steps, HistoryOptions options, Func<CompiledWorld> compile)
    {
        if (steps is < 0 or > MostSteps)
            throw new ArgumentOutOfRangeException(nameof(steps), steps, "The number of steps must be from 0 to a million.");
        if (options.Inference.IsSampling)
            throw new ArgumentException($"These answers are exact. To sample, ask {nameof(ToProgram)}() instead.", nameof(options));
        var model = options.UseLogicProgram ? null : compile();
        (_world, _logic) = (world, new LogicEngine(world, steps, options, model));
        _given = new HistoryQuestion(steps, Node.True, options.MaxBytes, CancellationToken.None);
        _transitions = model is null ? null : new TransitionEngine(model);
        _hasRegularSteps = model?.Report.StepWarningCount == 0;
    }

    private Histories(Histories other, HistoryQuestion given)
    {
        (_world, _transitions, _logic) = (other._world, other._transitions, other._logic);
        (_hasRegularSteps, _given) = (other._hasRegularSteps, given);
    }

    /// <summary>How many steps each history has. Its states are at steps 0 to this, and its actions at the steps before this.</summary>
    public int Steps => _given.Steps;

    /// <summary>Whether answers come from the transition system, in time linear in the steps, and not by inference on Tr(D,m).</summary>
    /// <remarks>
    /// They do not if the options say so, if a step needed the LPMLN reading, or if the evidence mentions a chance constant.
    /// A query that mentions one is also put to Tr(D,m).
    /// </remarks>
    public bool UsesTransitionSystem => SuitsTransitions(Node.True);

    /// <summary>Those of these histories that satisfy a formula: observations, actions, or both.</summary>
    public Histories Given(TimedFormula evidence) => new(this, With(Fitting(evidence, nameof(evidence)), prescribedSteps: 0));

    /// <summary>Those that begin with these decisions, from step 0. Each must be available wherever its turn can come.</summary>
    public Histories Doing(params Decision[] plan) => Doing(Guard.NotNull(plan).AsEnumerable());

    /// <inheritdoc cref="Doing(Decision[])"/>
    public Histories Doing(IEnumerable<Decision> plan) => new(this, Prescribing([.. Guard.NotNull(plan)]));

    /// <summary>Those in which each decision is the policy's: the paper's C_π.</summary>
    /// <exception cref="ArgumentException">The policy's horizon is shorter than the histories, or it decides at random.</exception>
    public Histories Following(Policy policy) => Guard.NotNull(policy).Horizon < Steps
        ? throw new ArgumentException($"The policy's horizon is {policy.Horizon}, and the histories have {Steps} steps.", nameof(policy))
        : policy.IsRandomized ? throw new ArgumentException(
            "The policy decides at random, and histories follow only fixed decisions. Ask the model's WinProbability or Evaluate, "
            + "or run it in a Simulator.", nameof(policy))
        : Obeying(policy.Decide);

    /// <summary>Those in which each decision is the one that a function gives for the state and the step.</summary>
    /// <remarks>
    /// Each question calls it anew, more than once, for reachable states only. One that decides at random throws
    /// <see cref="ArgumentException"/>.
    /// </remarks>
    public Histories Following(Func<State, int, Decision> policy)
    {
        Guard.NotNull(policy);
        var rule = new FixedRule(questions: (double)Steps * StatesPerStep);
        return Obeying((state, step) => DecisionTable.Ask(rule, policy, state, step));
    }

    /// <summary>The probability of a formula about any steps, earlier or later than the evidence.</summary>
    public double Probability(TimedFormula query, CancellationToken cancellationToken = default)
    {
        var node = Fitting(query, nameof(query));
        return EngineFor(node, cancellationToken).Probability(Question(cancellationToken), node);
    }

    /// <summary>
    /// The expected total reward, undiscounted. After <c>Doing</c> it is a plan's, and after <c>Following</c> a policy's.
    /// </summary>
    public double ExpectedUtility(CancellationToken cancellationToken = default) =>
        EngineFor(Node.True, cancellationToken).ExpectedUtility(Question(cancellationToken));

    /// <summary>A history that no other outweighs. The chance outcomes that lead to the same states count together.</summary>
    public History MostProbable(CancellationToken cancellationToken = default) =>
        EngineFor(Node.True, cancellationToken).MostProbable(Question(cancellationToken));

    /// <summary>The fixed plan of greatest expected utility, for an agent who sees nothing on the way.</summary>
    /// <remarks>Only plans that can surely be carried out count. If there is none, it throws <see cref="DomainException"/>.</remarks>
    /// <param name="options">The method and its settings.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    /// <exception cref="LimitExceededException">The search is larger than the options allow.</exception>
    public Plan BestPlan(PlanOptions? options = null, CancellationToken cancellationToken = default)
    {
        _world.RefuseOpponent("a fixed plan");
        var plan = EngineFor(Node.True, cancellationToken).BestPlan(Question(cancellationToken), options ?? new PlanOptions());

        // Tr(D,m) judges a plan by the runs in which it can be carried out, so its best is ours only if those are all of them.
        if (!UsesTransitionSystem)
            _transitions?.RequireAvailable(Prescribing([.. plan.Actions]) with { CancellationToken = cancellationToken });
        return plan;
    }

    /// <summary>Tr(D,m) under the evidence, grounded, with the atoms that say an action is done as its decisions.</summary>
    public DtLpMlnProgram ToProgram(CancellationToken cancellationToken = default) => _logic.Given(_given.Evidence, cancellationToken);

    /// <summary>A formula in the atoms of <see cref="ToProgram"/>.</summary>
    public Proposition ToProposition(TimedFormula formula) =>
        _logic.ToProposition(Fitting(formula, nameof(formula)), CancellationToken.None);

    /// <inheritdoc/>
    public override string ToString() =>
        $"Histories of {Plural.Of(Steps, "step")}{(_given.Evidence == Node.True ? "" : $" given {_given.Evidence}")}";

    private HistoryQuestion Question(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return _given with { CancellationToken = cancellationToken };
    }

    private HistoryQuestion With(Node evidence, int prescribedSteps) =>
        _given with { Evidence = Node.And(_given.Evidence, evidence), PrescribedSteps = Math.Max(_given.PrescribedSteps, prescribedSteps) };

    private HistoryQuestion Prescribing(Decision[] plan) =>
        With(Fitting(TimedFormula.All(plan.Select((action, step) => action.At(step))), nameof(plan)), plan.Length);

    private Histories Obeying(Func<State, int, Decision?> policy)
    {
        var facts = Enumerable.Range(0, Steps).Select(step => StepFact.Of(state => Decide(state, step), step, nameof(policy)));
        return new(this, With(new Node(Connective.And, [.. facts]), Steps));

        // Where the run has stopped any decision does, since none changes anything.
        Decision Decide(State state, int step)
        {
            var decision = (state.IsEnd ? Decision.End : policy(state, step))
                ?? throw new InvalidOperationException($"The policy gave null for {state} at step {step}.");
            RequireOwn(decision);
            return decision.IsEnd || decision.IsDeadEnd ? _world.Decisions[0]
                : !decision.IsGivingUp ? decision
                : throw new InvalidOperationException(
                    $"The policy gives up in {state}, and a history cannot. Follow a function that does something there, such as nothing.");
        }
    }

    private bool SuitsTransitions(Node query) =>
        _hasRegularSteps && !StepFact.In(Node.And(_given.Evidence, query)).Any(fact => fact.MentionsChance);

    private IHistoryEngine EngineFor(Node query, CancellationToken cancellationToken)
    {
        if (SuitsTransitions(query))
            return _transitions!;
        _transitions?.RequireAvailable(Question(cancellationToken));
        return _logic;
    }

    private void RequireOwn(Decision decision)
    {
        foreach (var action in decision.Actions)
            _world.Description.PositionOf(action.Constant);
    }

    private Node Fitting(TimedFormula formula, string parameter)
    {
        foreach (var fact in StepFact.In(Guard.NotNull(formula, parameter).Node))
        {
            if (fact.State is { } state)
                _world.KeyOf(state, parameter);
            RequireOwn(fact.Decision ?? Decision.Nothing);
            if (fact.Formula?.FindOutside(_world.Description.Constants) is { } foreign)
                throw new ArgumentException($"{foreign} is not a constant of this domain.", parameter);
            if (fact.Step > Steps - (fact.IsDuringStep ? 1 : 0))
            {
                throw new ArgumentException($"{fact} lies past the end. A history of {Plural.Of(Steps, "step")} has its last state "
                    + $"at step {ValueText.Of(Steps)}, where nothing more is done or drawn.", parameter);
            }
        }

        return formula.Node;
    }
}
