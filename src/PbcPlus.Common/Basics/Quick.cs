using System.Numerics;
using System.Runtime.CompilerServices;

namespace PbcPlus;

/// <summary>The processor's own maximum, for values that are never NaN. The standard one takes longer, to pass a NaN on.</summary>
internal static class Quick
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Max(double x, double y) =>
#if NET10_0_OR_GREATER
        double.MaxNative(x, y);
#else
        x > y ? x : y;
#endif

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Max(Vector<double> x, Vector<double> y) =>
#if NET10_0_OR_GREATER
        Vector.MaxNative(x, y);
#else
        Vector.Max(x, y);
#endif
}
