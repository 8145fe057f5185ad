namespace PbcPlus.Mdp;

/// <summary>Follows a POMDP's policy, and keeps its belief exactly. Deciding and updating allocate nothing.</summary>
/// <remarks>An agent is for one thread at a time; any number of them, on any threads, may share a policy.</remarks>
public sealed class PomdpAgent
{
    private readonly PlanChooser _chooser;
    private BeliefTracker _belief;
    private BeliefTracker _trial;
    private int _steps;

    /// <summary>An agent that believes in the process's start.</summary>
    public PomdpAgent(PomdpPolicy policy) =>
        (Policy, _chooser, _belief, _trial) = (Guard.NotNull(policy), new(policy), new(policy.Pomdp), new(policy.Pomdp));

    /// <summary>The policy that it follows.</summary>
    public PomdpPolicy Policy { get; }

    /// <summary>How likely the agent thinks a state.</summary>
    /// <exception cref="ArgumentOutOfRangeException">There is no such state.</exception>
    public double Probability(int state) =>
        _belief.Probability(new Having(Pomdp.Require(state, Policy.Pomdp.StateCount, nameof(state)), -1));

    /// <summary>Starts afresh, from a probability for each state, or else from the process's start.</summary>
    /// <exception cref="ArgumentException">They are no distribution over the states.</exception>
    public void Reset(IReadOnlyList<double>? belief = null)
    {
        var entries = belief is null ? Policy.Pomdp.Starts : PomdpBuilder.EntriesOf(belief, Policy.Pomdp.StateCount, nameof(belief));
        _belief.Load(entries, BeliefTracker.NoStep);
        _steps = 0;
    }

    /// <summary>The policy's action, at the step that the updates since the last reset have come to.</summary>
    /// <returns>Null if none is available in all the states that are possible, or the episode is surely over.</returns>
    /// <exception cref="InvalidOperationException">All the steps of the policy's horizon have passed.</exception>
    public int? Decide() => Decide(Policy.StepAfter(_steps));

    /// <summary>The policy's action at a step of the caller's choice.</summary>
    /// <inheritdoc cref="Decide()" path="/returns"/>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public int? Decide(int step) =>
        _chooser.Choose(_belief.Entries, step, out _) is var action and not PomdpTask.NoAction ? action : null;

    /// <summary>Takes in what was done and what was then observed. False, with the belief as it was, if that is impossible.</summary>
    /// <exception cref="ArgumentOutOfRangeException">There is no such action or observation.</exception>
    public bool TryUpdate(int action, int observation)
    {
        Pomdp.Require(action, Policy.Pomdp.ActionCount, nameof(action));
        Pomdp.Require(observation, Policy.Pomdp.ObservationCount, nameof(observation));
        _trial.Load(_belief.Entries, _belief.LastAction);
        if (!_trial.TryStep(action) || !_trial.TryKeep(new Having(-1, observation)))
            return false;
        (_belief, _trial) = (_trial, _belief);
        _steps++;
        return true;
    }

    /// <summary>Takes in what was done and what was then observed.</summary>
    /// <exception cref="ArgumentException">That is impossible under the belief, which stays as it was.</exception>
    public void Update(int action, int observation)
    {
        if (!TryUpdate(action, observation))
        {
            throw new ArgumentException(
                $"The observation {Policy.Pomdp.ObservationNames[observation]} cannot follow the action "
                + $"{Policy.Pomdp.ActionNames[action]} in any state that the agent thinks possible. Its belief is as it was. "
                + "To recover, Reset it to a wider one.",
                nameof(observation));
        }
    }

    /// <summary>Passes the entries with this state, or with this observation.</summary>
    private readonly struct Having(int wantedState, int wantedObservation) : IEntryTest
    {
        public bool Passes(int state, int observation) => state == wantedState || observation == wantedObservation;
    }
}
