using PbcPlus.Engine.Compiling;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>Refuses a policy that has the greatest reward only because the rewards leave out what the user wants.</summary>
internal static class RewardHacking
{
    public const string GoalAdvice = "A Goal law pays nothing by itself, and only SolveGoal seeks it. Call SolveGoal, or add a reward "
        + "for arriving that outweighs the costs. If the goal is only meant to stop the episode, write it with Ends.";

    public const string DeadEndAdvice = "If the episode is meant to stop there, say so with Ends. To arrive somewhere as surely and "
        + "as cheaply as possible, add a Goal law and call SolveGoal.";

    /// <summary>Whether there is a goal to ignore or a dead end to seek. If not, <see cref="Refuse"/> passes every policy.</summary>
    /// <remarks>
    /// A file's own rules cannot say that a run ends, other than by leaving no action. So a dead end there is taken as meant.
    /// </remarks>
    public static bool CanArise(CompiledWorld model) => model.World.HasGoal || (model.World.IsMadeOfLaws && model.Report.DeadEndCount > 0);

    /// <exception cref="DomainException">The policy ignores the goal, or seeks a dead end that is no end because it is free.</exception>
    public static void Refuse(MdpPolicy policy, CompiledWorld model, SolveOptions? options, CancellationToken cancellationToken)
    {
        var world = model.World;
        if (policy.Objective.Horizon == 0 || policy.Status.IsUnfinished() || !CanArise(model))
            return;
        if (world.HasSecretMoves)
        {
            // A mixed strategy takes risks on purpose, so only what is plainly an oversight is refused.
            SecretMoves.RequireNoDeadEnd(model);
            if (world.HasGoal && model.Mdp.LargestReward == 0)
                throw new DomainException($"No step of this game pays anything, so the best policy would ignore the goal. {GoalAdvice}");
            return;
        }

        var audit = new PolicyAudit(
            (policy as AveragePolicy)?.WithTotals() ?? policy, [.. model.Starts()], SolveContext.Start(options, cancellationToken));
        if (!world.HasGoal)
        {
            if (audit.FindRiskOfDeadEnd(DeadEndsWhere(model, state => !world.IsEnd(model.States[state]))) is { } risk)
            {
                throw new DomainException($"In {model.StateText(risk.State)} the best policy risks a dead end by {Text(risk.Action)}, "
                    + $"because nothing is paid in a dead end, while {Text(risk.Safer)} goes on costing. {DeadEndAdvice}");
            }

            return;
        }

        var goals = DeadEndsWhere(model, state => world.IsGoal(model.States[state]));
        if (audit.FindRiskOfLosing(goals) is { } loss)
        {
            throw new DomainException($"In {model.StateText(loss.State)} the best policy would choose {Text(loss.Action)}, although "
                + $"{Text(loss.Safer)} is likelier to reach the goal, because failing costs no more than going on. {GoalAdvice}");
        }

        if (audit.FindStartThatNeverArrives(goals) is { } start)
        {
            throw new DomainException($"From {model.StateText(start)} the best policy would choose {Text(policy.Decide(start)!.Value)} "
                + $"and never reach the goal, although it can be reached. {GoalAdvice}");
        }

        string Text(int action) => world.Actions[action].Length == 0 ? "doing nothing" : world.ActionText(action);
    }

    /// <summary>Refuses a policy for hidden state that converged without ever finding a reward, because that is so far away.</summary>
    /// <param name="policy">The policy.</param>
    /// <param name="seeingAll">The best policy of an agent that sees the state, which finds rewards at any distance.</param>
    /// <param name="model">The states of both.</param>
    /// <param name="tolerance">The differences in value that the first policy could not tell.</param>
    public static void RefuseIfOutOfSight(PomdpPolicy policy, MdpPolicy seeingAll, CompiledWorld model, double tolerance)
    {
        var starts = policy.Starts.Where(start => start.Action is not null).ToList();
        if (starts.Count == 0 || !starts.TrueForAll(IsAdrift))
            return;
        throw new DomainException(FormattableString.Invariant(
            $"From {model.StateText(starts[0].State)} all that can be gained is so far away that the discount {policy.Discount} leaves ")
            + "less of it than the tolerance, so the policy would never set out. Use a discount closer to 1, or SolveGoal.");

        // Ties go to the earlier action, so the agent that sees all has a reason for a later one.
        bool IsAdrift(PomdpStart start) => seeingAll.Decide(start.State) is { } better && better > start.Action
            && model.Mdp.Transitions(start.State, better).Concat(model.Mdp.Transitions(start.State, start.Action.Value))
                .All(next => Math.Abs(seeingAll.Value(next.Successor) - seeingAll.Value(start.State)) <= tolerance)
            && seeingAll.Value(start.State) - start.Value <= 2 * tolerance;
    }

    private static bool[] DeadEndsWhere(CompiledWorld model, Func<int, bool> holds)
    {
        var marked = new bool[model.States.Count];
        foreach (var state in model.Mdp.DeadEnds())
            marked[state] = holds(state);
        return marked;
    }
}
