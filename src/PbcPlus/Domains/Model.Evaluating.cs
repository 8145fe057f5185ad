using PbcPlus.Domains;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus;

// What a given way of playing earns, and how to play against it.
public sealed partial class Model
{
    /// <summary>Finds exactly what a rule, which may be random, earns over a number of steps.</summary>
    /// <param name="policy">The rule, or a policy. For two sides of a game, see <see cref="DecisionRule.Against"/>.</param>
    /// <param name="horizon">How many steps there are.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="options">Limits and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>
    /// The same decisions as a table, with their values. It knows every state, except those from which the rule can lead to one where a
    /// policy that it follows has no decision.
    /// </returns>
    /// <exception cref="ArgumentException">
    /// The rule made a decision that is not available, a function changed its answer, or a start is among those states.
    /// </exception>
    public Policy Evaluate(
        DecisionRule policy, int horizon, double discount = 1, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        new(Domain, Playing(policy, MdpObjective.Finite(horizon, discount), options, cancellationToken).Evaluate());

    /// <summary>The same for a function that gives the decision for a state and step.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy Evaluate(
        Func<State, int, Decision> policy, int horizon, double discount = 1, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Evaluate(DecisionRule.Of(Guard.NotNull(policy)), horizon, discount, options, cancellationToken);

    /// <summary>The same for a function that gives the decision for a state.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy Evaluate(
        Func<State, Decision> policy, int horizon, double discount = 1, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Evaluate(DecisionRule.Of(Guard.NotNull(policy)), horizon, discount, options, cancellationToken);

    /// <summary>Finds what a rule, which may be random, earns when there is no last step, with a status and an error bound.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy EvaluateInfinite(
        DecisionRule policy, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        new(Domain, Playing(policy, MdpObjective.Infinite(discount), options, cancellationToken).Evaluate());

    /// <summary>The same for a function that gives the decision for a state.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy EvaluateInfinite(
        Func<State, Decision> policy, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        EvaluateInfinite(DecisionRule.Of(Guard.NotNull(policy)), discount, options, cancellationToken);

    /// <summary>Finds the long-run mean reward of a step under a rule, which may be random.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy EvaluateAverage(DecisionRule policy, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        new(Domain, Playing(policy, MdpObjective.Average, options, cancellationToken).Evaluate());

    /// <summary>The same for a function that gives the decision for a state.</summary>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy EvaluateAverage(
        Func<State, Decision> policy, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        EvaluateAverage(DecisionRule.Of(Guard.NotNull(policy)), options, cancellationToken);

    /// <summary>Finds how likely a rule is to reach a goal, and at what cost. The result's <see cref="Policy.Goal"/> has both.</summary>
    /// <remarks>With a <see cref="GoalOptions.GiveUpCost"/>, every run that reaches no goal pays it, besides all its steps.</remarks>
    /// <exception cref="DomainException">There is no goal.</exception>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)"/>
    public Policy EvaluateGoal(DecisionRule policy, GoalOptions? options = null, CancellationToken cancellationToken = default)
    {
        Inner.World.RequireGoal();
        options ??= new();
        return new(Domain, Playing(policy, MdpObjective.Goal(options.Criterion), options, cancellationToken).EvaluateGoal(options.From));
    }

    /// <summary>Finds how likely it is that a formula holds when a run is over. Rewards play no part.</summary>
    /// <remarks>A run is over at an end or a dead end, where the rule gives up, and at the horizon. An endless one is no win.</remarks>
    /// <param name="policy">The rule, or a policy. For two sides of a game, see <see cref="DecisionRule.Against"/>.</param>
    /// <param name="wins">What counts as a win.</param>
    /// <param name="horizon">How many steps there are; null for no last step.</param>
    /// <param name="options">Tolerance and limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)" path="/exception"/>
    public BoundedValue WinProbability(
        DecisionRule policy, FluentFormula wins, int? horizon = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var formula = Guard.NotNull(wins).AboutAState;
        var objective = horizon is { } steps ? MdpObjective.Finite(steps, discount: 1) : MdpObjective.Infinite(discount: 1);
        var match = Playing(policy, objective, options, cancellationToken);
        return match.ChanceOfEndingIn(Inner.World.Test(formula, match.Model.States)).Value;
    }

    /// <summary>Finds the best reply to a rule that plays one side of a game, and how much the rule loses to it.</summary>
    /// <param name="rule">The rule, or a policy.</param>
    /// <param name="side">The side that the rule plays. The reply plays the other.</param>
    /// <param name="solved">The solved game. The reply is for the same horizon, discount or goal.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">There is no opponent, the game was not solved, or the rule cannot be followed.</exception>
    public BestReply BestReplyTo(
        DecisionRule rule, GameSide side, Policy solved, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.NotNull(rule).Against(Guard.NotNull(solved)).RequireFor(Inner.World);
        if (solved.Tables.IsEvaluated || solved.Status.IsUnfinished())
            throw new ArgumentException("This policy was not solved to the end, so its value is not that of the game.", nameof(solved));
        if (solved.Goal?.GiveUpCost is not null)
            throw new ArgumentException("A best reply cannot weigh a GiveUpCost. Solve without one, or make it a reward.", nameof(solved));
        var (ours, theirs) = side.Checked() == GameSide.Player ? (rule, null) : ((DecisionRule?)null, rule);
        var match = Match.Of(Inner, ours, theirs, solved.Tables.Objective, SolveContext.Start(options, cancellationToken));
        var reply = solved.Goal is null ? match.Evaluate() : match.EvaluateGoal(from: null);
        var gain = match.ValueOf(reply) - match.ValueOf(solved.Tables);
        return new(new(Domain, reply), Math.Max(0, side == GameSide.Opponent ? gain : -gain));
    }

    /// <summary>Finds a temperature, or a regret, at which a policy reaches a target against a given rule, by exact evaluation.</summary>
    /// <remarks>
    /// The target is for the probability of <see cref="CalibrationOptions.Wins"/> if that is set; otherwise for the probability of a goal
    /// if the policy seeks one, or else for the policy's own kind of value. Where the value jumps over the target, the nearest is taken.
    /// </remarks>
    /// <param name="policy">The policy.</param>
    /// <param name="target">The probability or value to reach.</param>
    /// <param name="against">In a game, the other side's rule; by default the policy itself, with no temperature or regret.</param>
    /// <param name="options">The side, what counts as a win, which setting to find, and limits on the whole of the work.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The target is outside the range that was found, which the message gives.</exception>
    /// <inheritdoc cref="Evaluate(DecisionRule, int, double, SolveOptions?, CancellationToken)" path="/exception"/>
    public Calibration Calibrate(
        Policy policy, double target, DecisionRule? against = null, CalibrationOptions? options = null,
        CancellationToken cancellationToken = default) =>
        new Calibrator(Inner, Guard.NotNull(policy), against, options ?? new(), cancellationToken).Find(target);

    private Match Playing(DecisionRule policy, MdpObjective objective, SolveOptions? options, CancellationToken cancellationToken) =>
        Match.Of(Inner, Guard.NotNull(policy), policy, objective, SolveContext.Start(options, cancellationToken));
}
