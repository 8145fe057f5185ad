namespace PbcPlus.Mdp;

/// <summary>Solves an MDP over an infinite horizon by solving one policy's sparse equations after another (Howard 1960).</summary>
/// <remarks>
/// It takes one thread, and many times the model's memory. <see cref="ValueIteration"/> turns to it wherever it is needed, so call it only
/// to compare methods. In a game it is strategy iteration.
/// </remarks>
public static class PolicyIteration
{
    /// <inheritdoc cref="ValueIteration.Solve"/>
    public static StationaryPolicy Solve(
        SparseMdp mdp, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Optimize(Guard.NotNull(mdp), MdpObjective.Infinite(discount), SolveContext.Start(options, cancellationToken));

    internal static StationaryPolicy Optimize(SparseMdp mdp, MdpObjective objective, SolveContext context) => mdp.Pairs is not null
        ? ConcurrentSolver.Optimize(mdp, objective, context)
        : Finish(mdp, objective, TopologicalSolver.SolveAsOneSystem(new(mdp, objective.Discount), context), context);

    /// <summary>Makes a policy of a solution, with sensible actions where the values cannot tell them apart.</summary>
    internal static StationaryPolicy Finish(SparseMdp mdp, MdpObjective objective, TotalsSolution solution, SolveContext context)
    {
        var policy = solution.ToPolicy(mdp, objective);
        if (policy.Status != SolveStatus.Converged && !mdp.HasOpponent)
            AvoidEndlessLoss(policy, context);
        return Plateaus.Leave(policy, context);
    }

    /// <summary>Where every action is worth minus infinity, takes the one that is likeliest to lead to a state worth more.</summary>
    private static void AvoidEndlessLoss(StationaryPolicy policy, SolveContext context)
    {
        var (values, actions) = (policy.ValuesAt(0), policy.ActionsAt(0));
        if (!Array.Exists(values, double.IsNegativeInfinity))
            return;
        var escape = Reachability.Ever(
            policy.Mdp, Array.ConvertAll(values, value => !double.IsNegativeInfinity(value)), Direction.Max, context);
        for (var state = 0; state < values.Length; state++)
        {
            if (escape.Probability(state) > 0 && escape.Decide(state) is { } action)
                actions[state] = action;
        }
    }
}
