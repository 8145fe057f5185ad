using PbcPlus.Analysis.Histories;
using PbcPlus.DtLpMln;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;
using PbcPlus.LpMln;

namespace PbcPlus;

/// <summary>A domain's histories of some length, under some evidence: the paper's Tr(D,m). Immutable, so threads may share it.</summary>
/// <remarks>
/// Every answer is exact, and conditional on the evidence. A step whose action is left open takes each available one with equal weight,
/// and a history that meets an unavailable action or a dead end does not count. One that meets an end stays there, and whatever is
/// decided from then on changes and earns nothing. If no history is left, a question throws
/// <see cref="DomainException"/>. A formula about another domain, or past the last step, throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class Histories
{
    private const int MostSteps = 1_000_000;

    private readonly LawWorld _world;
    private readonly TransitionEngine? _transitions;
    private readonly LogicEngine _logic;
    private readonly HistoryQuestion _given;

    /// <param name="world">The domain.</param>
    /// <param name="steps">The length of the histories.</param>
    /// <param name="options">The settings.</param>
    /// <param name="compile">Gives the transition system, if that is wanted.</param>
    internal Histories(LawWorld world, int steps, HistoryOptions options, Func<LawModel> compile)
    {
        if (steps is < 0 or > MostSteps)
            throw new ArgumentOutOfRangeException(nameof(steps), steps, "The number of steps must be from 0 to a million.");
        if (options.Inference.IsSampling)
            throw new ArgumentException($"These answers are exact. To sample, ask {nameof(ToProgram)}() instead.", nameof(options));
        (_world, _logic) = (world, new LogicEngine(world, steps, options));
        _given = new HistoryQuestion(steps, Node.True, options.MaxBytes, CancellationToken.None);
        if (!options.UseLogicProgram && compile() is { Report.StepWarningCount: 0 } model)
            _transitions = new TransitionEngine(model);
    }

    private Histories(Histories other, Node evidence)
    {
        (_world, _transitions, _logic) = (other._world, other._transitions, other._logic);
        _given = other._given with { Evidence = evidence };
    }

    /// <summary>How many steps each history has. Its states are at steps 0 to this, and its actions at the steps before this.</summary>
    public int Steps => _given.Steps;

    /// <summary>Whether answers come from the transition system, in time linear in the steps, and not by inference on Tr(D,m).</summary>
    /// <remarks>
    /// They do not if the options say so, if a step needed the LPMLN reading, or if the evidence mentions a chance constant.
    /// A query that mentions one is also put to Tr(D,m).
    /// </remarks>
    public bool UsesTransitionSystem => EngineFor(Node.True) == _transitions;

    /// <summary>Those of these histories that satisfy a formula: observations, actions, or both.</summary>
    public Histories Given(TimedFormula evidence) => new(this, Node.And(_given.Evidence, Fitting(evidence, nameof(evidence))));

    /// <summary>Those that begin with these decisions, from step 0.</summary>
    public Histories Doing(params Decision[] plan) => Doing(Guard.NotNull(plan).AsEnumerable());

    /// <inheritdoc cref="Doing(Decision[])"/>
    public Histories Doing(IEnumerable<Decision> plan) =>
        Given(TimedFormula.All(Guard.NotNull(plan).Select((action, step) => action.At(step))));

    /// <summary>Those in which each decision is the policy's: the paper's C_π.</summary>
    /// <exception cref="ArgumentException">The policy's horizon is shorter than the histories.</exception>
    public Histories Following(Policy policy) => Guard.NotNull(policy).Horizon < Steps
        ? throw new ArgumentException($"The policy's horizon is {policy.Horizon}, and the histories have {Steps} steps.", nameof(policy))
        : Following((state, step) => policy.Decide(state, step));

    /// <summary>Those in which each decision is the one that a function gives for the state and the step.</summary>
    /// <remarks>Each question calls it anew, for reachable states only. It must give the same answer each time.</remarks>
    public Histories Following(Func<State, int, Decision> policy)
    {
        Guard.NotNull(policy);
        return Given(TimedFormula.All(Enumerable.Range(0, Steps).Select(step => new TimedFormula(StepFact.Of(state =>
        {
            var decision = (state.IsEnd ? _world.Decisions[0] : policy(state, step))
                ?? throw new InvalidOperationException($"The policy gave null for {state} at step {step}.");
            RequireOwn(decision);
            return !decision.IsGivingUp ? decision : throw new InvalidOperationException(
                $"The policy gives up in {state}, and a history cannot. Follow a function that does something there, such as nothing.");
        }, step, "policy")))));
    }

    /// <summary>The probability of a formula about any steps, earlier or later than the evidence.</summary>
    public double Probability(TimedFormula query, CancellationToken cancellationToken = default)
    {
        var node = Fitting(query, nameof(query));
        return EngineFor(node).Probability(Question(cancellationToken), node);
    }

    /// <summary>
    /// The expected total reward, undiscounted. After <c>Doing</c> it is a plan's, and after <c>Following</c> a policy's.
    /// </summary>
    public double ExpectedUtility(CancellationToken cancellationToken = default) =>
        EngineFor(Node.True).ExpectedUtility(Question(cancellationToken));

    /// <summary>A history that no other outweighs. The chance outcomes that lead to the same states count together.</summary>
    public History MostProbable(CancellationToken cancellationToken = default) =>
        EngineFor(Node.True).MostProbable(Question(cancellationToken));

    /// <summary>The fixed plan of greatest expected utility, for an agent who sees nothing on the way.</summary>
    /// <remarks>Each plan is judged by the histories in which it can be carried out: see <see cref="Plan.Executability"/>.</remarks>
    /// <param name="options">The method and its settings.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    /// <exception cref="LimitExceededException">The search is larger than the options allow.</exception>
    public Plan BestPlan(PlanOptions? options = null, CancellationToken cancellationToken = default) =>
        EngineFor(Node.True).BestPlan(Question(cancellationToken), options ?? new PlanOptions());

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

    private IHistoryEngine EngineFor(Node query) =>
        _transitions is null || StepFact.In(Node.And(_given.Evidence, query)).Any(fact => fact.MentionsChance) ? _logic : _transitions;

    private void RequireOwn(Decision decision)
    {
        foreach (var action in decision.Actions)
            _world.Description.PositionOf(action.Constant);
    }

    private Node Fitting(TimedFormula formula, string parameter)
    {
        foreach (var fact in StepFact.In(Guard.NotNull(formula, parameter).Node))
        {
            fact.State?.KeyIn(_world.DomainStates, parameter);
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
