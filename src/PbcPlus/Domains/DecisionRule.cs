using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Worlds;

namespace PbcPlus;

/// <summary>A way to play, which may be random: a function of your own, a policy, or a policy with a temperature or a regret.</summary>
/// <remarks>
/// A <see cref="Model"/> evaluates it exactly, and a <see cref="Simulator"/> runs it. In a game it plays both sides, unless it is set
/// <see cref="Against"/> another. A function is asked on the calling thread, and never about an end or a dead end. It is immutable.
/// </remarks>
public sealed class DecisionRule
{
    private DecisionRule? _ours;
    private DecisionRule? _theirs;

    private DecisionRule()
    {
    }

    /// <summary>Picks evenly among the available decisions.</summary>
    public static DecisionRule Uniform { get; } = Weighted((_, _) => 1);

    internal Func<State, int, Decision>? Function { get; private init; }

    internal Func<State, int, Decision, double>? Weight { get; private init; }

    internal PolicyTables? Policy { get; private init; }

    internal SoftChoice Softness { get; private init; }

    internal bool ReadsStep { get; private init; }

    /// <summary>Follows the policy.</summary>
    public static implicit operator DecisionRule(Policy policy) => Of(policy);

    /// <summary>Follows a policy as an <see cref="Agent"/> with this temperature and this regret does.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A setting is negative or NaN.</exception>
    public static DecisionRule Of(Policy policy, double temperature = 0, double regret = 0) =>
        new() { Policy = Guard.NotNull(policy).Tables, Softness = new(temperature, regret), ReadsStep = policy.Horizon is not null };

    /// <summary>Makes the decision that a function gives for the state. To be evaluated, it must always give the same one.</summary>
    public static DecisionRule Of(Func<State, Decision> rule)
    {
        Guard.NotNull(rule);
        return new() { Function = (state, _) => rule(state) };
    }

    /// <summary>The same for a function of the state and the step.</summary>
    public static DecisionRule Of(Func<State, int, Decision> rule) => new() { Function = Guard.NotNull(rule), ReadsStep = true };

    /// <summary>Draws among the available decisions, each in proportion to the weight that a function gives it in the state.</summary>
    /// <remarks>Weights are finite and at least 0, and need not sum to 1. With secret moves, each side's moves are weighed apart.</remarks>
    public static DecisionRule Weighted(Func<State, Decision, double> weight)
    {
        Guard.NotNull(weight);
        return new() { Weight = (state, _, decision) => weight(state, decision) };
    }

    /// <summary>The same for a function of the state, the step and the decision.</summary>
    public static DecisionRule Weighted(Func<State, int, Decision, double> weight) =>
        new() { Weight = Guard.NotNull(weight), ReadsStep = true };

    /// <summary>Both sides of a game: this rule makes the player's decisions, and another the opponent's.</summary>
    public DecisionRule Against(DecisionRule opponent) =>
        new() { _ours = For(GameSide.Player), _theirs = Guard.NotNull(opponent).For(GameSide.Opponent) };

    /// <summary>The rule that makes one side's decisions.</summary>
    internal DecisionRule For(GameSide side) => (side == GameSide.Player ? _ours : _theirs) ?? this;

    /// <exception cref="ArgumentException">It is for another world.</exception>
    internal DecisionRule RequireFor(World world)
    {
        if (_theirs is not null && !world.HasOpponent)
            throw new ArgumentException("The domain has no opponent to play against. Say where one decides, with OpponentDecides.");
        _ours?.RequireFor(world);
        _theirs?.RequireFor(world);
        return Policy is null || Policy.World == world ? this
            : throw new ArgumentException("The policy is for another domain. Each Build() makes a new one.");
    }
}
