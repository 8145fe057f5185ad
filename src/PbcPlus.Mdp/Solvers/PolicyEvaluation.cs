namespace PbcPlus.Mdp;

/// <summary>Finds what a given policy earns.</summary>
/// <remarks>
/// The policy is asked on the calling thread, more than once, and never about a dead end. Choosing an unavailable action, none, or
/// different ones for the same question throws <see cref="ArgumentException"/>. The other arguments and errors are those of
/// <see cref="ValueIteration.Solve"/>, and running out of time while the policy is
/// still being asked throws <see cref="LimitExceededException"/>.
/// </remarks>
public static class PolicyEvaluation
{
    /// <summary>The values, over an infinite horizon, of a function from state to action.</summary>
    public static StationaryPolicy EvaluateInfinite(
        SparseMdp mdp, Func<int, int?> policy, double discount, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        (StationaryPolicy)Solve(mdp, Fixed(mdp, AtAnyStep(policy), steps: 1), MdpObjective.Infinite(discount), options, cancellationToken);

    /// <summary>The values, over an infinite horizon, of a function that gives each state and available action a probability.</summary>
    /// <remarks>A state's probabilities must sum to 1. The result has them as its <see cref="MdpPolicy.ActionProbabilities"/>.</remarks>
    public static StationaryPolicy EvaluateRandomized(
        SparseMdp mdp, Func<int, int, double> policy, double discount, SolveOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        Guard.NotNull(policy);
        return (StationaryPolicy)Solve(Guard.NotNull(mdp), Mixture, MdpObjective.Infinite(discount), options, cancellationToken);

        WeightedAction[][] Mixture(int state, int step)
        {
            WeightedAction[] shares = [.. Enumerable.Range(0, mdp.ActionCount).Where(action => mdp.IsAvailable(state, action))
                .Select(action => new WeightedAction(action, policy(state, action))).Where(each => each.Probability != 0)];
            return shares.All(each => each.Probability > 0) && RowRules.SumsToOne(shares.Sum(each => each.Probability))
                ? [shares.Normalized()]
                : throw new ArgumentException(
                    $"State {state}: the probabilities of the available actions must be at least 0 and sum to 1.", nameof(policy));
        }
    }

    /// <summary>The gain, or long-run mean reward of a step, of a function from state to action.</summary>
    public static AveragePolicy EvaluateAverage(
        SparseMdp mdp, Func<int, int?> policy, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        (AveragePolicy)Solve(mdp, Fixed(mdp, AtAnyStep(policy), steps: 1), MdpObjective.Average, options, cancellationToken);

    /// <summary>The values, over a fixed number of steps, of a function from state and step to action.</summary>
    public static FiniteHorizonPolicy Evaluate(
        SparseMdp mdp, Func<int, int, int?> policy, int horizon, double discount = 1, SolveOptions? options = null,
        CancellationToken cancellationToken = default) => (FiniteHorizonPolicy)Solve(
            mdp, Fixed(mdp, Guard.NotNull(policy), horizon), MdpObjective.Finite(horizon, discount), options, cancellationToken);

    private static MdpPolicy Solve(
        SparseMdp mdp, Func<int, int, WeightedAction[][]> policy, MdpObjective objective, SolveOptions? options,
        CancellationToken cancellationToken) =>
        new RestrictedMdp(mdp, policy, SolveContext.Start(options, cancellationToken)).Solve(objective);

    private static Func<int, int, int?> AtAnyStep(Func<int, int?> policy)
    {
        Guard.NotNull(policy);
        return (state, _) => policy(state);
    }

    /// <summary>Gives each state one option: the policy's action, checked.</summary>
    private static Func<int, int, WeightedAction[][]> Fixed(SparseMdp mdp, Func<int, int, int?> policy, int steps)
    {
        var rule = new FixedRule((double)Guard.NotNull(mdp).StateCount * steps);
        var only = new WeightedAction[mdp.ActionCount][][];
        return (state, step) =>
        {
            if (!rule.TryAsk(policy, state, step, out var first, out var other))
            {
                throw new ArgumentException(
                    FormattableString.Invariant($"State {state}: the policy chose action {first} and then action {other}, ")
                    + $"so it is not fixed. For one that decides at random, call {nameof(EvaluateRandomized)}, or Estimate on a simulator.",
                    nameof(policy));
            }

            var action = mdp.RequireChoice(state, first);
            return only[action] ??= [[new(action, 1)]];
        };
    }
}
