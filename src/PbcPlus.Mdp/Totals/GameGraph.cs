using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A turn-based game as one side sees it, with the two steps of strategy iteration: the best reply, and an improvement.</summary>
/// <remarks>Values are negated for the side that minimises, so more is always better. A strategy is a row for each of its states.</remarks>
/// <param name="graph">The states and rows, with the rewards of the side that maximises.</param>
/// <param name="turns">Which side decides in each state.</param>
/// <param name="side">The side whose view this is.</param>
/// <param name="rows">The rows that may be used. A state with none ends the run.</param>
internal sealed class GameGraph(ChoiceGraph graph, Direction[] turns, Direction side, bool[] rows)
{
    /// <summary>In a strategy, ends the run for nothing before the state's owner can decide.</summary>
    public const int Stop = -1;

    private const int MostSweeps = 32;

    private readonly double _sign = (int)side;
    private int[]? _order;

    public Direction Side => side;

    /// <summary>Whether a run that never ends is the worst outcome for the side that maximises, whatever it earns.</summary>
    public bool MustEnd { get; init; }

    /// <summary>The states in which the other side decides.</summary>
    public bool[] Adversary => field ??= Array.ConvertAll(turns, turn => turn != side);

    /// <summary>Whether a row that gains lies in an end component. If none does, no run can gain for ever, or swing.</summary>
    public bool CanGainOnACycle(CancellationToken cancellationToken)
    {
        var gains = graph.RowsWhere(row => rows[row] && graph.Stops[row] == 0 && _sign * graph.Rewards[row] > 0);
        if (!gains.Contains(true))
            return false;
        var inner = new EndComponents(graph, row => rows[row], cancellationToken).Inner;
        return Enumerable.Range(0, inner.Length).Any(row => inner[row] && gains[row]);
    }

    /// <summary>Differences up to this are taken for rounding.</summary>
    public static double NoiseIn(double[] values) => CycleAnalysis.Cancelling * Solution.LargestOf(values);

    /// <summary>Whether a switch gained anything. Values never truly fall, so a fall shows how much of a rise is rounding.</summary>
    public static bool HasRisen(double[] before, double[] after)
    {
        var (rise, fall) = (0.0, 0.0);
        for (var state = 0; state < before.Length; state++)
        {
            if (after[state] != before[state])
                (rise, fall) = (Math.Max(rise, after[state] - before[state]), Math.Max(fall, before[state] - after[state]));
        }

        return rise > 4 * fall;
    }

    /// <summary>What a strategy earns against the best reply, which is that of an MDP. Rewards that swing count at their lowest.</summary>
    public (double[] Values, Accuracy Accuracy) Evaluate(int[] strategy, double[] guess, SolveContext context)
    {
        var builder = new ChoiceGraphBuilder(graph.RowCount, graph.EntryStarts[graph.RowCount]);
        for (var state = 0; state < strategy.Length; builder.EndState(), state++)
        {
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1] && strategy[state] != Stop; row++)
            {
                if (rows[row] && (turns[state] != side || row == strategy[state]))
                    builder.CopyRow(graph, row, 0 - (_sign * graph.Rewards[row]));
            }
        }

        guess = Array.ConvertAll(guess, value => double.IsFinite(value) ? 0 - value : 0);
        var reply = MustEnd && side == Direction.Min
            ? TotalReward.SolveAmongProper(builder.Build(), context, progress: null, guess)
            : TotalReward.SolveLimSup(builder.Build(), context, guess);
        return (Array.ConvertAll(reply.Values, value => 0 - value), reply.Accuracy);
    }

    /// <summary>Switches a strategy wherever that clearly gains, given the values that it earns. Says whether it switched.</summary>
    /// <remarks>
    /// Gauss-Seidel sweeps carry each gain to the states before it, and leave a guess at the new values. Those only rise, and a switch is
    /// never made for a tie, so a cycle that the strategy newly closes has a positive mean reward.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public bool TryImprove(int[] strategy, double[] values, WorkLimits limits)
    {
        var noise = NoiseIn(values);
        var (hasSwitched, isRising) = (false, true);
        for (var sweep = 0; sweep < MostSweeps && isRising && (sweep == 0 || hasSwitched) && !limits.IsOutOfTime(); sweep++)
        {
            limits.CancellationToken.ThrowIfCancellationRequested();
            isRising = false;
            foreach (var state in _order ??= Components.UnderAllRows(graph).Order)
            {
                var best = BestRow(state, values, out var value);
                if (best == Stop)
                    continue;
                var kept = strategy[state] == Stop ? 0 : turns[state] == side ? QValue(strategy[state], values) : value;
                if (value > Math.Max(kept, values[state]) + noise && (turns[state] == side || strategy[state] == Stop))
                {
                    strategy[state] = best;
                    kept = value;
                    hasSwitched = true;
                }

                // Until a row is switched the values stand, so that "no switch" is a verdict on the values that were evaluated.
                if (!hasSwitched || !(kept > values[state]))
                    continue;
                isRising |= kept > values[state] + noise;
                values[state] = kept;
                if (kept < double.PositiveInfinity)
                    noise = Math.Max(noise, CycleAnalysis.Cancelling * kept);
            }
        }

        return hasSwitched;
    }

    /// <summary>The first row that is best for the state's owner, and its Q-value; <see cref="Stop"/> if it has no row.</summary>
    [MethodImpl(Hot.Path)]
    public int BestRow(int state, double[] values, out double value)
    {
        var best = Stop;
        value = 0;
        for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
        {
            if (rows[row] && QValue(row, values) is var own && (best == Stop || (turns[state] == side ? own > value : own < value)))
                (best, value) = (row, own);
        }

        return best;
    }

    /// <summary>The rows that are as good for their owner as its best.</summary>
    [MethodImpl(Hot.Path)]
    public bool[] TiedRows(double[] values)
    {
        var (tied, noise) = (new bool[graph.RowCount], NoiseIn(values));
        for (var state = 0; state < values.Length; state++)
        {
            BestRow(state, values, out var best);
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
                tied[row] = rows[row] && !(Math.Abs(QValue(row, values) - best) > noise);
        }

        return tied;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double QValue(int row, double[] values)
    {
        var reward = graph.Rewards[row];
        return graph.Exits[row] > 0 ? graph.QValue(row, _sign * reward, values)
            : reward > 0 ? _sign * double.PositiveInfinity
            : reward < 0 || MustEnd ? _sign * double.NegativeInfinity
            : 0;
    }
}
