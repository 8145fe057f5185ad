using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>An outcome on the stack. Its successor's key follows it.</summary>
internal struct RowOutcome
{
    /// <summary>It is negated if the successor is among the <see cref="UnsolvedStates"/>. Its place there then replaces the key.</summary>
    public double Probability;
    public double Reward;
}

/// <summary>The sums over the outcomes of a row that have been looked up so far. An unsolved successor is worth 0 in them.</summary>
internal struct RowSums
{
    public double Value;

    /// <summary>The same sum of magnitudes, by which its rounding is bounded.</summary>
    public double Gross;

    /// <summary>The expected error of the successors' values.</summary>
    public double Inherited;

    /// <summary>How many words of outcomes that was.</summary>
    public int Done;

    /// <summary>How many words of outcomes at the row's end have been met since, by a thread that goes backwards.</summary>
    public int MetAtEnd;

    /// <summary>Whether some successor is unsolved, and whether the state itself is one.</summary>
    public bool HasUnsolved;
    public bool Stays;
}

/// <summary>The Bellman backup over rows on a stack, with a running bound on its rounding error.</summary>
internal static unsafe class RowBackup
{
    // The roundings of an expectation beyond one for each term, with some for the products that make a probability.
    private const int ExtraRoundings = 8;

    /// <summary>Gives a row the expectation of its outcomes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetExpectation(RowHead* row, double sum, double gross, double inherited, double discount)
    {
        row->Value = sum;
        row->Error = (discount * inherited) + (RoundoffOf(row->OutcomeCount) * gross);
    }

    /// <summary>Turns that into its Q-value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddReward(RowHead* row)
    {
        // The error also covers the rounding when a predecessor discounts this value.
        var value = row->Value + row->Reward;
        row->Value = value;
        row->Error += 3 * Accuracy.Roundoff * Math.Abs(value);
    }

    /// <summary>The first action that ties with the best Q-value.</summary>
    /// <param name="first">The first row.</param>
    /// <param name="end">The end of the last.</param>
    /// <param name="stride">The words from one to the next.</param>
    /// <param name="best">The best Q-value.</param>
    /// <param name="error">Bounds how far that is from the true value, and from what the action earns.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Choose(ulong* first, ulong* end, int stride, double best, out float error)
    {
        var (chosen, bound) = ((nint)first, 0.0);
        for (var at = end - stride; at >= first; at -= stride)
        {
            var row = (RowHead*)at;
            var gap = best - row->Value;
            var ties = gap <= Ties.Margin(Math.Abs(best) + Math.Abs(row->Reward)) ? 1 : 0;
            chosen ^= ((nint)at ^ chosen) & -ties;
            bound = Larger(row->Error - gap, bound);
        }

        error = RoundUp(Larger(best - ((RowHead*)chosen)->Value + ((RowHead*)chosen)->Error, bound));
        return ((RowHead*)chosen)->Action;
    }

    /// <summary>The larger number, or the second if the first is NaN. Where it can, it takes no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Larger(double x, double y) =>
#if NET10_0_OR_GREATER
        System.Runtime.Intrinsics.X86.Sse2.IsSupported ? double.MaxNative(x, y) : x > y ? x : y;
#else
        x > y ? x : y;
#endif

    /// <summary>A float that is surely no less, and hardly more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float RoundUp(double bound) => bound == 0 ? 0 : (float)((bound * (1 + (1.0 / (1 << 22)))) + 1e-37);

    /// <summary>The relative error of a sum over so many outcomes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double RoundoffOf(long outcomeCount) => (outcomeCount + ExtraRoundings) * Accuracy.Roundoff;

    /// <summary>Gives a row that can stay where it is the value of doing its action until it leaves, which is a geometric series.</summary>
    /// <remarks>
    /// The row has the expectation in which staying is worth 0. The probability of leaving is the sum of the ways out, never 1 minus that
    /// of staying, so no digit is lost. The outcomes with other unsolved successors are scaled alike.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public static void SolveLoop(RowHead* row, ulong* first, int stride, int own, double discount, double gross)
    {
        var (once, leaving) = (row->Reward + row->Value, 0.0);
        var end = first + (row->OutcomeCount * stride);
        for (var at = first; at < end; at += stride)
        {
            ref var probability = ref ((RowOutcome*)at)->Probability;
            if (probability < 0 && at[StepCode.OutcomeHead] == (ulong)own)
                probability = 0;
            leaving += Math.Abs(probability);
        }

        leaving = 1 - discount + (discount * leaving);
        if (leaving == 0)
        {
            once = Ties.Net(once, gross + Math.Abs(row->Reward));
            (row->Value, row->Error) = (once == 0 ? 0 : once * double.PositiveInfinity, 0);
            return;
        }

        row->Value = once / leaving;
        row->Error = (row->Error / leaving) + (RoundoffOf(row->OutcomeCount) * Math.Abs(row->Value));
        for (var at = first; at < end; at += stride)
            ((RowOutcome*)at)->Probability /= leaving;
    }
}
