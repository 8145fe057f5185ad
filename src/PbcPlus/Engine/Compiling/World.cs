using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Engine.Compiling;

/// <summary>What a front end hands over, and all that compiling, policies, agents, files and pictures know of it. Immutable.</summary>
internal abstract class World
{
    private StepCircuit? _anyAction;
    private readonly object _gate = new();
    private Relaxation? _relaxation;
    private FoundSymmetry? _symmetry;

    /// <summary>The fluents and the action atoms, at the positions that keys and <see cref="Actions"/> use.</summary>
    public abstract Signature Signature { get; }

    public abstract IStateSet States { get; }

    public KeyLayout Layout => States.Layout;

    public int[] ValueCounts => Array.ConvertAll(Signature.Fluents, fluent => fluent.Values.Count);

    /// <summary>For each action of the MDP, the positions of the action atoms that are true.</summary>
    public abstract int[][] Actions { get; }

    public abstract StepProgram Step { get; }

    /// <summary>Changes when the source's meaning may have. A saved policy loads where it matches.</summary>
    public abstract ulong Fingerprint { get; }

    /// <summary>The step with what is observed in it.</summary>
    public abstract Sensors Sensors { get; }

    public virtual bool HasGoal => false;

    /// <summary>The most that arriving in a goal pays, where it is plain that no other step can gain; otherwise null.</summary>
    public virtual double? Prize => null;

    /// <summary>Whether a gate for each value, run for each action on all states, is cheap here.</summary>
    protected virtual bool SuitsCircuits => true;

    public abstract string StateText(ulong[] key);

    public abstract string ActionText(int action);

    public abstract IStepReviewer NewReviewer(bool acceptsLpMlnReading);

    public abstract IObstacleFinder NewObstacleFinder(CancellationToken cancellationToken);

    /// <summary>A fluent of the signature, with its name and values as people write them.</summary>
    public virtual Constant ForPeople(int fluent) => Signature.Fluents[fluent];

    /// <summary>The laws or rules that pay the reward of a transition.</summary>
    public abstract Citation[] RewardCauses(ulong[] key, int action, ulong[] successor);

    /// <summary>Whether the state has no action by design, and so is no dead end.</summary>
    public virtual bool IsEnd(Span<ulong> key) => false;

    /// <summary>Whether it is an end that is sought.</summary>
    public virtual bool IsGoal(Span<ulong> key) => false;

    /// <exception cref="DomainException">One of the states is an error.</exception>
    public virtual void RequireSound(StateTable states)
    {
    }

    /// <summary><see cref="Step"/>, for work that may be cancelled while that is first made.</summary>
    public virtual StepProgram GroundStep(CancellationToken cancellationToken) => Step;

    /// <summary>The step as a function; null if it is none.</summary>
    public virtual StepFunction? Function(CancellationToken cancellationToken) => null;

    /// <summary>The step relaxed; null unless it is a function that gives every outcome.</summary>
    public Relaxation? Relaxation(CancellationToken cancellationToken) =>
        _relaxation ??= Function(cancellationToken) is { HasRivalDefaults: false } function
            ? new Relaxation(function, ValueCounts, Prize, cancellationToken)
            : null;

    /// <summary>Which objects are interchangeable.</summary>
    public FoundSymmetry Symmetry(CancellationToken cancellationToken)
    {
        lock (_gate)
            return _symmetry ??= SymmetryFinder.Find(ToLawGraph(cancellationToken), Layout, ValueCounts, Actions, cancellationToken);
    }

    /// <summary>A sentence, without its full stop, for the error that there are too many states; empty if there is no symmetry.</summary>
    public string AdviseSymmetry(Budget budget) =>
        Symmetry(budget.CancellationToken).Renamings is not { } renamings ? ""
        : $"These objects are interchangeable: {SymmetryReport.Names(renamings.Patterns.Sets)}. " + (budget.Options.UseSymmetry
            ? "But the states to start from are listed one by one before they are merged, and the classes count as states"
            : "From a given start, CompileOptions.UseSymmetry solves one state for all its renamings");

    /// <summary>The function, unless circuits are likely to expand many states faster.</summary>
    public StepFunction? FunctionForBatches(Budget budget)
    {
        if (budget.Options.Evaluator != EvaluatorKind.Fastest || !SuitsCircuits || FunctionExpander.IsSmall(Layout, Actions.Length))
            return FunctionUnder(budget);
        return Layout.Bits.Length <= ActionPart.WidestKey && FunctionUnder(budget) is { } function
            && EvaluatorChoice.FavoursFunction(function, budget.Options) ? function : null;
    }

    public SuccessorFinder NewSuccessorFinder(Budget budget, bool acceptsLpMlnReading = false)
    {
        var reviewer = NewReviewer(acceptsLpMlnReading || budget.Options.AllowLpMlnReading);
        return FunctionUnder(budget) is { } function ? new FunctionFinder(function, reviewer, budget, ByCircuit) : ByCircuit();

        SuccessorFinder ByCircuit()
        {
            lock (_gate)
                _anyAction ??= Specializer.ForAnyAction(GroundStep(budget.CancellationToken), Layout, budget);
            return new CircuitFinder(_anyAction, reviewer, budget);
        }
    }

    /// <summary>All that a value depends on, for the search for symmetry.</summary>
    protected abstract LawGraph ToLawGraph(CancellationToken cancellationToken);

    private StepFunction? FunctionUnder(Budget budget) =>
        budget.Options.Evaluator == EvaluatorKind.Circuits ? null : Function(budget.CancellationToken);
}
