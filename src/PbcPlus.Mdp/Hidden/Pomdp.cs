namespace PbcPlus.Mdp;

/// <summary>A decision process whose agent does not see the state, but only an observation after each step. Immutable.</summary>
/// <remarks>
/// States, actions and observations are numbered. An action may be unavailable in a state, and where none is available the episode is
/// over. A number out of range throws <see cref="ArgumentOutOfRangeException"/>.
/// </remarks>
public sealed class Pomdp
{
    private readonly Lazy<Regions> _regions;
    private readonly Lazy<(int, int)> _widestStep;

    internal Pomdp(ArrivalTable steps, double[] rewards, BeliefEntry[] starts, PomdpNames names)
    {
        (Steps, Rewards, Starts) = (steps, rewards, starts);
        (StateNames, ActionNames, ObservationNames) = (names.States, names.Actions, names.Observations ?? names.States);
        IsFullyObservable = names.Observations is null;
        (StateCount, ActionCount, ObservationCount) = (StateNames.Count, ActionNames.Count, ObservationNames.Count);
        var start = new double[StateCount];
        foreach (var entry in starts)
            start[entry.State] += entry.Probability;
        Start = Array.AsReadOnly(start);
        _regions = new(() => new Regions(steps, rewards, starts, StateCount, ActionCount));
        _widestStep = new(() => steps.WidestStep(ActionCount));
    }

    /// <summary>How many states there are.</summary>
    public int StateCount { get; }

    /// <summary>How many actions there are.</summary>
    public int ActionCount { get; }

    /// <summary>How many observations there are.</summary>
    public int ObservationCount { get; }

    /// <summary>How many triples of state, action and successor have a positive probability.</summary>
    public long TransitionCount => Steps.Arrivals.Length;

    /// <summary>Each state's name, or else its number as text.</summary>
    public IReadOnlyList<string> StateNames { get; }

    /// <summary>The same for the actions.</summary>
    public IReadOnlyList<string> ActionNames { get; }

    /// <summary>The same for the observations.</summary>
    public IReadOnlyList<string> ObservationNames { get; }

    /// <summary>Each state's probability of being the first.</summary>
    public IReadOnlyList<double> Start { get; }

    /// <summary>Whether its file declares no observations. It is then an MDP, whose state is observed from the start on.</summary>
    public bool IsFullyObservable { get; }

    /// <summary>The discount that its file gave, if any. No solver reads it.</summary>
    public double? Discount { get; internal init; }

    /// <summary>What was doubtful in its file.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal ArrivalTable Steps { get; }

    /// <summary>By state and then action; minus infinity where the action is unavailable.</summary>
    internal double[] Rewards { get; }

    /// <summary>The first states in rising order, each with what is seen of it before any step. That need be no observation.</summary>
    internal BeliefEntry[] Starts { get; }

    internal Regions Regions => _regions.Value;

    /// <inheritdoc cref="ArrivalTable.WidestStep"/>
    internal (int Arrivals, int Entries) WidestStep => _widestStep.Value;

    /// <summary>Whether the action can be done in the state.</summary>
    public bool IsAvailable(int state, int action) => !double.IsNegativeInfinity(Reward(state, action));

    /// <summary>The expected reward of the action in the state; minus infinity if it is unavailable.</summary>
    public double Reward(int state, int action) => Rewards[RowOf(state, action)];

    /// <summary>Each successor with each observation that can come with it; none if the action is unavailable.</summary>
    public IReadOnlyList<PomdpOutcome> Outcomes(int state, int action)
    {
        var (row, outcomes) = (RowOf(state, action), new List<PomdpOutcome>());
        for (var at = Steps.RowStarts[row]; at < Steps.RowStarts[row + 1]; at++)
        {
            var (successor, first, end) = Steps.Targets[Steps.Arrivals[at]];
            for (var i = first; i < end; i++)
                outcomes.Add(new(successor, Steps.Observations[i], Steps.Probabilities[at] * Steps.Likelihoods[i]));
        }

        return outcomes;
    }

    /// <inheritdoc/>
    public override string ToString() => new PomdpNames(StateNames, ActionNames, IsFullyObservable ? null : ObservationNames).ToString();

    internal bool IsOver(int state) => Steps.RowStarts[state * ActionCount] == Steps.RowStarts[(state + 1) * ActionCount];

    /// <summary>Whether an action is available in all of a belief's states in which the episode goes on, and there is one.</summary>
    internal bool IsSafe(ReadOnlySpan<BeliefEntry> belief, int action)
    {
        var isAvailable = false;
        foreach (var entry in belief)
        {
            if (!double.IsNegativeInfinity(Rewards[(entry.State * ActionCount) + action]))
                isAvailable = true;
            else if (!IsOver(entry.State))
                return false;
        }

        return isAvailable;
    }

    /// <summary>For each row, the probability that its step leads to one of some states.</summary>
    internal double[] ChancesOfReaching(Func<int, bool> isWanted)
    {
        var chances = new double[Rewards.Length];
        for (var row = 0; row < chances.Length; row++)
        {
            for (var at = Steps.RowStarts[row]; at < Steps.RowStarts[row + 1]; at++)
                chances[row] += isWanted(Steps.Targets[Steps.Arrivals[at]].State) ? Steps.Probabilities[at] : 0;
        }

        return chances;
    }

    internal static int Require(int number, int count, string noun) => (uint)number < (uint)count
        ? number
        : throw new ArgumentOutOfRangeException(noun, number, FormattableString.Invariant($"The {noun}s are numbered 0 to {count - 1}."));

    private int RowOf(int state, int action) =>
        (Require(state, StateCount, nameof(state)) * ActionCount) + Require(action, ActionCount, nameof(action));
}

/// <summary>One way an action can turn out, with what is then observed.</summary>
public readonly struct PomdpOutcome
{
    internal PomdpOutcome(int successor, int observation, double probability) =>
        (Successor, Observation, Probability) = (successor, observation, probability);

    /// <summary>The state it leads to.</summary>
    public int Successor { get; }

    /// <summary>What the agent sees.</summary>
    public int Observation { get; }

    /// <summary>How likely the two are together.</summary>
    public double Probability { get; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"state {Successor}, observation {Observation}: {Probability}");
}

/// <summary>The observations are null for an MDP, whose states are its observations.</summary>
internal sealed record PomdpNames(IReadOnlyList<string> States, IReadOnlyList<string> Actions, IReadOnlyList<string>? Observations)
{
    public int ObservationCount => (Observations ?? States).Count;

    public override string ToString() => $"{Plural.Of(States.Count, "state")}, {Plural.Of(Actions.Count, "action")}"
        + (Observations is null ? "" : $", {Plural.Of(Observations.Count, "observation")}");
}
