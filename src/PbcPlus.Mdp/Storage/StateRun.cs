using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Consecutive states of a block with the same short row shapes and best loop, which can be swept in vector lanes.</summary>
/// <param name="First">The first state, numbered within the block.</param>
/// <param name="Count">How many states; at least <see cref="Lanes"/>.</param>
/// <param name="Shifted">Whether each state's successors are those of the state before, plus 1, as along a row of a grid.</param>
/// <param name="Stepping">
/// Whether, in a shifted run, some rows have not the same shape in each state but always the next one, as when rewards vary with the state.
/// </param>
internal readonly record struct StateRun(int First, int Count, bool Shifted, bool Stepping)
{
    public const int Lanes = 4;

    /// <summary>Rows of this many successors or more are summed in four parts, and are never in a run.</summary>
    public const int LongRow = 12;

    // How a state is like the one before. A shifted one has a further bit for each row whose shape steps.
    private const long Unlike = 0;
    private const long Alike = 1;
    private const long JustShifted = 2;

    /// <summary>The runs of a block, in order.</summary>
    [MethodImpl(Hot.Path)]
    public static StateRun[] Find(int[] rowStarts, int[] rows, RowShape[] shapes, int[] bestLoops)
    {
        Span<long> toPrevious = stackalloc long[bestLoops.Length];
        for (var state = 1; state < bestLoops.Length; state++)
        {
            toPrevious[state] = bestLoops[state] == bestLoops[state - 1]
                ? Compare(rows, shapes, rowStarts[state - 1], rowStarts[state], rowStarts[state + 1])
                : Unlike;
        }

        var runs = new List<StateRun>();
        for (int first = 0, end; first < bestLoops.Length; first = end)
        {
            var shifted = StartsShifted(toPrevious, first);
            for (end = first + 1; end < toPrevious.Length; end++)
            {
                if (shifted ? toPrevious[end] != toPrevious[first + 1]
                    : toPrevious[end] is not (Alike or JustShifted) || StartsShifted(toPrevious, end))
                    break;
            }

            if (end - first >= Lanes)
                runs.Add(new StateRun(first, end - first, shifted, shifted && toPrevious[first + 1] != JustShifted));
        }

        return [.. runs];
    }

    /// <summary>Whether a shifted run starts here that is long enough to be worth breaking another run for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool StartsShifted(Span<long> toPrevious, int first)
    {
        for (var state = first + 1; state < first + (4 * Lanes); state++)
        {
            if (state >= toPrevious.Length || toPrevious[state] is Unlike or Alike || toPrevious[state] != toPrevious[first + 1])
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Compare(int[] rows, RowShape[] shapes, int previous, int start, int end)
    {
        var length = end - start;
        if (length == 0 || length != start - previous)
            return Unlike;
        var (drift, steps, bit) = (0, 0L, 2 * JustShifted);
        for (var at = start; at < end; bit <<= 1)
        {
            var (shape, before) = (rows[at], rows[at - length]);
            var count = shapes[shape].Count;
            if (shape != before)
            {
                if (shape != before + 1 || bit == 0 || shapes[before].Count != count || shapes[before].Action != shapes[shape].Action)
                    return Unlike;
                steps |= bit;
            }

            if (count >= LongRow)
                return Unlike;
            for (at++; count > 0; count--, at++)
                drift |= rows[at] - rows[at - length] - 1;
        }

        return drift == 0 ? JustShifted | steps : steps == 0 ? Alike : Unlike;
    }
}
