using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.DepthFirst;
using PbcPlus.Engine.Factored;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Solving;

/// <summary>Solves a world for the states that its start can reach, by the first method that suits its structure.</summary>
/// <remarks>
/// A method that stores no transitions gives null where it does not apply, or meets anything irregular. Listing always applies, so it
/// alone puts faults and doubtful policies into the user's words.
/// </remarks>
internal static class WorldSolver
{
    public static PolicyTables Solve(
        World world, MdpObjective objective, SolveOptions? options, CompileOptions? compiling, CancellationToken cancellationToken)
    {
        var context = SolveContext.Start(options, cancellationToken);
        compiling = (compiling ?? new()).For(context.Limits);
        var budget = Prepare(world, compiling, cancellationToken);
        return (UnlistedProblem.Of(world, objective, context, budget) is { } problem ? TrySolve(problem) : null)
            ?? SolveListed(world, objective, context, options, compiling);
    }

    private static PolicyTables? TrySolve(UnlistedProblem problem)
    {
        try
        {
            return FactoredSolver.TrySolve(problem) ?? DepthFirstSolver.TrySolve(problem);
        }
        catch (DomainException)
        {
            // Which fault is met first depends on the threads. Listing always reports the same one.
            return null;
        }
    }

    /// <summary>Checks the laws and, side by side with that, prepares their step. A fault that the check finds comes first.</summary>
    private static Budget Prepare(World world, CompileOptions options, CancellationToken cancellationToken)
    {
        Budget? budget = null;
        Workers.Run(pieces: 2, options.MaxThreads, (_, piece) =>
        {
            if (piece == 0)
                budget = world.StartWork(options, cancellationToken);
            else if (world.IsMadeOfLaws && world.ActionCount <= options.MaxActions)
                world.Function(cancellationToken);
        }, cancellationToken);
        return budget!;
    }

    private static PolicyTables SolveListed(
        World world, MdpObjective objective, SolveContext context, SolveOptions? options, CompileOptions compiling)
    {
        var model = world.Compile(compiling, context.CancellationToken);
        MdpPolicy best = objective.IsAverage ? AverageReward.Optimize(model.Mdp, context)
            : objective.Horizon is null ? ValueIteration.Optimize(model.Mdp, objective, context)
            : BackwardInduction.Optimize(model.Mdp, objective, context);
        RewardHacking.Refuse(best, model, options, context.CancellationToken);
        var policy = PolicyTables.Of(best, model, warnings: [.. model.Report.Warnings]);
        policy.Report.Add($"Listed {model.States.Count:N0} states and stored {model.Mdp.TransitionCount:N0} transitions.");
        return policy;
    }
}
