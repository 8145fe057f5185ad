namespace PbcPlus.Mdp;

/// <summary>Finds the goal policy of a game with secret moves, as a game of total reward in which reaching a goal pays.</summary>
/// <remarks>
/// For the probability, a goal pays 1 and nothing else pays. With a give-up cost, a goal pays that cost back, so that giving up and never
/// arriving are both worth 0. The best probability may be only a limit of ever slower strategies, so no cost is the least among those.
/// </remarks>
internal static class ConcurrentGoals
{
    /// <summary>With no give-up cost it ignores the rewards, so the criterion may count them only if there are none.</summary>
    public static GoalSolution Solve(SparseMdp game, bool[] goals, Criterion criterion, SolveContext context)
    {
        var possible = StateComponents.Find(game, leftOut: null, context.CancellationToken).CanReach(goals);
        if (criterion.GiveUpCost is { } price)
            return WithGiveUpCost(game, goals, possible, price, context);
        bool[] isFinal = [.. goals.Select((isGoal, state) => isGoal || !possible[state])];
        var best = ConcurrentSolver.Solve(
            new(game.WithoutRewards()) { IsFinal = isFinal, FinalValue = state => goals[state] ? 1 : 0 }, context, out _);
        var chances = Array.ConvertAll(best.Values, chance => Math.Clamp(chance, 0, 1));
        var values = Array.ConvertAll(chances, chance => !criterion.CountsCost ? double.NaN : chance > 0 ? 0 : double.NegativeInfinity);
        return new([], chances, values, best.Accuracy, default) { Mixed = best.Actions, ChanceMethods = best.Methods };
    }

    /// <summary>Its probabilities are those of the runs in which both sides follow the policy.</summary>
    private static GoalSolution WithGiveUpCost(SparseMdp game, bool[] goals, bool[] possible, double price, SolveContext context)
    {
        var problem = new TotalsProblem(game) { IsFinal = goals, FinalValue = _ => price, GiveUpValue = 0 };
        var best = ConcurrentSolver.Solve(problem, context, out var profile);
        for (var state = 0; state < goals.Length; state++)
        {
            if (!possible[state] && best.Values[state] <= 0)
                best.Actions[state] = Bellman.NoAction;
            best.Values[state] -= price;
        }

        var chain = InducedMdp.Of(game.WithoutRewards(), profile, free: null, context.Limits);
        var chances = TopologicalSolver.Solve(new(chain) { IsFinal = goals, FinalValue = _ => 1 }, context);
        var accuracy = best.Accuracy with { ErrorBound = best.Accuracy.ErrorBound + (Accuracy.Roundoff * price) };
        return new([], Array.ConvertAll(chances.Values, chance => Math.Clamp(chance, 0, 1)), best.Values, chances.Accuracy, accuracy)
        {
            Mixed = best.Actions,
            Methods = best.Methods,
        };
    }
}
