using System.Runtime.CompilerServices;
#if NET
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
#endif

namespace PbcPlus.Mdp;

/// <summary>Arithmetic on short rows of numbers, such as one for each action.</summary>
internal static class Rows
{
    /// <summary>Adds a multiple of a row to another of the same length. Nothing is fused, so every processor gives the same bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> sums, double factor, ReadOnlySpan<double> row)
    {
        var i = 0;
#if NET
        for (; Vector256.IsHardwareAccelerated && i <= row.Length - Vector256<double>.Count; i += Vector256<double>.Count)
        {
            ref var sum = ref MemoryMarshal.GetReference(sums);
            (Vector256.LoadUnsafe(ref sum, (nuint)i) + (factor * Vector256.LoadUnsafe(ref MemoryMarshal.GetReference(row), (nuint)i)))
                .StoreUnsafe(ref sum, (nuint)i);
        }
#endif
        for (; i < row.Length; i++)
            sums[i] += factor * row[i];
    }

    /// <summary>The position of the first of the greatest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Best(ReadOnlySpan<double> row)
    {
        var best = 0;
        for (var i = 1; i < row.Length; i++)
            best = row[i] > row[best] ? i : best;
        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Max(ReadOnlySpan<double> row) => row[Best(row)];
}
