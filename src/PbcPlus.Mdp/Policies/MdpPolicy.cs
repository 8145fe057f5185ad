namespace PbcPlus.Mdp;

/// <summary>What to do in each state of a <see cref="SparseMdp"/>, and what that is worth. Immutable, so threads may share it.</summary>
/// <remarks>
/// Steps count from 0. A value looks forward from its step: that step's reward counts in full, the next one's is discounted once.
/// A state, action or step out of range throws <see cref="ArgumentOutOfRangeException"/>.
/// </remarks>
public abstract class MdpPolicy
{
    private protected MdpPolicy(SparseMdp mdp, MdpObjective objective, Accuracy accuracy) =>
        (Mdp, Objective, Accuracy) = (mdp, objective, accuracy);

    /// <summary>What a reward is worth for each step that it lies ahead.</summary>
    public double Discount => Objective.Discount;

    /// <summary>Why the work stopped. Look at it before relying on the values. With a horizon it has always converged.</summary>
    public SolveStatus Status => Accuracy.Status;

    /// <summary>No finite value is further than this from what the policy earns, nor, for a solver's policy, from the optimum.</summary>
    /// <remarks>
    /// With no horizon it allows for rounding, and is infinite when no bound could be proved. With a horizon it is 0: the values are exact
    /// up to rounding.
    /// </remarks>
    public double ErrorBound => Accuracy.ErrorBound;

    /// <summary>How many sweeps, or rounds of policy improvement, it took. With a horizon, that horizon.</summary>
    public int Iterations => (int)Accuracy.Iterations;

    internal SparseMdp Mdp { get; }

    internal MdpObjective Objective { get; }

    internal Accuracy Accuracy { get; }

    /// <summary>The action to do; null in a dead end. Of equally good actions, a solver takes the lowest-numbered.</summary>
    /// <exception cref="InvalidOperationException">The policy decides at random in this state.</exception>
    public int? Decide(int state, int step = 0) => ActionsAt(step)[Mdp.RequireState(state)] switch
    {
        Bellman.NoAction => null,
        ActionTable.Mixed => throw new InvalidOperationException(FormattableString.Invariant(
            $"The policy decides at random in state {state}. Draw an action by its {nameof(ActionProbabilities)}.")),
        var action => action,
    };

    /// <summary>The actions that the policy may do, each with its probability; none in a dead end.</summary>
    public IReadOnlyDictionary<int, double> ActionProbabilities(int state, int step = 0) =>
        ActionsAt(step).DistributionAt(Mdp.RequireState(state)).ToDictionary(each => each.Action, each => each.Probability);

    /// <summary>The expected total reward from this state and step on; for an <see cref="AveragePolicy"/>, the gain.</summary>
    public double Value(int state, int step = 0) => ValuesAt(step)[Mdp.RequireState(state)];

    /// <summary>The Q-value: the expected total reward of doing this action, and then following the policy. Null if unavailable.</summary>
    public double? ActionValue(int state, int action, int step = 0) => QValue(state, action, ValuesAfter(step));

    internal abstract ActionTable ActionsAt(int step);

    internal abstract double[] ValuesAt(int step);

    internal abstract double[] ValuesAfter(int step);

    private protected virtual double? QValue(int state, int action, double[] later) => Bellman.QValue(Mdp, state, action, Discount, later);
}
