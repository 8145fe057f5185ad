namespace PbcPlus.Mdp;

/// <summary>Upper bounds with no discount, where sweeps from above are not enough.</summary>
/// <remarks>
/// A loop that costs next to nothing props up whatever bound it has. The solver of MDPs sees through such loops, so the states, or the
/// points with what lies beyond them taken at its bound, are handed to it as an MDP in which one may give up.
/// </remarks>
internal static class FreeLoops
{
    // The exact bound may take this share of the time. That leaves some of the first bounds' half for sweeps in its place.
    private const double MdpShare = 0.35;

    /// <summary>By state and then action, the most that can be earned by seeing every state. Null if that takes too long.</summary>
    public static double[]? MdpBound(PomdpTask task, SearchClock clock)
    {
        var (steps, actionCount) = (task.Pomdp.Steps, task.Pomdp.ActionCount);
        return clock.Within(MdpShare, (progress, stop) => Solve(task, task.Pomdp.StateCount, RowOf, progress, stop));

        (double, IEnumerable<(int, double)>) RowOf(int state, int action)
        {
            var row = (state * actionCount) + action;
            return (task.Untaxed(task.Rewards[row]), Enumerable.Range(steps.RowStarts[row], steps.RowStarts[row + 1] - steps.RowStarts[row])
                .Select(at => (steps.Targets[steps.Arrivals[at]].State, steps.Probabilities[at])));
        }
    }

    /// <summary>Tightens the bounds at all the points, or at none if the time runs out.</summary>
    public static void Deflate(BeliefBounds bounds, SearchClock clock)
    {
        var (points, actionCount) = (bounds.Points.ToList(), bounds.Task.Pomdp.ActionCount);
        var numbers = points.Select((point, number) => (point, number)).ToDictionary(pair => pair.point, pair => pair.number);
        var upper = clock.Within(share: 1, (progress, stop) => Solve(bounds.Task, points.Count, RowOf, progress, stop));
        for (var number = 0; upper is not null && number < points.Count; number++)
            bounds.Tighten(points[number], upper.AsSpan(number * actionCount, actionCount));

        (double, IEnumerable<(int, double)>) RowOf(int number, int action) =>
            points[number] is var point && point.Forks[action] is { } forks && Array.TrueForAll(forks, fork => double.IsFinite(fork.Upper))
            ? (bounds.Task.Untaxed(point.RewardOf(action, bounds.Task))
                    + forks.Sum(fork => fork.Own.Point is null ? fork.Probability * fork.Upper : 0),
                forks.Where(fork => fork.Own.Point is not null).Select(fork => (numbers[fork.Own.Point!], fork.Probability)))
            : (point.Upper[action], []);
    }

    /// <summary>Bounds each row. A row is a reward and some successors; with the rest of the probability, the run ends.</summary>
    private static double[] Solve(
        PomdpTask task, int count, Func<int, int, (double Reward, IEnumerable<(int Successor, double Probability)> Outcomes)> rowOf,
        IProgress<WorkProgress> progress, CancellationToken cancellationToken)
    {
        var (actionCount, end) = (task.Pomdp.ActionCount, count);
        var builder = new MdpBuilder(count + 1, actionCount + 1);
        for (var state = 0; state < count; state++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            builder.Add(state, actionCount, end);
            for (var action = 0; action < actionCount; action++)
            {
                var ((reward, outcomes), left) = (rowOf(state, action), 1.0);
                foreach (var (successor, probability) in double.IsFinite(reward) ? outcomes : [])
                {
                    builder.Add(state, action, successor, probability, reward);
                    left -= probability;
                }

                if (double.IsFinite(reward) && left > Ties.Margin(1))
                    builder.Add(state, action, end, left, reward);
            }
        }

        var mdp = builder.Build();
        var precisely = new SolveOptions { Tolerance = 1e-14, MaxThreads = 1, Progress = progress };
        var solved = ValueIteration.Solve(mdp, discount: 1, precisely, cancellationToken);
        return [.. Enumerable.Range(0, count * actionCount).Select(row =>
            mdp.Transitions(row / actionCount, row % actionCount) is [_, ..] outcomes
            ? outcomes.Sum(next => next.Probability * (next.Reward + Bound(next.Successor)))
            : double.NegativeInfinity)];

        double Bound(int state) =>
            state == end ? 0 : solved.Value(state) + solved.ErrorBound is var bound && bound < task.Ceiling ? bound : task.Ceiling;
    }
}
