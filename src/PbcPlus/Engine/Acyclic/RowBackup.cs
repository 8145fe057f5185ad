using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

/// <summary>The Bellman backup over rows on a stack, with a running bound on its rounding error.</summary>
internal static unsafe class RowBackup
{
    // The roundings of an expectation beyond one for each term, with some for the products that make a probability.
    private const int ExtraRoundings = 8;

    /// <summary>Turns a row's value into its Q-value. The keys of its outcomes must have been replaced by their numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetQValue(RowHead* row, ulong* outcomes, int words, double discount, StateMemo memo, AfterStateCache cache)
    {
        var (value, error) = (row->Value, row->Error);
        if (row->OutcomeCount > 0)
        {
            double sum = 0, gross = 0, inherited = 0;
            var (stride, loops) = (StepCode.OutcomeHead + words, 0);
            for (ulong* outcome = outcomes, end = outcomes + (row->OutcomeCount * stride); outcome < end; outcome += stride)
            {
                var (probability, reward, number) = (((double*)outcome)[0], ((double*)outcome)[1], (int)outcome[StepCode.OutcomeHead]);
                var next = memo.At(number, words);
                sum += probability * (reward + (discount * next->Value));
                gross += probability * (Math.Abs(reward) + Math.Abs(next->Value));
                inherited += probability * next->Error;
                loops |= number - 1;
            }

            row->Value = value = sum;
            row->Error = error = RoundUp((discount * inherited) + (RoundoffOf(row) * gross));
            if (loops < 0)
            {
                SolveLoop(row, outcomes, stride, discount, gross);
                return;
            }

            cache.Remember(row, words);
        }

        value += row->Reward;
        row->Value = value;
        row->Error = RoundUp(error + (2 * Accuracy.Roundoff * Math.Abs(value)));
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
    private static float RoundUp(double bound) => bound == 0 ? 0 : (float)((bound * (1 + (1.0 / (1 << 22)))) + 1e-37);

    /// <summary>The relative error of a sum over a row's outcomes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double RoundoffOf(RowHead* row) => (row->OutcomeCount + ExtraRoundings) * Accuracy.Roundoff;

    /// <summary>Gives a row the value of doing its action until that leaves the state, which is a geometric series.</summary>
    /// <remarks>
    /// The row has the expectation in which staying is worth 0. The probability of leaving is the sum of the ways out, never 1 minus that
    /// of staying, so no digit is lost.
    /// </remarks>
    private static void SolveLoop(RowHead* row, ulong* outcome, int stride, double discount, double gross)
    {
        var (once, leaving) = (row->Reward + row->Value, 0.0);
        for (var left = row->OutcomeCount; left > 0; left--, outcome += stride)
            leaving += outcome[StepCode.OutcomeHead] == StateMemo.Missing ? 0 : *(double*)outcome;
        leaving = 1 - discount + (discount * leaving);
        if (leaving > 0)
        {
            row->Value = once / leaving;
            row->Error = RoundUp((row->Error / leaving) + (RoundoffOf(row) * Math.Abs(row->Value)));
            return;
        }

        once = Ties.Net(once, gross + Math.Abs(row->Reward));
        row->Value = once == 0 ? 0 : once * double.PositiveInfinity;
        row->Error = 0;
    }
}
