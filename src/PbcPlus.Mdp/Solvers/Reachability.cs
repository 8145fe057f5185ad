using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>How likely a set of states is to be reached, under the policy that tries hardest to reach it or to avoid it.</summary>
/// <remarks>Rewards play no part. A run that stops in a dead end reaches nothing more.</remarks>
public static class Reachability
{
    /// <summary>The greatest probability of reaching a target.</summary>
    /// <param name="mdp">The process.</param>
    /// <param name="isTarget">Asked once about each state, on the calling thread.</param>
    /// <param name="withinSteps">The most steps to take, or null for no limit. With none, graph searches find each 0 and 1 exactly.</param>
    /// <param name="options">Tolerance, limits, threads and progress.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative.</exception>
    /// <exception cref="LimitExceededException">The work would take more than <see cref="WorkOptions.MaxBytes"/>.</exception>
    public static ReachPolicy Best(
        SparseMdp mdp, Func<int, bool> isTarget, int? withinSteps = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Solve(mdp, isTarget, 1, withinSteps, options ?? new SolveOptions(), cancellationToken);

    /// <summary>The least probability of reaching a target. It is 1 when no policy can avoid the targets.</summary>
    /// <inheritdoc cref="Best"/>
    public static ReachPolicy Worst(
        SparseMdp mdp, Func<int, bool> isTarget, int? withinSteps = null, SolveOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Solve(mdp, isTarget, -1, withinSteps, options ?? new SolveOptions(), cancellationToken);

    private static ReachPolicy Solve(
        SparseMdp mdp, Func<int, bool> isTarget, int sign, int? withinSteps, SolveOptions options, CancellationToken cancellationToken)
    {
        bool[] targets = [.. Enumerable.Range(0, Guard.NotNull(mdp).StateCount).Select(Guard.NotNull(isTarget))];
        return withinSteps is { } steps
            ? Within(mdp, targets, sign, Guard.Steps(steps, nameof(withinSteps)), options, cancellationToken)
            : Ever(mdp, targets, sign, options, cancellationToken);
    }

    private static ReachPolicy Ever(SparseMdp mdp, bool[] targets, int sign, SolveOptions options, CancellationToken cancellationToken)
    {
        var graph = MdpTopology.Of(mdp, options);
        var chances = (sign > 0 ? ReachChances.Seek(graph, targets, cancellationToken) : ReachChances.Avoid(graph, targets))
            .Settle(sign, options, open => TotalReward.Solve(open, options, cancellationToken));
        var actions = new ActionTable(mdp.StateCount, mdp.ActionCount);
        for (var state = 0; state < targets.Length; state++)
            actions[state] = targets[state] ? Bellman.NoAction : graph.ActionOf(chances.Policy[state]);
        return new ReachPolicy(new StationaryPolicy(mdp, 1, chances.Probabilities, actions, chances.Accuracy), chances.Accuracy);
    }

    private static ReachPolicy Within(
        SparseMdp mdp, bool[] targets, int sign, int steps, SolveOptions options, CancellationToken cancellationToken)
    {
        using var sweeper = Sweeper.For(mdp, options, cancellationToken);
        var policy = BackwardInduction.Run(mdp, steps, 1, options, sweeper, stepsAreAlike: true,
            (_, block, later, now, actions) => BackUp(mdp, block, targets, sign, later, now, actions),
            last: Array.ConvertAll(targets, target => target ? 1.0 : 0));
        var bound = Math.Min(1, steps * ((2.0 * mdp.LongestRow() * Accuracy.Roundoff) + Ties.Margin(1)));
        return new ReachPolicy(policy, new Accuracy(options.Judge(bound, 1), bound, steps));
    }

    [MethodImpl(Hot.Path)]
    private static void BackUp(SparseMdp mdp, int index, bool[] targets, int sign, double[] later, double[] now, ActionTable? actions)
    {
        var block = mdp.Blocks[index];
        for (int offset = 0, state = index * StateBlock.Size; offset < block.StateCount; offset++, state++)
        {
            var loop = targets[state] ? Bellman.NoAction : block.BestLoops[offset];
            var (best, chosen) = (loop == Bellman.NoAction ? double.NegativeInfinity : sign * later[state], loop);
            for (var at = block.RowStarts[offset]; at < block.RowStarts[offset + 1] && !targets[state];)
            {
                ref readonly var shape = ref block.Shapes[block.Rows[at]];
                var value = sign * Bellman.Future(block.Probabilities, shape.First, block.Rows, at + 1, shape.Count, later);
                at += 1 + shape.Count;

                // A loop wins a tie only when avoiding: one who seeks a target should not idle until time is short.
                var margin = Ties.Margin(value);
                if (value - margin > best || (sign > 0 && chosen == loop && value + margin >= best))
                    (best, chosen) = (value, shape.Action);
            }

            now[state] = chosen == Bellman.NoAction ? later[state] : Math.Min(1, Math.Abs(best));
            actions?[state] = chosen;
        }
    }
}
