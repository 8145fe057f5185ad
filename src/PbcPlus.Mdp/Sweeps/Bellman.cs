using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The Bellman backup: a state's value is the greatest of its Q-values, or in a state that minimises, the least.</summary>
/// <remarks>Every path through here adds in the same order and fuses nothing, so results are the same on every processor.</remarks>
internal static unsafe class Bellman
{
    public const int NoAction = -1;

    /// <summary>Backs up a block's states into <paramref name="now"/>, and into <paramref name="actions"/> if there is one.</summary>
    public static void Backup(SparseMdp mdp, int index, double discount, double[] later, double[] now, ActionTable? actions)
    {
        var (block, first) = (mdp.Blocks[index], index * StateBlock.Size);
        Span<int> chosen = stackalloc int[actions is null ? 0 : block.StateCount];
        var values = now.AsSpan(first, block.StateCount);
        if (block.Signs is { } signs)
            Backup(new Signed(signs), block, first, discount, later, values, chosen);
        else
            Backup(default(Maximizing), block, first, discount, later, values, chosen);
        actions?.Set(first, chosen);
    }

    /// <summary>
    /// Writes the value of each state in a block, and its greedy action unless <paramref name="actions"/> is empty.
    /// A dead end gets 0 and <see cref="NoAction"/>.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private static void Backup<T>(
        T orientation, StateBlock block, int firstState, double discount, double[] later, Span<double> values, Span<int> actions)
        where T : struct, IOrientation
    {
        var done = 0;
#if NET
        if (VectorBellman.IsSupported)
        {
            foreach (var run in block.Runs)
            {
                BackupEach(orientation, block, firstState, done, run.First, discount, later, values, actions);
                VectorBellman.Backup(orientation, block, firstState, run, discount, later, values, actions);
                done = run.First + run.Count;
            }
        }
#endif
        BackupEach(orientation, block, firstState, done, block.StateCount, discount, later, values, actions);
    }

    /// <summary>
    /// Gives each state of a block its first action whose Q-value is within a margin of its backed-up value in <paramref name="now"/>.
    /// </summary>
    /// <returns>The greatest difference between the two.</returns>
    [MethodImpl(Hot.Path)]
    public static double ChooseFirstOfTies(
        SparseMdp mdp, int index, double discount, double[] later, double[] now, ActionTable actions, SolveContext context, double error)
    {
        var (block, first) = (mdp.Blocks[index], index * StateBlock.Size);
        var worstLoss = 0.0;
        for (var state = 0; state < block.StateCount; state++)
        {
            var best = now[first + state];
            var margin = context.TieMargin(error, best);
            var (chosen, loss) = (NoAction, 0.0);
            for (var at = block.RowStarts[state]; at < block.RowStarts[state + 1]; at += 1 + block.Shapes[block.Rows[at]].Count)
            {
                var gap = Math.Abs(best - RowValue(block, at, discount, later));
                if (gap <= margin)
                {
                    (chosen, loss) = (block.Shapes[block.Rows[at]].Action, gap);
                    break;
                }
            }

            if (block.BestLoops[state] is var loop and not NoAction && (chosen == NoAction || loop < chosen))
            {
                var gap = Math.Abs(best - (block.LoopRewards[loop] + (discount * later[first + state])));
                if (gap <= margin)
                    (chosen, loss) = (loop, gap);
            }

            actions[first + state] = chosen;
            worstLoss = Math.Max(worstLoss, loss);
        }

        return worstLoss;
    }

    /// <summary>The Q-value of one action; null if it is unavailable.</summary>
    public static double? QValue(SparseMdp mdp, int state, int action, double discount, double[] later)
    {
        var block = mdp.BlockOf(state, out var offset);
        if (block.HasLoop(offset, mdp.RequireAction(action)))
            return block.LoopRewards[action] + (discount * later[state]);
        var row = block.FindRow(offset, action);
        return row < 0 ? null : RowValue(block, row, discount, later);
    }

    /// <summary>The Q-value of the row that starts at <paramref name="row"/> in the block's rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double RowValue(StateBlock block, int row, double discount, double[] later)
    {
        ref readonly var shape = ref block.Shapes[block.Rows[row]];
        fixed (double* probabilities = &block.Probabilities[shape.First], values = later)
        {
            fixed (int* successors = &block.Rows[row + 1])
                return shape.ExpectedReward + (discount * Future(probabilities, successors, shape.Count, values));
        }
    }

    // A block's successors are states, and there is a later value for each state, so nothing here is out of bounds.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Future(double* probabilities, int* successors, nint count, double* later)
    {
        if (count >= StateRun.LongRow)
            return LongFuture(probabilities, successors, count, later);
        var future = probabilities[0] * later[successors[0]];
        for (nint i = 1; i < count; i++)
            future += probabilities[i] * later[successors[i]];
        return future;
    }

    // Four sums, so that no addition waits for the one before.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double LongFuture(double* probabilities, int* successors, nint count, double* later)
    {
        double a = 0, b = 0, c = 0, d = 0;
        for (; count >= 4; count -= 4, probabilities += 4, successors += 4)
        {
            a += probabilities[0] * later[successors[0]];
            b += probabilities[1] * later[successors[1]];
            c += probabilities[2] * later[successors[2]];
            d += probabilities[3] * later[successors[3]];
        }

        for (nint i = 0; i < count; i++)
            a += probabilities[i] * later[successors[i]];
        return a + b + (c + d);
    }

    /// <summary>The Q-value of the row at a place, which moves on to the next row.</summary>
    /// <remarks>
    /// Where that row starts is loaded from this one's shape, which is loaded from the row. Moving on in each branch by its own amount
    /// lets the processor guess the place, and so work on several rows at once.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double TakeRow(ref int* row, RowShape* shape, double* probabilities, double discount, double* later)
    {
        double future;
        var first = probabilities + shape->First;
        if (shape->Count == 2)
        {
            future = (first[0] * later[row[1]]) + (first[1] * later[row[2]]);
            row += 3;
        }
        else if (shape->Count >= StateRun.LongRow)
        {
            future = LongFuture(first, row + 1, shape->Count, later);
            row += 1 + shape->Count;
        }
        else
        {
            var last = first + shape->Count - 1;
            future = *first++ * later[row[1]];
            for (row += 2; first < last; first += 2, row += 2)
                future = future + (first[0] * later[row[0]]) + (first[1] * later[row[1]]);
            if (first == last)
                future += *first * later[*row++];
        }

        return shape->ExpectedReward + (discount * future);
    }

    [MethodImpl(Hot.Path)]
    private static void BackupEach<T>(
        T orientation, StateBlock block, int firstState, int from, int to, double discount, double[] later, Span<double> values,
        Span<int> actions)
        where T : struct, IOrientation
    {
        if (from == to)
            return;
        fixed (double* probabilities = block.Probabilities, laterValues = later, results = values)
        fixed (RowShape* shapes = block.Shapes)
        fixed (int* rows = block.Rows, starts = block.RowStarts)
        {
            if (actions.IsEmpty)
                BestOfRows(orientation, from, rows, starts + from, to - from, shapes, probabilities, discount, laterValues, results + from);
            for (var state = actions.IsEmpty && block.HasOnlyRows ? to : from; state < to; state++)
            {
                var best = actions.IsEmpty ? orientation.Orient(values[state], state) : double.NegativeInfinity;
                var (toBeat, chosen) = (double.NegativeInfinity, NoAction);
                for (var row = rows + starts[state]; !actions.IsEmpty && row < rows + starts[state + 1];)
                {
                    var shape = shapes + *row;
                    var value = orientation.Orient(TakeRow(ref row, shape, probabilities, discount, laterValues), state);
                    best = Quick.Max(value, best);
                    if (value > toBeat)
                        (toBeat, chosen) = (value + Ties.Margin(value), shape->Action);
                }

                if (block.BestLoops[state] is var loop and not NoAction)
                {
                    var value = orientation.Orient(block.LoopRewards[loop] + (discount * later[firstState + state]), state);
                    if (!actions.IsEmpty && (value > toBeat || (loop < chosen && value >= best - Ties.Margin(best))))
                        chosen = loop;
                    best = Quick.Max(value, best);
                }

                values[state] = best == double.NegativeInfinity ? 0 : orientation.Orient(best, state);
                if (!actions.IsEmpty)
                    actions[state] = chosen;
            }
        }
    }

    /// <summary>For some consecutive states, the best Q-value of a row; the worst infinity where there is no row.</summary>
    /// <remarks>It stands alone and calls nothing, so that its variables stay in registers.</remarks>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private static void BestOfRows<T>(
        T orientation, int state, int* rows, int* starts, int count, RowShape* shapes, double* probabilities, double discount,
        double* later, double* results)
        where T : struct, IOrientation
    {
        var row = rows + *starts;
        for (var last = results + count; results < last; results++, state++)
        {
            var best = double.NegativeInfinity;
            for (var end = rows + *++starts; row < end;)
                best = Quick.Max(orientation.Orient(TakeRow(ref row, shapes + *row, probabilities, discount, later), state), best);
            *results = orientation.Orient(best, state);
        }
    }
}
