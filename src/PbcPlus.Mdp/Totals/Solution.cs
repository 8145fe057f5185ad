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
    public static Solution OfShortestPath(ChoiceGraph graph, SolveContext context, ProgressCounter? progress)
    {
        var start = graph.FirstRows();
        GraphSearch.CanReach(graph, new bool[graph.StateCount], graph.RowsWhere(_ => true), endingCounts: true, start);
        var search = new PolicyImprovement(graph, graph.Rewards, start, context.Limits) { Progress = progress };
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

    /// <summary>The labels of the policy's rows, for a graph labelled by action.</summary>
    public ActionTable Actions(ChoiceGraph graph, int actionCount)
    {
        var actions = new ActionTable(Policy.Length, actionCount);
        actions.Set(0, Array.ConvertAll(Policy, row => graph.Labels[row]));
        return actions;
    }

    public static double LargestOf(double[] values) => values.Max(value => double.IsFinite(value) ? Math.Abs(value) : 0);
}
