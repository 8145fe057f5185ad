using System.Runtime.CompilerServices;

namespace PbcPlus.LpMln;

/// <summary>A real number with a double's precision and a far wider range: the mantissa times 2 to the power of 256 × the scale.</summary>
/// <remarks>It holds e^1000 and 1e-400 as logarithms would, but adds without calling exp, and can be negative. The default is 0.</remarks>
internal readonly struct Scaled
{
    /// <summary>Up to this, a weight's scale is computed exactly and a million of them add up without overflow.</summary>
    public const double MaxLog = 1e15;

    /// <summary>The logarithm of one step of the scale.</summary>
    public const double LogStep = 177.445678223345999210811423093;

    private const double Large = 340282366920938463463374607431768211456.0, Small = 1 / Large;
    private const double Step = Large * Large, InverseStep = 1 / Step;

    private Scaled(double mantissa, long scale) => (Mantissa, Scale) = (mantissa, scale);

    public static Scaled One => new(1, 0);

    /// <summary>Zero, or of a magnitude from 2^-128 up to 2^128.</summary>
    public double Mantissa { get; }

    public long Scale { get; }

    public bool IsZero => Mantissa == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Scaled operator *(Scaled x, Scaled y) => Of(x.Mantissa * y.Mantissa, x.Scale + y.Scale);

    public static Scaled operator /(Scaled x, Scaled y) => Of(x.Mantissa / y.Mantissa, x.Scale - y.Scale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Scaled operator +(Scaled x, Scaled y) => x.Scale == y.Scale ? Of(x.Mantissa + y.Mantissa, x.Scale) : AddApart(x, y);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Scaled operator -(Scaled x, Scaled y) => x + new Scaled(-y.Mantissa, y.Scale);

    public static bool operator >(Scaled x, Scaled y) => (x - y).Mantissa > 0;

    public static bool operator <(Scaled x, Scaled y) => y > x;

    /// <summary>The value of a finite double.</summary>
    public static Scaled From(double value) => Of(value, 0);

    public static Scaled Exp(double log)
    {
        var rest = Math.IEEERemainder(log, LogStep);
        return Of(Math.Exp(rest), (long)Math.Round((log - rest) / LogStep));
    }

    /// <summary>The natural logarithm of a positive number.</summary>
    public double Log() => Math.Log(Mantissa) + (Scale * LogStep);

    /// <summary>The nearest double, which may be 0 or infinite.</summary>
    public double ToDouble()
    {
        var value = Mantissa;
        for (var i = Math.Min(Math.Abs(Scale), 6); i > 0; i--)
            value *= Scale > 0 ? Step : InverseStep;
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Scaled Of(double mantissa, long scale)
    {
        var magnitude = Math.Abs(mantissa);
        if (magnitude is >= Small and < Large)
            return new(mantissa, scale);
        return mantissa == 0 ? default : Rescale(mantissa, scale);
    }

    private static Scaled Rescale(double mantissa, long scale)
    {
        if (!double.IsFinite(mantissa))
            throw new ArithmeticException("A scaled number must be finite.");
        for (; Math.Abs(mantissa) >= Large; scale++)
            mantissa *= InverseStep;
        for (; Math.Abs(mantissa) < Small; scale--)
            mantissa *= Step;
        return new(mantissa, scale);
    }

    private static Scaled AddApart(Scaled x, Scaled y)
    {
        if (x.IsZero || y.IsZero)
            return x.IsZero ? y : x;
        var (high, low) = x.Scale > y.Scale ? (x, y) : (y, x);
        return high.Scale - low.Scale > 1 ? high : Of(high.Mantissa + (low.Mantissa * InverseStep), high.Scale);
    }
}
