using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A number with about 32 digits, as the sum of two doubles (Dekker 1971).</summary>
/// <param name="High">The nearest double.</param>
/// <param name="Low">The rest.</param>
internal readonly record struct DoubleDouble(double High, double Low)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator -(DoubleDouble x, DoubleDouble y)
    {
        var leading = Sum(x.High, -y.High);
        return Sum(leading.High, leading.Low + (x.Low - y.Low));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble operator *(DoubleDouble x, DoubleDouble y)
    {
        // The halves of two doubles multiply with no rounding, so they give the error of the rounded product.
        var (product, a, b) = (x.High * y.High, UpperHalf(x.High), UpperHalf(y.High));
        var error = (a * b) - product + (a * (y.High - b)) + ((x.High - a) * b) + ((x.High - a) * (y.High - b));
        return Sum(product, error + ((x.High * y.Low) + (x.Low * y.High)));
    }

    /// <summary>One step of Newton's method from the inverse of the leading part.</summary>
    public DoubleDouble Inverse()
    {
        var guess = 1 / High;
        return Sum(guess, guess * (new DoubleDouble(1, 0) - (this * new DoubleDouble(guess, 0))).High);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static DoubleDouble Sum(double x, double y)
    {
        var sum = x + y;
        var fromY = sum - x;
        return new(sum, x - (sum - fromY) + (y - fromY));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double UpperHalf(double x)
    {
        var scaled = ((1 << 27) + 1) * x;
        return scaled - (scaled - x);
    }
}
