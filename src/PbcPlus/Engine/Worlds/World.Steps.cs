using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Language.Laws;

namespace PbcPlus.Engine.Worlds;

// How a step is evaluated.
internal abstract partial class World
{
    private Relaxation? _relaxation;

    /// <summary>For each action of the MDP, the positions of the action atoms that are true.</summary>
    public abstract int[][] Actions { get; }

    /// <summary>How many <see cref="Actions"/> there are. It is a double, since they can be far too many to list.</summary>
    public virtual double ActionCount => Actions.Length;

    /// <summary>With secret moves, an action's number is our move's times this count, plus the opponent's. Otherwise it is 1.</summary>
    public virtual int OpponentMoveCount => 1;

    /// <summary>Whether work on one action at a time goes without <see cref="Actions"/>, since those are beyond the limit.</summary>
    public bool LeavesActionsUnlisted(CompileOptions options) => IsMadeOfLaws && ActionCount > options.MaxActions;

    /// <summary>Where actions are left unlisted: a decision's true atoms, or null if the domain's settings never allow it.</summary>
    /// <exception cref="ArgumentException">It has an action of another domain.</exception>
    public int[]? AtomsIfAllowed(Decision decision)
    {
        int[] atoms = [.. Guard.NotNull(decision).Actions.Select(action => Description.PositionOf(action.Constant))];
        return (atoms.Length > 0 || decision.IsNothing) && Description.SettingAgainst(atoms) is null ? atoms : null;
    }

    /// <summary>The step as expressions; null for a world that is a table, which has expanders and finders of its own.</summary>
    public virtual StepGraph? Graph(CancellationToken cancellationToken) => null;

    /// <summary>The same, with each action folded in.</summary>
    public StepFunction? Function(CancellationToken cancellationToken) => Graph(cancellationToken)?.ForEachAction(cancellationToken);

    /// <summary>The step relaxed; null unless its expressions show every outcome.</summary>
    public Relaxation? Relaxation(CancellationToken cancellationToken) =>
        _relaxation ??= Graph(cancellationToken) is { HasChoices: false } graph
            ? new Relaxation(graph.ForEachAction(cancellationToken), ValueCounts, MaxGoalReward, cancellationToken)
            : null;

    /// <summary>Returns what makes an expander for each thread. The work that those share is done first, under this budget.</summary>
    public virtual Func<Budget, IBatchExpander> Expanders(IStepReviewer reviewer, Budget budget)
    {
        var function = Function(budget.CancellationToken)!;
        return own => new FunctionExpander(function, reviewer, own);
    }

    public virtual SuccessorFinder NewSuccessorFinder(Budget budget, bool acceptsLpMlnReading = false) =>
        new FunctionFinder(Graph(budget.CancellationToken)!, NewReviewer(acceptsLpMlnReading || budget.Options.AllowLpMlnReading), budget);
}
