using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>The world of a domain written in C#. Each translation is made when it is first needed.</summary>
internal sealed class LawWorld(Description description) : World
{
    private readonly Lazy<DomainStates> _states = new(() => new DomainStates(description));
    private readonly Lazy<DomainStep> _step = new(() => new DomainStep(description));
    private readonly Lazy<DecisionTable> _decisions = new(() => new DecisionTable(description));

    public Description Description => description;

    public DomainStates DomainStates => _states.Value;

    /// <summary>Check the number of actions first, as <see cref="StartWork"/> does.</summary>
    public DecisionTable Decisions => _decisions.Value;

    public override Signature Signature => description;

    public override IStateSet States => DomainStates.Set;

    public override int[][] Actions => Decisions.Sets;

    public override StepProgram Step => _step.Value.Program;

    public override ulong Fingerprint => LawFingerprint.Of(description);

    public State StateOf(ulong[] key) => new(DomainStates, key);

    public ulong[] KeyOf(State state, string parameter) => Guard.NotNull(state, parameter).KeyIn(DomainStates, parameter);

    public override string StateText(ulong[] key) => DomainStates.TextOf(key);

    public override string ActionText(int action) => Decisions[action].ToString();

    public override IStepReviewer NewReviewer(bool acceptsLpMlnReading) => new LawReviewer(DomainStates, _step.Value, acceptsLpMlnReading);

    public override Citation[] RewardCauses(ulong[] key, int action, ulong[] successor) =>
        Array.ConvertAll(StepTruth.RewardLaws(StateOf(key), Decisions[action], StateOf(successor)), law => law.Cite());

    public Budget StartWork(CompileOptions? options, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var budget = new Budget(options ?? new CompileOptions(), cancellationToken);
        budget.RequireActions(ActionSets.Count(description));
        return budget;
    }

    /// <exception cref="DomainException">There is no state or no initial state, or a step goes wrong.</exception>
    public LawModel Compile(CompileOptions? options, CancellationToken cancellationToken)
    {
        var budget = StartWork(options, cancellationToken);
        var initial = description.HasInitialLaws ? new InitialStates(DomainStates) : null;
        var starts = budget.Options.ReachableOnly ? initial?.Keys(cancellationToken) : null;
        var compiled = MdpCompiler.Compile(this, NewReviewer(budget.Options.AllowLpMlnReading), starts, budget);
        if (compiled.States.Count == 0 && WhyNoStates(cancellationToken) is { } why)
            throw new DomainException(why.ToString());
        if (initial is null)
            return new LawModel(this, compiled);

        var distribution = initial.Distribution(compiled.States, budget, out var warning)
            ?? throw new DomainException($"The domain has no initial state: {initial.ExplainNone(cancellationToken)}");
        if (warning is not null)
            MdpCompiler.Warn(compiled.Report, warning, budget);
        return new LawModel(this, compiled with { Initial = distribution });
    }

    /// <summary>A minimal set of laws that leave no state at all; null if there is one.</summary>
    public Explanation? WhyNoStates(CancellationToken cancellationToken) =>
        DomainStates.Space.Program.ToSolver().Solve(null, cancellationToken) is null
            ? new Diagnoser(DomainStates.Translated, description).Conflict([], cancellationToken).About("The domain has no state")
            : null;
}
