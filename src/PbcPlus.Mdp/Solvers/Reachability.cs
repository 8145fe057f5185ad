using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>How likely a set of states is to be reached, under the policy that tries hardest to reach it or to avoid it.</summary>
/// <remarks>Rewards play no part. A run that stops in a dead end reaches nothing more. An opponent tries for the opposite.</remarks>
public static class Reachability
{
    /// <summary>The greatest probability of reaching a target (Pmax).</summary>
    /// <param name="mdp">The process.</param>
    /// <param name="isTarget">Asked once about each state, on the calling thread.</param>
    /// <param name="withinSteps">The most steps to take, or null for no limit. With none, graph searches find each 0 and 1 exactly.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative.</exception>
    /// <exception cref="LimitExceededException">The work needs more memory, or with a step limit more time, than is allowed.</exception>
    public static ReachPolicy Best(
        SparseMdp mdp, Func<int, bool> isTarget, int? withinSteps = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Solve(mdp, isTarget, Direction.Max, withinSteps, SolveContext.Start(options, cancellationToken));

    /// <summary>The least probability of reaching a target (Pmin). It is 1 when no policy can avoid the targets.</summary>
    /// <inheritdoc cref="Best"/>
    public static ReachPolicy Worst(
        SparseMdp mdp, Func<int, bool> isTarget, int? withinSteps = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Solve(mdp, isTarget, Direction.Min, withinSteps, SolveContext.Start(options, cancellationToken));

    /// <summary>Unbounded reachability.</summary>
    internal static ReachPolicy Ever(SparseMdp mdp, bool[] targets, Direction direction, SolveContext context)
    {
        var graph = MdpTopology.Of(mdp, context);
        var reach = ReachProbabilities.Precompute(graph, targets, direction, context).Solve(context, breaksTies: true);
        var actions = new ActionTable(mdp.StateCount, mdp.ActionCount);
        actions.Set(0, reach.Actions);
        var objective = MdpObjective.Infinite(discount: 1);
        return new ReachPolicy(new StationaryPolicy(mdp, objective, reach.Probabilities, actions, reach.Accuracy), reach.Accuracy);
    }

    internal static ReachPolicy Solve(SparseMdp mdp, Func<int, bool> isTarget, Direction direction, int? withinSteps, SolveContext context)
    {
        bool[] targets = [.. Enumerable.Range(0, Guard.NotNull(mdp).StateCount).Select(Guard.NotNull(isTarget))];
        if (mdp.Pairs is not null)
            return WithSecretMoves(mdp, targets, direction, withinSteps, context);
        return withinSteps is { } steps
            ? Within(mdp, targets, direction, Guard.Steps(steps, nameof(withinSteps)), context)
            : Ever(mdp, targets, direction, context);
    }

    /// <summary>A game of total reward, in which a target pays 1 to a player who seeks it, and costs 1 to one who avoids it.</summary>
    private static ReachPolicy WithSecretMoves(SparseMdp mdp, bool[] targets, Direction direction, int? withinSteps, SolveContext context)
    {
        var game = new TotalsProblem(mdp.WithoutRewards()) { IsFinal = targets, FinalValue = _ => (int)direction };
        MdpPolicy best = withinSteps is { } steps
            ? BackwardInduction.WithSecretMoves(game, MdpObjective.Finite(Guard.Steps(steps, nameof(withinSteps)), discount: 1), context)
            : ConcurrentSolver.Solve(game, context, out _).ToPolicy(game.Mdp, MdpObjective.Infinite(discount: 1));
        return new ReachPolicy(best, best.Accuracy) { Sign = (int)direction };
    }

    /// <summary>Step-bounded reachability: backward induction with no rewards, in which the targets keep the value 1.</summary>
    private static ReachPolicy Within(SparseMdp mdp, bool[] targets, Direction direction, int steps, SolveContext context)
    {
        var objective = MdpObjective.Finite(steps, discount: 1);

        // Idling never raises the probability, but it ties while there is time to spare. One who seeks a target should set out at once.
        var view = (direction == Direction.Max ? mdp : mdp.WithDirections(mdp.Directions.Reversed())).WithoutIdling().WithoutRewards();
        using var bellman = new StoredOperator(view, context.Limits) { BackUp = BackUp };
        var terminal = Array.ConvertAll(targets, target => target ? 1.0 : 0);
        var policy = BackwardInduction.Run(view, bellman, objective, context, stepsAreAlike: true, terminal);
        var bound = Math.Min(1, steps * ((2.0 * mdp.LongestRow() * Accuracy.Roundoff) + Ties.Margin(1)));
        return new ReachPolicy(policy, new Accuracy(context.Judge(bound, 1), bound, steps));

        [MethodImpl(Hot.Path)]
        void BackUp(Sweep sweep, int block)
        {
            var (later, now, actions, _) = sweep;
            Bellman.Backup(view, block, discount: 1, later, now, actions);
            var first = block * StateBlock.Size;
            for (var (state, end) = (first, first + view.Blocks[block].StateCount); state < end; state++)
            {
                // A row's probabilities can add up to more than 1 by rounding.
                if (targets[state] || now[state] > 1)
                    now[state] = 1;
                if (targets[state])
                    actions?[state] = Bellman.NoAction;
            }
        }
    }
}
