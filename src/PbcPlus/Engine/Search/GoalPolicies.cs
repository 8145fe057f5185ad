using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Finds the goal policy for all the compiled states of any world.</summary>
internal static class GoalPolicies
{
    // Once the time is up, some passes over the transitions still make a policy and its bounds. They take about this long for each.
    private const double SecondsToFinish = 5e-7;

    public static GoalTables Solve(CompiledWorld model, State? from, Criterion criterion, SolveContext context, string? warning = null)
    {
        SecretMoves.RequireNoDeadEnd(model);
        if (model.World.HasSecretMoves && model.Mdp.LargestReward > 0 && criterion is { CountsCost: true, GiveUpCost: null })
        {
            throw new DomainException("In a game with secret moves there may be no cheapest way to the best chance of a goal. Set "
                + "GoalOptions.ProbabilityOnly to ignore the costs, or GoalOptions.GiveUpCost to weigh them against failing.");
        }

        var goals = model.World.Test(model.World.Description.Goal, model.States);
        (int, double)[] starts = from is not null
            ? [(model.NumberOf(from), 1)]
            : [.. model.Starts().Select(state => (state, model.InitialProbability(state)))];
        var limits = context.Limits.WithReserve(SecondsToFinish * model.Mdp.TransitionCount);
        var solution = GoalSolver.Solve(model.Mdp, goals, criterion, context with { Limits = limits });
        var (probability, value) = solution.From(starts, criterion);
        var costs = CostsOf(model.World, model.Map, solution, criterion, solution.Status, value, model.Report.Symmetry, warning);
        costs.Report.Add("The best chances", solution.ChanceMethods);
        costs.Report.Add("The least costs", solution.Methods);
        return new(costs, new(solution.Probabilities), probability, goals.Length, from?.Key ?? model.LikeliestStart());
    }

    public static PolicyTables CostsOf(
        World world, StateMap map, GoalSolution solution, Criterion criterion, SolveStatus status, BoundedValue value,
        SymmetryReport? symmetry, string? warning = null)
    {
        var choices = solution.Mixed ?? new ActionTable(map.States.Count, world.Actions.Length);
        choices.Set(0, solution.Actions);
        var error = status.IsUnfinished() ? double.PositiveInfinity : Math.Max(solution.Chance.ErrorBound, solution.Value.ErrorBound);
        var accuracy = new Accuracy(status, error, Math.Max(solution.Chance.Iterations, solution.Value.Iterations));
        return new PolicyTables(world, map, MdpObjective.Goal(criterion), new SolveResult(accuracy, value))
        {
            Actions = world.Actions,
            Choices = [choices],
            Values = [new(solution.Values)],
            Symmetry = symmetry,
            Warnings = warning is null ? [] : [warning],
        };
    }
}
