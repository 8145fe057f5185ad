namespace PbcPlus.Mdp;

/// <summary>The best or worst probability of reaching a set of states, and the actions that bring it about. Immutable.</summary>
/// <remarks>A state or step out of range throws <see cref="ArgumentOutOfRangeException"/>.</remarks>
public sealed class ReachPolicy
{
    private readonly MdpPolicy _policy;

    internal ReachPolicy(MdpPolicy policy, Accuracy accuracy)
    {
        _policy = policy;
        (Status, ErrorBound, _) = accuracy;
    }

    /// <summary>Why the work stopped.</summary>
    public SolveStatus Status { get; }

    /// <summary>No probability is further than this from the true one, nor from what the actions achieve.</summary>
    public double ErrorBound { get; }

    /// <summary>-1 if the policy's values are minus the probabilities.</summary>
    internal int Sign { get; init; } = 1;

    /// <summary>The probability of being in a target at some time, counting now. With a step limit, from this step to that limit.</summary>
    public double Probability(int state, int step = 0) => Math.Clamp(Sign * _policy.Value(state, step), 0, 1) + 0;

    /// <summary>The action to do; null in a target and in a dead end.</summary>
    /// <inheritdoc cref="MdpPolicy.Decide" path="/exception"/>
    public int? Decide(int state, int step = 0) => _policy.Decide(state, step);

    /// <inheritdoc cref="MdpPolicy.ActionProbabilities"/>
    public IReadOnlyDictionary<int, double> ActionProbabilities(int state, int step = 0) => _policy.ActionProbabilities(state, step);
}
