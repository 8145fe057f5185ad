using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A value and a row for each state of a <see cref="ChoiceGraph"/>.</summary>
internal sealed record Solution(double[] Values, int[] Policy, Accuracy Accuracy)
{
    private const int MaxProofRounds = 200;

    /// <summary>The magnitude of the largest finite value.</summary>
    public double Largest => LargestOf(Values);

    /// <summary>
    /// Solves a stochastic shortest path problem (Bertsekas and Tsitsiklis 1991): there is a proper policy, and every improper one loses
    /// without limit.
    /// </summary>
    /// <remarks>Given a guess at the values, it starts from their greedy rows, as far as those are proper.</remarks>
    public static Solution OfShortestPath(ChoiceGraph graph, SolveContext context, ProgressCounter? progress, double[]? guess = null)
    {
        var start = graph.FirstRows();
        GraphSearch.CanReach(graph, new bool[graph.StateCount], graph.RowsWhere(_ => true), endingCounts: true, start);
        if (guess is not null)
            GraphSearch.CanReach(graph, new bool[graph.StateCount], GreedyRows(graph, guess), endingCounts: true, start);
        var search = new PolicyImprovement(graph, graph.Rewards, start, context.Limits) { Progress = progress, Guess = guess };
        var halt = search.Run(context.MaxIterations);
        if (halt == Halt.Overflow)
            throw Overflow();
        if (context.SkipsProof)
            return new Solution(search.Values, search.Policy, default);

        var proofRounds = halt == Halt.OutOfRounds ? Math.Min(MaxProofRounds, context.MaxIterations) : MaxProofRounds;
        var solution = Proved(search.Values, search.Policy, search.Rounds);
        if (solution.Accuracy.Status != SolveStatus.PrecisionLimit)
            return solution;

        // A gain too small to show in a value still adds up over a long run. It shows when the advantages are solved for by themselves.
        var advantages = new double[graph.RowCount];
        for (var row = 0; row < advantages.Length; row++)
            advantages[row] = graph.Advantage(row, graph.Rewards[row], search.Values, out _);
        var correction = new PolicyImprovement(graph, advantages, search.Policy, context.Limits);
        correction.Run(proofRounds);
        var refined = Proved([.. search.Values.Zip(correction.Values, (a, b) => a + b)], correction.Policy, search.Rounds);
        return refined.Accuracy.ErrorBound < solution.Accuracy.ErrorBound ? refined : solution;

        Solution Proved(double[] values, int[] policy, int rounds)
        {
            var largest = LargestOf(values);
            var aim = context.Aim(largest);
            var bound = (2 * Accuracy.Roundoff * largest) + Math.Max(
                Certificate.Above(graph, policy, values, aim, proofRounds, context.Limits),
                Certificate.Below(graph, policy, null, values, aim, BiCgStab.Patient, context.Limits));
            var status = halt == Halt.OutOfRounds ? SolveStatus.IterationLimit : context.Judge(bound, largest);
            return new Solution(values, policy, new Accuracy(status, bound, rounds));
        }
    }

    public static OverflowException Overflow() =>
        new("The rewards add up to more than a double holds before a run ends. Scale them down, or discount them.");

    public static double LargestOf(double[] values) => values.Max(value => double.IsFinite(value) ? Math.Abs(value) : 0);

    [MethodImpl(Hot.Path)]
    private static bool[] GreedyRows(ChoiceGraph graph, double[] values)
    {
        var greedy = new bool[graph.RowCount];
        for (var state = 0; state < values.Length; state++)
        {
            var (best, highest) = (graph.RowStarts[state], double.NegativeInfinity);
            for (var row = best; row < graph.RowStarts[state + 1]; row++)
            {
                if (graph.Exits[row] > 0 && graph.QValue(row, graph.Rewards[row], values) is var value && value > highest)
                    (best, highest) = (row, value);
            }

            greedy[best] = true;
        }

        return greedy;
    }
}
