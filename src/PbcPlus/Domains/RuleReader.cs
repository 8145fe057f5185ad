using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Domains;

/// <summary>Puts what a <see cref="DecisionRule"/> does into numbers, as a mixture of one side's moves. An empty one gives up.</summary>
/// <param name="world">The world.</param>
/// <param name="available">The world's actions that are available in a state.</param>
/// <param name="check">If given, a function that decides at random is refused.</param>
internal sealed class RuleReader(World world, Func<State, IEnumerable<int>> available, FixedRule? check = null)
{
    private readonly WeightedAction[]?[] _pure = new WeightedAction[world.Actions.Length][];

    /// <summary>Tells whether one of the world's actions is available in a state, if that is quicker than to list them.</summary>
    public Func<State, int, bool> IsAvailable { get; init; } = (state, action) => available(state).Contains(action);

    /// <summary>Whether one rule plays both sides, so that with secret moves its function gives a pair.</summary>
    public bool PlaysBothSides { get; init; }

    /// <summary>The mixture of a side that has no say.</summary>
    public WeightedAction[] Idle => Pure(0);

    /// <summary>The mixture of the world's actions that comes of two sides' independent draws.</summary>
    public static WeightedAction[] Joint(WeightedAction[] ours, WeightedAction[] theirs) =>
        theirs is [{ Action: 0 }] ? ours
        : ours is [{ Action: 0 }] ? theirs
        : [.. from one in ours
              from other in theirs
              where one.Probability * other.Probability > 0
              select new WeightedAction(one.Action + other.Action, one.Probability * other.Probability)];

    public WeightedAction[] Pure(int move) => _pure[move] ??= [new(move, 1)];

    /// <summary>The moves of a side that has a say in the state.</summary>
    public IEnumerable<int> MovesOf(State state, GameSide side) =>
        world.HasSecretMoves ? available(state).Select(action => world.MoveIn(action, side)).Distinct() : available(state);

    /// <exception cref="ArgumentException">A function's answer cannot be followed, or a policy does not know the state.</exception>
    public WeightedAction[] Ask(DecisionRule rule, State state, int step, GameSide side)
    {
        if (rule.Function is { } function)
            return Chosen(check is { } asker ? DecisionTable.Ask(asker, function, state, step) : function(state, step), state, side);
        if (rule.Policy is not { } policy)
            return Weighed(rule.Weight!, state, step, side);
        if (policy.HasNoBestAction(policy.NumberOf(state.Key)))
            throw new InvalidOperationException(policy.WhyNoBestAction(state.Key));
        if (rule.Softness.IsOn && rule.Softness.MixtureOf(RowOf(rule, state, step, side)) is { } soft)
            return soft;
        var actions = policy.ActionsIn(state.Key, step);
        return !world.HasSecretMoves ? actions : [.. actions.GroupBy(each => world.MoveIn(each.Action, side))
            .Select(move => new WeightedAction(move.Key, move.Sum(each => each.Probability)))];
    }

    /// <summary>The Q-values by which a rule's policy ranks a side's moves.</summary>
    public ValuedAction[] RowOf(DecisionRule rule, State state, int step, GameSide side) =>
        rule.Policy!.ActionValues.In(state.Key, step, world.HasSecretMoves ? side : null);

    private WeightedAction[] Chosen(Decision? decision, State state, GameSide side)
    {
        if (decision is { IsGivingUp: true })
            return [];
        if (!world.HasSecretMoves)
            return Pure(world.Decisions.RequireAvailable(decision, state, action => IsAvailable(state, action), "policy"));

        // A rule for one side that names only the other's actions has mistaken its side, and does not mean to do nothing.
        var own = Guard.NotNull(decision).RequireDoable().Actions
            .Where(action => world.Description.IsOpponents(action.Constant) == (side == GameSide.Opponent)).ToArray();
        var (move, moves) = (own.Length > 0 || PlaysBothSides ? Decision.Of(own) : decision, MovesOf(state, side).ToList());
        return moves.FindIndex(each => world.DecisionOf(each, side).Equals(move)) is >= 0 and var at ? Pure(moves[at])
            : throw new ArgumentException($"The {NameOf(side)}'s move for {state} is {move}, which is not available to that side. "
                + $"Available there: {string.Join(", ", moves.Select(each => world.DecisionOf(each, side)))}.");
    }

    private WeightedAction[] Weighed(Func<State, int, Decision, double> weigh, State state, int step, GameSide side)
    {
        var weights = new List<WeightedAction>();
        foreach (var move in MovesOf(state, side))
        {
            var decision = world.DecisionOf(move, side);
            var weight = weigh(state, step, decision);
            if (weight is not (>= 0 and < double.PositiveInfinity))
            {
                throw new ArgumentException(
                    $"In {state}, {decision} has the weight {ValueText.Of(weight)}. A weight must be finite and at least 0.");
            }

            if (weight > 0)
                weights.Add(new(move, weight));
        }

        return weights.Count > 0 ? weights.ToArray().Normalized()
            : throw new ArgumentException($"In {state}, every decision that is available to the {NameOf(side)} has the weight 0.");
    }

    private static string NameOf(GameSide side) => side == GameSide.Player ? "player" : "opponent";
}
