namespace PbcPlus.Mdp;

/// <summary>A graph in which states of nearly one value, with free moves among them, are one state with all their rows.</summary>
/// <remarks>Whichever states are merged, no policy of the original earns more than the best one here.</remarks>
/// <param name="Graph">The merged graph. A state that has been merged into another ends the run for nothing.</param>
/// <param name="Policy">A proper policy, made of the rows of the original one.</param>
/// <param name="Values">For each merged state, the greatest value of its members.</param>
/// <param name="Rise">The most by which that exceeds a member's own.</param>
internal sealed record MergedPlateaus(ChoiceGraph Graph, int[] Policy, double[] Values, double Rise)
{
    /// <summary>Merges the neighbours whose values differ by at most <paramref name="level"/>; null if there are none.</summary>
    public static MergedPlateaus? Of(ChoiceGraph graph, int[] policy, double[] values, double level, WorkLimits limits)
    {
        var (plateaus, hasAny) = (new UnionFind(graph.StateCount), false);
        for (var row = 0; row < graph.RowCount; row++)
        {
            foreach (var target in graph.Rewards[row] == 0 ? graph.TargetsOf(row) : [])
            {
                if (Math.Abs(values[target] - values[graph.Owners[row]]) > level)
                    continue;
                plateaus.Join(graph.Owners[row], target);
                hasAny = true;
            }
        }

        if (!hasAny)
            return null;
        int[] into = [.. Enumerable.Range(0, graph.StateCount).Select(plateaus.Find)];
        var merged = Quotient(graph, into);

        // Merging can make end components, in which any slack would be collected for ever.
        var cycles = new EndComponents(merged, row => merged.Rewards[row] == 0, limits.CancellationToken);
        into = Array.ConvertAll(into, state => cycles.Contains(state) ? cycles.Of[state] : state);
        merged = Quotient(graph, into);

        var (highest, rise) = (new double[values.Length], 0.0);
        for (var state = 0; state < values.Length; state++)
            highest[state] = into[state] == state ? values[state] : 0;
        for (var state = 0; state < values.Length; state++)
            highest[into[state]] = Math.Max(highest[into[state]], values[state]);
        for (var state = 0; state < values.Length; state++)
            rise = Math.Max(rise, highest[into[state]] - values[state]);

        var proper = merged.FirstRows();
        var chosen = merged.RowsWhere(row => merged.Labels[row] is var own && (own < 0 || policy[graph.Owners[own]] == own));
        GraphSearch.CanReach(merged, new bool[values.Length], chosen, endingCounts: true, proper);
        return new MergedPlateaus(merged, proper, highest, rise);
    }

    private static ChoiceGraph Quotient(ChoiceGraph graph, int[] into) => ChoiceGraphBuilder.Quotient(graph, into, (builder, state) =>
    {
        for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
        {
            // A row that stays on its plateau for no reward changes nothing.
            var matters = graph.Rewards[row] != 0 || graph.Stops[row] > 0;
            foreach (var target in graph.TargetsOf(row))
                matters |= into[target] != into[state];
            if (matters)
                builder.CopyRow(graph, row, graph.Rewards[row], into);
        }
    });
}
