namespace PbcPlus.Mdp;

/// <summary>Solves an MDP over an infinite horizon by Bellman backups, until the values are provably close. The method to use.</summary>
/// <remarks>
/// It works in topological order at discount 1, and below it if the cycles are small. It hands over to <see cref="PolicyIteration"/>
/// whatever sweeps would be too slow for, or could not prove.
/// </remarks>
public static class ValueIteration
{
    // With a discount, sweeps of the whole model use vector lanes and all threads, so they beat sweeps of a large component.
    private const int LargestDiscountedComponent = 1024;
    private const int LeastDiscountedComponents = 16;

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
        if (mdp.Pairs is not null)
            return ConcurrentSolver.Optimize(mdp, objective, context);
        var problem = new TotalsProblem(mdp, objective.Discount);
        if (objective.Discount == 1)
            return PolicyIteration.Finish(mdp, objective, TopologicalSolver.Solve(problem, context), context);

        mdp.RequireFiniteTotal(4 * objective.TotalWeight);
        var mostStates = Math.Clamp(mdp.StateCount / LeastDiscountedComponents, 1, LargestDiscountedComponent);
        if (TopologicalSolver.HasRoom(mdp, context) && TopologicalSolver.ComponentsOf(problem, context, mostStates) is { } components)
            return PolicyIteration.Finish(mdp, objective, TopologicalSolver.Solve(problem, context, components), context);

        using var bellman = new StoredOperator(mdp, context.Limits);
        var sweeps = new DiscountedSweeps(bellman, objective.Discount, context);
        var methods = new MethodTally { ByValueIteration = mdp.StateCount };
        return sweeps.Run(mayGiveUp: true) is { } accuracy
            ? PolicyIteration.Finish(mdp, objective, new(sweeps.Values, sweeps.Actions, accuracy, methods), context)
            : PolicyIteration.Optimize(mdp, objective, context);
    }
}
