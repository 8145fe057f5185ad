namespace PbcPlus.Mdp;

/// <summary>Chooses the way to an end component, when settling in one is paid its gain once. This is a shortest path problem.</summary>
internal sealed class Settling
{
    // The errors of several such problems add up.
    private const int ShareOfTolerance = 16;

    private readonly EndComponents _sets;
    private readonly bool[] _settles;

    /// <param name="graph">The process.</param>
    /// <param name="within">The end components, with their gains and the policy that earns those.</param>
    /// <param name="rewardOf">What a row pays on the way, or null if it may not be used. No cycle may pay more than nothing.</param>
    /// <param name="context">The tolerance and the limits.</param>
    public Settling(ChoiceGraph graph, EndComponentGains within, Func<int, double?> rewardOf, SolveContext context)
    {
        _sets = within.Sets;
        var builder = new ChoiceGraphBuilder(graph.RowCount + graph.StateCount);
        for (var state = 0; state < graph.StateCount; state++)
        {
            if (_sets.Of[state] == state)
                builder.EndRow(ChoiceGraphBuilder.NoLabel, within.GainOf(state), stop: 1);
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
            {
                if (graph.Moves(row) && rewardOf(row) is { } reward)
                    builder.CopyRow(graph, row, reward);
            }

            builder.EndState();
        }

        var paths = builder.Build();
        var solution = TotalReward.SolveAmongProper(paths, new(context.Limits.OnlyTime(), context.Tolerance / ShareOfTolerance));
        (Values, Accuracy) = (solution.Values, solution.Accuracy);
        Policy = Array.ConvertAll(solution.Policy, row => paths.Labels[row]);
        _settles = Array.ConvertAll(Policy, row => row == ChoiceGraphBuilder.NoLabel);
        for (var state = 0; state < Policy.Length; state++)
        {
            if (SettlesAt(state))
                Policy[state] = within.Policy[state];
        }
    }

    public double[] Values { get; }

    /// <summary>A row of the graph for each state.</summary>
    public int[] Policy { get; }

    public Accuracy Accuracy { get; }

    /// <summary>Whether the state is in a component that the policy never leaves.</summary>
    public bool SettlesAt(int state) => _sets.Contains(state) && _settles[_sets.Of[state]];
}
