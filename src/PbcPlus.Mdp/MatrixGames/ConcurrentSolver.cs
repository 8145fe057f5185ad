using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves a game with secret moves and no horizon, by <see cref="ShapleyIteration"/>.</summary>
/// <remarks>
/// With cycles and no discount, a fixed point of that need not be the value. There, and wherever it is too slow, it gives only the first
/// strategies, which <see cref="StrategyBounds"/> judges and improves.
/// </remarks>
internal static class ConcurrentSolver
{
    private const int BytesPerMove = 48;

    public static StationaryPolicy Optimize(SparseMdp game, MdpObjective objective, SolveContext context)
    {
        game.RequireFiniteTotal(4 * (objective.Discount < 1 ? objective.TotalWeight : game.StateCount));
        return Solve(new(game, objective.Discount), context, out _).ToPolicy(game, objective);
    }

    /// <summary>Solves for the total reward, in a game whose runs may also end in final states or by giving up.</summary>
    /// <param name="problem">The game. Giving up must be worth 0, if it is allowed, and runs need not end.</param>
    /// <param name="context">The limits and the tolerance.</param>
    /// <param name="profile">Both sides' strategies.</param>
    public static TotalsSolution Solve(TotalsProblem problem, SolveContext context, out double[] profile)
    {
        context.Limits.RequireBytes((double)BytesPerMove * problem.Mdp.Pairs!.Count, $"Solving {problem.Mdp.StateCount:N0} states");
        var (components, values) = (TopologicalSolver.ComponentsOf(problem, context)!, problem.NewValues());
        profile = new double[problem.Mdp.Pairs.Count];
        var sweeps = new ShapleyIteration(problem, components, values, profile, context);
        var accuracy = sweeps.Run();
        if (accuracy.Status != SolveStatus.Converged)
        {
            accuracy = new StrategyBounds(problem, components, profile, context).Narrow(values, accuracy.Iterations);
            sweeps.Methods.ByBestReplies = true;
        }

        return new(values, ActionsOf(problem, profile), accuracy, sweeps.Methods);
    }

    [MethodImpl(Hot.Path)]
    private static ActionTable ActionsOf(TotalsProblem problem, double[] profile)
    {
        var (actions, stage) = (new ActionTable(problem.Mdp.StateCount, problem.Mdp.ActionCount), new StageGame(problem, profile));
        for (var state = 0; state < problem.Mdp.StateCount; state++)
            actions.SetMixture(state, stage.Mixture(state));
        return actions;
    }
}
