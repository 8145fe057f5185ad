namespace PbcPlus.Mdp;

/// <summary>Proves how far values can be from the truth, trusting nothing about how they were found.</summary>
/// <remarks>
/// Values under which no row has a positive advantage are an upper bound on what any proper policy earns (Park induction, as in optimistic
/// value iteration). So this looks for a small correction that gives the values that property, by solving the MDP whose rewards are their
/// advantages plus a little slack, and then checks every row with its rounding error.
/// </remarks>
internal static class Certificate
{
    private const int UpperSetbacks = 3;

    // The slacks to try, as shares of the greatest advantage. Too much spoils the bound where runs are long. Too little is lost in the
    // correction's own error.
    private static readonly double[] Slacks = [1.0 / (1 << 10), 1.0 / (1 << 20), 1];
    private static readonly double[] MergedSlacks = [1.0 / (1L << 36), 1.0 / (1 << 26)];

    // Neighbours lie on one plateau if their values differ by at most such a share of the largest.
    private static readonly double[] PlateauShares = [1.0 / (1L << 43), 1.0 / (1L << 39), 1.0 / (1L << 47)];

    /// <summary>The most by which a proper policy can earn more than the values. <paramref name="policy"/> must be proper.</summary>
    /// <remarks>
    /// On a plateau a policy can linger so long that any slack adds up without limit. So each plateau is merged into one state, which can
    /// only help a policy. That is tried first where there are any, with several ideas of what is level.
    /// </remarks>
    public static double Above(ChoiceGraph graph, int[] policy, double[] values, double aim, int maxRounds, WorkLimits limits)
    {
        var (bound, largest) = (Correct(graph, policy, values, 1, aim, [], maxRounds, UpperSetbacks, limits), values.Max(Math.Abs));
        foreach (var share in PlateauShares)
        {
            if (bound <= aim || limits.IsOutOfTime() || MergedPlateaus.Of(graph, policy, values, share * largest, limits) is not { } merged)
                break;
            var above = Correct(merged.Graph, merged.Policy, merged.Values, 1, aim, MergedSlacks, maxRounds, UpperSetbacks, limits);
            bound = Math.Min(bound, above + merged.Rise);
        }

        return bound <= aim ? bound : Math.Min(bound, Correct(graph, policy, values, 1, aim, Slacks, maxRounds, UpperSetbacks, limits));
    }

    /// <summary>The most by which the policy can earn less than the values. At a state that <paramref name="rests"/>, it earns 0.</summary>
    public static double Below(
        ChoiceGraph graph, int[] policy, bool[]? rests, double[] values, double aim, int maxSetbacks, WorkLimits limits)
    {
        var builder = new ChoiceGraphBuilder();
        for (var state = 0; state < policy.Length; state++)
        {
            if (rests?[state] != true)
                builder.CopyRow(graph, policy[state], graph.Rewards[policy[state]]);
            builder.EndState();
        }

        var chain = builder.Build();
        return Correct(chain, chain.FirstRows(), values, -1, aim, Slacks, 1, maxSetbacks, limits);
    }

    /// <summary>The size of a correction, upward or downward by the sign, after which no row has an advantage that way.</summary>
    private static double Correct(
        ChoiceGraph graph, int[] policy, double[] values, int sign, double aim, double[] slacks, int maxRounds, int maxSetbacks,
        WorkLimits limits)
    {
        // The same correction for every state is enough when each row that gains can end the run, as under a discount.
        var gains = new double[graph.RowCount];
        var (bound, greatest) = (0.0, 0.0);
        for (var row = 0; row < gains.Length; row++)
        {
            gains[row] = (sign * graph.Advantage(row, graph.Rewards[row], values, out var rounding)) + rounding;
            if (!(gains[row] <= 0))
                (bound, greatest) = (Math.Max(bound, gains[row] / graph.Stops[row]), Math.Max(greatest, gains[row]));
        }

        if (double.IsNaN(bound))
            return double.PositiveInfinity;

        foreach (var share in slacks)
        {
            if (bound <= aim || limits.IsOutOfTime())
                break;

            // A row that is repeated until it leaves takes the slack once.
            var slack = share * greatest;
            double[] rewards = [.. gains.Select((gain, row) => gain + (slack * graph.Exits[row]))];
            var correction = new PolicyImprovement(graph, rewards, policy, limits) { Slack = slack / 4, MaxSetbacks = maxSetbacks };
            if (correction.Run(maxRounds) is Halt.OutOfRounds or Halt.OutOfTime or Halt.Stuck)
                break;
            if (Enumerable.Range(0, gains.Length)
                .All(row => graph.Advantage(row, gains[row], correction.Values, out var error) <= -error))
                bound = Math.Min(bound, Math.Max(0, correction.Values.Max()));
            if (bound <= aim * values.Max(Math.Abs))
                break;
        }

        return bound;
    }
}
