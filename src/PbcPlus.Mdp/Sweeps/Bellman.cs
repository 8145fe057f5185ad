using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>One step of lookahead: what a state is worth now, given what each state is worth a step later.</summary>
/// <remarks>Every path through here adds in the same order and fuses nothing, so results are the same on every processor.</remarks>
internal static unsafe class Bellman
{
    public const int NoAction = -1;

    /// <summary>Backs up a block's states into <paramref name="now"/>, and into <paramref name="actions"/> if there is one.</summary>
    public static void Backup(SparseMdp mdp, int index, double discount, double[] later, double[] now, ActionTable? actions)
    {
        var (block, first) = (mdp.Blocks[index], index * StateBlock.Size);
        Span<int> chosen = stackalloc int[actions is null ? 0 : block.StateCount];
        Backup(block, first, discount, later, now.AsSpan(first, block.StateCount), chosen);
        actions?.Set(first, chosen);
    }

    /// <summary>
    /// Writes the best value of each state in a block, and its action unless <paramref name="actions"/> is empty.
    /// A dead end gets 0 and <see cref="NoAction"/>.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private static void Backup(StateBlock block, int firstState, double discount, double[] later, Span<double> values, Span<int> actions)
    {
        var done = 0;
#if NET
        if (VectorBellman.IsSupported)
        {
            foreach (var run in block.Runs)
            {
                BackupEach(block, firstState, done, run.First, discount, later, values, actions);
                VectorBellman.Backup(block, firstState, run, discount, later, values, actions);
                done = run.First + run.Count;
            }
        }
#endif
        BackupEach(block, firstState, done, block.StateCount, discount, later, values, actions);
    }

    /// <summary>The value of one action; null if it is unavailable.</summary>
    public static double? ActionValue(SparseMdp mdp, int state, int action, double discount, double[] later)
    {
        var block = mdp.BlockOf(state, out var offset);
        if (block.HasLoop(offset, mdp.RequireAction(action)))
            return block.LoopRewards[action] + (discount * later[state]);
        var row = block.FindRow(offset, action);
        return row < 0 ? null : RowValue(block, row, discount, later);
    }

    /// <summary>The value of the row that starts at <paramref name="row"/> in the block's rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double RowValue(StateBlock block, int row, double discount, double[] later)
    {
        ref readonly var shape = ref block.Shapes[block.Rows[row]];
        return shape.ExpectedReward + (discount * Future(block.Probabilities, shape.First, block.Rows, row + 1, shape.Count, later));
    }

    /// <summary>The mean of <paramref name="later"/> over a row's successors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Future(double[] probabilities, int entry, int[] rows, int at, int count, double[] later)
    {
        fixed (double* first = &probabilities[entry], values = later)
        {
            fixed (int* successors = &rows[at])
                return Future(first, successors, count, values);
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

    /// <summary>The value of the row at a place, which moves on to the next row.</summary>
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
    private static void BackupEach(
        StateBlock block, int firstState, int from, int to, double discount, double[] later, Span<double> values, Span<int> actions)
    {
        if (from == to)
            return;
        fixed (double* probabilities = block.Probabilities, laterValues = later, results = values)
        fixed (RowShape* shapes = block.Shapes)
        fixed (int* rows = block.Rows, starts = block.RowStarts)
        {
            if (actions.IsEmpty)
                BestOfRows(rows, starts + from, to - from, shapes, probabilities, discount, laterValues, results + from);
            for (var state = actions.IsEmpty && block.HasOnlyRows ? to : from; state < to; state++)
            {
                var (best, toBeat, chosen) = (actions.IsEmpty ? values[state] : double.NegativeInfinity, double.NegativeInfinity, NoAction);
                for (var row = rows + starts[state]; !actions.IsEmpty && row < rows + starts[state + 1];)
                {
                    var shape = shapes + *row;
                    var value = TakeRow(ref row, shape, probabilities, discount, laterValues);
                    best = Larger(value, best);
                    if (value > toBeat)
                        (toBeat, chosen) = (value + Ties.Margin(value), shape->Action);
                }

                if (block.BestLoops[state] is var loop and not NoAction)
                {
                    var value = block.LoopRewards[loop] + (discount * later[firstState + state]);
                    if (!actions.IsEmpty && (value > toBeat || (loop < chosen && value >= best - Ties.Margin(best))))
                        chosen = loop;
                    best = Larger(value, best);
                }

                values[state] = best == double.NegativeInfinity ? 0 : best;
                if (!actions.IsEmpty)
                    actions[state] = chosen;
            }
        }
    }

    /// <summary>For some consecutive states, the best value of a row; minus infinity where there is none.</summary>
    /// <remarks>It stands alone and calls nothing, so that its variables stay in registers.</remarks>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private static void BestOfRows(
        int* rows, int* starts, int count, RowShape* shapes, double* probabilities, double discount, double* later, double* results)
    {
        var row = rows + *starts;
        for (var last = results + count; results < last; results++)
        {
            var best = double.NegativeInfinity;
            for (var end = rows + *++starts; row < end;)
                best = Larger(TakeRow(ref row, shapes + *row, probabilities, discount, later), best);
            *results = best;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Larger(double a, double b) =>
#if NET10_0_OR_GREATER
        double.MaxNative(a, b);
#else
        a > b ? a : b;
#endif
}
