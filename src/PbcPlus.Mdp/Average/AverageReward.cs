namespace PbcPlus.Mdp;

/// <summary>Solves an MDP that never ends for the long-run mean reward of a step, its gain. It may be periodic or multichain.</summary>
/// <remarks>
/// A large MDP is swept by relative value iteration. A small one, and one whose sweeps do not converge, is split into end components and
/// solved by policy iteration.
/// </remarks>
public static class AverageReward
{
    // Up to here, solving equations takes milliseconds.
    private const int FewTransitions = 20_000;

    // Policy iteration takes about as long as this many sweeps.
    private const int Patience = 256;

    /// <summary>Finds a policy with the greatest gain from every state, and among those one that loses least on the way.</summary>
    /// <remarks>Such a policy is called bias-optimal. A dead end pays nothing for ever, so its gain is 0.</remarks>
    /// <param name="mdp">The process.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LimitExceededException">The work would take more than <see cref="WorkOptions.MaxBytes"/>.</exception>
    /// <exception cref="OverflowException">The rewards can add up to more than a double holds.</exception>
    /// <exception cref="NotSupportedException">The process has an opponent.</exception>
    public static AveragePolicy Solve(SparseMdp mdp, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Optimize(Guard.NotNull(mdp), SolveContext.Start(options, cancellationToken));

    internal static AveragePolicy Optimize(SparseMdp mdp, SolveContext context)
    {
        mdp.RefuseOpponent("Solving for the average reward");
        return (mdp.TransitionCount > FewTransitions ? TrySweeping(mdp, context) : null)
            ?? MultichainSolver.Solve(mdp, ChoiceGraphBuilder.From(mdp, context), context);
    }

    internal static AveragePolicy? TrySweeping(SparseMdp mdp, SolveContext context)
    {
        using var backup = new StoredOperator(mdp, context.Limits);
        if (RelativeValueIteration.TrySolve(backup, context, Patience) is not { Accuracy.Status: not SolveStatus.PrecisionLimit } found)
            return null;
        var gains = new double[mdp.StateCount];
        Array.Fill(gains, found.Gain);
        return new(mdp, gains, found.RelativeValues, found.Actions, found.Accuracy) { Method = "relative value iteration" };
    }
}
