namespace PbcPlus.Mdp;

/// <summary>Solves an MDP over an infinite horizon by sweeping it until the values are provably close. The method to try first.</summary>
/// <remarks>
/// It hands over to <see cref="PolicyIteration"/> at discount 1, where sweeps alone prove nothing, and at a discount so close to 1 that
/// a million sweeps would not be enough.
/// </remarks>
public static class ValueIteration
{
    /// <summary>Finds the policy with the greatest expected total reward from every state.</summary>
    /// <param name="mdp">The process.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The discount is not between 0 and 1.</exception>
    /// <exception cref="LimitExceededException">
    /// The work would take more than <see cref="WorkOptions.MaxBytes"/>; or, at discount 1, the time ran out before it was known which
    /// cycles gain for ever.
    /// </exception>
    /// <exception cref="OverflowException">The rewards can add up to more than a double holds.</exception>
    public static StationaryPolicy Solve(
        SparseMdp mdp, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Optimize(Guard.NotNull(mdp), MdpObjective.Infinite(discount), SolveContext.Start(options, cancellationToken));

    internal static StationaryPolicy Optimize(SparseMdp mdp, MdpObjective objective, SolveContext context)
    {
        if (objective.Discount == 1)
            return PolicyIteration.Optimize(mdp, objective, context);

        mdp.RequireFiniteTotal(4 * objective.TotalWeight);
        using var bellman = new StoredOperator(mdp.WithDirections(objective.Directions), context.Limits);
        var sweeps = new DiscountedSweeps(bellman, objective.Discount, context);
        return sweeps.Run(mayGiveUp: objective.Directions.IsAllMax) is { } accuracy
            ? Plateaus.Leave(new StationaryPolicy(mdp, objective, sweeps.Values, sweeps.Actions, accuracy), context)
            : PolicyIteration.Optimize(mdp, objective, context);
    }
}
