namespace PbcPlus.Mdp;

/// <summary>The states of a game from which one side has a chance to gain without limit, whatever the other side does.</summary>
/// <remarks>
/// The side may stop the run before any step, for nothing, which is the retreat of Björklund and Vorobyov (2007). Strategy iteration
/// starts by stopping everywhere. Every cycle that it then closes has a positive mean reward, so the values rise to a limit or to infinity.
/// Where they stay finite, the other side's greedy rows keep the expected gain below them.
/// </remarks>
/// <param name="States">Those states.</param>
/// <param name="Rows">In those states, the side's rows that gain. In the others, the other side's rows that prevent it.</param>
/// <param name="HasCycle">Whether any cycle has a row that gains. If none has, there is nothing to prevent.</param>
internal sealed record EndlessGain(bool[] States, int[] Rows, bool HasCycle)
{
    public bool Exists => Array.IndexOf(States, true) >= 0;

    /// <exception cref="LimitExceededException">The time ran out. The answer must be exact, so there is none to give.</exception>
    public static EndlessGain Find(ChoiceGraph graph, Direction[] turns, Direction side, bool[] rows, SolveContext context)
    {
        var game = new GameGraph(graph, turns, side, rows);
        var (values, strategy) = (new double[graph.StateCount], new int[graph.StateCount]);
        Array.Fill(strategy, GameGraph.Stop);
        var hasCycle = game.CanGainOnACycle(context.CancellationToken);
        for (var isRising = hasCycle; isRising;)
        {
            var (before, guess) = (values, (double[])values.Clone());
            if (game.TryImprove(strategy, guess, context.Limits))
                values = game.Evaluate(strategy, guess, context).Values;
            context.Limits.Check();
            isRising = GameGraph.HasRisen(before, values);
        }

        var states = Array.ConvertAll(values, double.IsPositiveInfinity);
        for (var state = 0; state < states.Length; state++)
        {
            if (!states[state])
                strategy[state] = game.BestRow(state, values, out _);
        }

        return new(states, strategy, hasCycle);
    }
}
