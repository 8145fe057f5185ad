using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Engine.Compiling;

/// <summary>What a front end hands over, and all that compiling, policies, agents, files and pictures know of it. Immutable.</summary>
internal abstract class World
{
    private StepCircuit? _anyAction;

    /// <summary>The fluents and the action atoms, at the positions that keys and <see cref="Actions"/> use.</summary>
    public abstract Signature Signature { get; }

    public abstract IStateSet States { get; }

    public KeyLayout Layout => States.Layout;

    /// <summary>For each action of the MDP, the positions of the action atoms that are true.</summary>
    public abstract int[][] Actions { get; }

    public abstract StepProgram Step { get; }

    /// <summary>Changes when the source's meaning may have. A saved policy loads where it matches.</summary>
    public abstract ulong Fingerprint { get; }

    public abstract string StateText(ulong[] key);

    public abstract string ActionText(int action);

    public abstract IStepReviewer NewReviewer(bool acceptsLpMlnReading);

    /// <summary>The laws or rules that pay the reward of a transition.</summary>
    public abstract Citation[] RewardCauses(ulong[] key, int action, ulong[] successor);

    public SuccessorFinder NewSuccessorFinder(Budget budget) => new(
        _anyAction ??= Specializer.ForAnyAction(Step, Layout, budget), NewReviewer(budget.Options.AllowLpMlnReading), budget);
}
