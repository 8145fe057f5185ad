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
    /// <exception cref="LimitExceededException">The work would take more than <see cref="WorkOptions.MaxBytes"/>.</exception>
    /// <exception cref="OverflowException">The rewards can add up to more than a double holds.</exception>
    public static StationaryPolicy Solve(
        SparseMdp mdp, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        if (Guard.Discount(discount) == 1)
            return PolicyIteration.Solve(mdp, discount, options, cancellationToken);

        Guard.NotNull(mdp).RequireFiniteTotal(4 / (1 - discount));
        options ??= new SolveOptions();
        var sweeps = new DiscountedSweeps(mdp, discount, options, cancellationToken);
        return sweeps.Run() is { } accuracy
            ? Plateaus.Leave(new StationaryPolicy(mdp, discount, sweeps.Values, sweeps.Actions, accuracy), options, cancellationToken)
            : PolicyIteration.Solve(mdp, discount, options, cancellationToken);
    }
}
