namespace PbcPlus.Mdp;

/// <summary>Proves how far values can be from the truth, trusting nothing about how they were found.</summary>
/// <remarks>
/// If no row has a positive advantage under some values, no policy that ends earns more than they say. So it looks for a small lift
/// that makes this so, by solving for the advantages plus a little room as rewards, and then checks every row with its rounding.
/// </remarks>
internal static class Certificate
{
    private const int UpperSetbacks = 3;
    private const int MostRaisesEach = 256;

    /// <summary>The most by which a policy that ends can earn more than the values. <paramref name="policy"/> is one that ends.</summary>
    public static double Above(
        ChoiceGraph graph, int[] policy, double[] values, double aim, int maxRounds, CancellationToken cancellationToken)
    {
        // A state that is worth nearly the ceiling needs no other proof, which matters because the safest way to a goal
        // can take longer than any equation can resolve.
        var ceiling = Ceiling(graph);
        if (values.Any(value => ceiling - value < aim / 2))
            (graph, policy) = Capped(graph, policy, ceiling, state => ceiling - values[state] < aim / 2);
        var bound = Lift(graph, policy, values, 1, aim, maxRounds, UpperSetbacks, cancellationToken);
        return bound <= aim ? bound : Math.Min(bound, Terrace(graph, values, cancellationToken));
    }

    /// <summary>The most by which the policy can earn less than the values. At a state that <paramref name="rests"/>, it earns 0.</summary>
    public static double Below(
        ChoiceGraph graph, int[] policy, bool[]? rests, double[] values, double aim, int maxSetbacks, CancellationToken cancellationToken)
    {
        var builder = new ChoiceGraphBuilder();
        for (var state = 0; state < policy.Length; state++)
        {
            if (rests?[state] != true)
                builder.CopyRow(graph, policy[state], graph.Rewards[policy[state]]);
            builder.EndState();
        }

        var chain = builder.Build();
        return Lift(chain, chain.FirstRows(), values, -1, aim, 1, maxSetbacks, cancellationToken);
    }

    /// <summary>Rounds the values up to a grid, and raises them until no row has an advantage. Infinity if that goes on too long.</summary>
    /// <remarks>
    /// Where many states have one value, a policy can linger among them so long that any room adds up without limit. On a grid their
    /// values are exactly equal, and their rows need none.
    /// </remarks>
    private static double Terrace(ChoiceGraph graph, double[] values, CancellationToken cancellationToken)
    {
        var step = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(values.Max(Math.Abs)) & (0x7FFL << 52)) / (1L << 45);
        if (step == 0)
            return double.PositiveInfinity;
        var raised = Array.ConvertAll(values, value => Math.Ceiling(value / step) * step);
        var (pending, isPending) = (new Queue<int>(Enumerable.Range(0, graph.RowCount)), graph.RowsWhere(_ => true));
        for (var raises = (long)MostRaisesEach * graph.StateCount; pending.TryDequeue(out var row);)
        {
            isPending[row] = false;
            var gain = graph.Advantage(row, graph.Rewards[row], raised, out var rounding) + rounding;
            if (gain <= 0)
                continue;
            cancellationToken.ThrowIfCancellationRequested();
            if (raises-- == 0 || !double.IsFinite(raised[graph.Owners[row]] += Math.Ceiling(gain / graph.Exits[row] / step) * step))
                return double.PositiveInfinity;
            Check(row);
            foreach (var arriving in graph.RowsInto(graph.Owners[row]))
                Check(arriving);
        }

        return raised.Zip(values, (high, value) => high - value).Max() + step;

        void Check(int row)
        {
            if (!isPending[row])
                pending.Enqueue(row);
            isPending[row] = true;
        }
    }

    /// <summary>If only the last step of a run pays, the most that it can; otherwise infinity.</summary>
    private static double Ceiling(ChoiceGraph graph)
    {
        var spent = graph.StatesWhere(_ => true);
        for (var row = 0; row < graph.RowCount; row++)
            spent[graph.Owners[row]] &= graph.Rewards[row] <= 0 && graph.TargetsOf(row).IsEmpty;

        var ceiling = 0.0;
        for (var row = 0; row < graph.RowCount; row++)
        {
            if (graph.Rewards[row] <= 0)
                continue;
            var ending = graph.Leaks[row];
            for (var entry = graph.EntryStarts[row]; entry < graph.EntryStarts[row + 1]; entry++)
                ending += spent[graph.Targets[entry]] ? graph.Probabilities[entry] : 0;
            ceiling = Math.Max(ceiling, graph.Rewards[row] / ending * (1 + ((graph.TargetsOf(row).Length + 8) * 2 * Accuracy.Roundoff)));
        }

        return ceiling;
    }

    /// <summary>The graph and policy in which the capped states end the run at once, for the ceiling.</summary>
    private static (ChoiceGraph, int[]) Capped(ChoiceGraph graph, int[] policy, double ceiling, Func<int, bool> isCapped)
    {
        var builder = new ChoiceGraphBuilder();
        for (var state = 0; state < policy.Length; builder.EndState(), state++)
        {
            if (isCapped(state))
                builder.EndRow(ChoiceGraphBuilder.NoLabel, ceiling, leak: 1);
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1] && !isCapped(state); row++)
                builder.CopyRow(graph, row, graph.Rewards[row]);
        }

        var capped = builder.Build();
        return (capped, [.. policy.Select((row, state) => capped.RowStarts[state] + (isCapped(state) ? 0 : row - graph.RowStarts[state]))]);
    }

    private static double Lift(
        ChoiceGraph graph, int[] policy, double[] values, int sign, double aim, int maxRounds, int maxSetbacks,
        CancellationToken cancellationToken)
    {
        // The same lift for every state does it when each row that gains can end the run, as under a discount.
        var gains = new double[graph.RowCount];
        var (bound, greatest) = (0.0, 0.0);
        for (var row = 0; row < gains.Length; row++)
        {
            gains[row] = (sign * graph.Advantage(row, graph.Rewards[row], values, out var rounding)) + rounding;
            if (!(gains[row] <= 0))
                (bound, greatest) = (Math.Max(bound, gains[row] / graph.Leaks[row]), Math.Max(greatest, gains[row]));
        }

        if (double.IsNaN(bound))
            return double.PositiveInfinity;

        // Too much room spoils the bound where runs are long. Too little is lost in the lift's own error.
        foreach (var room in new[] { greatest / (1 << 10), greatest / (1 << 20), greatest })
        {
            if (bound <= aim)
                break;

            // A row that is repeated until it leaves takes the room once.
            double[] rewards = [.. gains.Select((gain, row) => gain + (room * graph.Exits[row]))];
            var lift = new Improvement(graph, rewards, policy, cancellationToken) { Slack = room / 4, MaxSetbacks = maxSetbacks };
            if (lift.Run(maxRounds) is Halt.OutOfRounds or Halt.Stuck)
                break;
            if (Enumerable.Range(0, gains.Length).All(row => graph.Advantage(row, gains[row], lift.Values, out var error) <= -error))
                bound = Math.Min(bound, Math.Max(0, lift.Values.Max()));
            if (bound <= aim * values.Max(Math.Abs))
                break;
        }

        return bound;
    }
}
