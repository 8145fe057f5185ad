using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>An outcome on the stack, once its successor has been looked up. What was found takes the place of the key.</summary>
internal struct FoundOutcome
{
    public double Probability;

    /// <summary>Its reward and, if the successor is solved, the discounted value of that.</summary>
    public double Worth;

    /// <summary>A bound on the error of that value.</summary>
    public float Error;

    /// <summary>The successor's place among the <see cref="UnsolvedStates"/>; 0 if it is solved.</summary>
    public int Unsolved;
}

/// <summary>The Bellman backup over rows on a stack, with a running bound on its rounding error.</summary>
internal static unsafe class RowBackup
{
    // The roundings of an expectation beyond one for each term, with some for the products that make a probability.
    private const int ExtraRoundings = 8;

    /// <summary>Turns a row's value into its Q-value, in which any other unsolved successor is worth 0.</summary>
    /// <param name="row">The row.</param>
    /// <param name="outcomes">Its outcomes, which must all have been looked up.</param>
    /// <param name="words">The length of a key.</param>
    /// <param name="own">The state's own place among the unsolved ones, if some outcome of it stays there; otherwise 0.</param>
    /// <param name="discount">From 0 to 1.</param>
    /// <param name="cache">Remembers the after-state, if its value is final.</param>
    /// <returns>What the probability of an outcome must be multiplied by, to weigh the value of its successor.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SetQValue(RowHead* row, ulong* outcomes, int words, int own, double discount, AfterStateCache cache)
    {
        var (value, error) = (row->Value, row->Error);
        if (row->OutcomeCount > 0)
        {
            double sum = 0, gross = 0, inherited = 0;
            var (stride, unsolved) = (StepCode.OutcomeHead + words, 0);
            for (ulong* at = outcomes, end = outcomes + (row->OutcomeCount * stride); at < end; at += stride)
            {
                var outcome = (FoundOutcome*)at;
                sum += outcome->Probability * outcome->Worth;
                gross += outcome->Probability * Math.Abs(outcome->Worth);
                inherited += outcome->Probability * outcome->Error;
                unsolved |= outcome->Unsolved;
            }

            row->Value = value = sum;
            row->Error = error = RoundUp((discount * inherited) + (RoundoffOf(row->OutcomeCount) * gross));
            if (unsolved != 0 && own != 0 && Stays(row, outcomes, stride, own))
                return SolveLoop(row, outcomes, stride, own, discount, gross);
            if (unsolved == 0)
                cache.Remember(row, words);
        }

        // The error also covers the rounding when a predecessor discounts this value.
        value += row->Reward;
        row->Value = value;
        row->Error = RoundUp(error + (3 * Accuracy.Roundoff * Math.Abs(value)));
        return discount;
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

    private static bool Stays(RowHead* row, ulong* outcome, int stride, int own)
    {
        var left = row->OutcomeCount;
        for (; left > 0 && ((FoundOutcome*)outcome)->Unsolved != own; outcome += stride)
            left--;
        return left > 0;
    }

    /// <summary>Gives a row the value of doing its action until that leaves the state, which is a geometric series.</summary>
    /// <remarks>
    /// The row has the expectation in which staying is worth 0. The probability of leaving is the sum of the ways out, never 1 minus that
    /// of staying, so no digit is lost.
    /// </remarks>
    private static double SolveLoop(RowHead* row, ulong* outcome, int stride, int own, double discount, double gross)
    {
        var (once, leaving) = (row->Reward + row->Value, 0.0);
        for (var left = row->OutcomeCount; left > 0; left--, outcome += stride)
            leaving += ((FoundOutcome*)outcome)->Unsolved == own ? 0 : ((FoundOutcome*)outcome)->Probability;
        leaving = 1 - discount + (discount * leaving);
        if (leaving > 0)
        {
            row->Value = once / leaving;
            row->Error = RoundUp((row->Error / leaving) + (RoundoffOf(row->OutcomeCount) * Math.Abs(row->Value)));
            return discount / leaving;
        }

        once = Ties.Net(once, gross + Math.Abs(row->Reward));
        row->Value = once == 0 ? 0 : once * double.PositiveInfinity;
        row->Error = 0;
        return 0;
    }
}
