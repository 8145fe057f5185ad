using System.Globalization;
using System.Numerics;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>An exact rational number in its lowest terms, so that 0.1 + 0.2 is 0.3. Immutable.</summary>
internal sealed class Fraction
{
    private const int MostDigits = 2000;
    private const double MostRoundoff = 1e-14;

    private static readonly BigInteger Unwieldy = BigInteger.Pow(10, MostDigits);

    private Fraction(BigInteger numerator, BigInteger denominator, double calculated)
    {
        var common = denominator.IsOne ? denominator : BigInteger.GreatestCommonDivisor(numerator, denominator) * denominator.Sign;
        (Numerator, Denominator) = (numerator / common, denominator / common);
        var quotient = (double)Numerator / (double)Denominator;
        var isInRange = double.IsFinite(quotient) && (quotient != 0 || Numerator.IsZero);
        Rounded = isInRange && !(Math.Abs(calculated - quotient) <= MostRoundoff * Math.Abs(quotient)) ? quotient : calculated;
    }

    public static Fraction Zero { get; } = Of(0);

    public static Fraction One { get; } = Of(1);

    public BigInteger Numerator { get; }

    /// <summary>It is positive.</summary>
    public BigInteger Denominator { get; }

    /// <summary>What the same calculation gives in doubles, which is what fingerprints hold, unless cancellation has spoilt that.</summary>
    public double Rounded { get; }

    public int Sign => Numerator.Sign;

    public bool IsWhole => Denominator.IsOne;

    /// <summary>Whether it has so many digits that calculating with it would be slow.</summary>
    public bool IsUnwieldy => BigInteger.Abs(Numerator) > Unwieldy || Denominator > Unwieldy;

    public static Fraction operator -(Fraction x) => new(-x.Numerator, x.Denominator, -x.Rounded);

    public static Fraction operator +(Fraction x, Fraction y) =>
        new((x.Numerator * y.Denominator) + (y.Numerator * x.Denominator), x.Denominator * y.Denominator, x.Rounded + y.Rounded);

    public static Fraction operator -(Fraction x, Fraction y) => x + -y;

    public static Fraction operator *(Fraction x, Fraction y) =>
        new(x.Numerator * y.Numerator, x.Denominator * y.Denominator, x.Rounded * y.Rounded);

    /// <remarks>The divisor must not be 0.</remarks>
    public static Fraction operator /(Fraction x, Fraction y) =>
        new(x.Numerator * y.Denominator, x.Denominator * y.Numerator, x.Rounded / y.Rounded);

    public static Fraction Of(BigInteger whole) => new(whole, 1, (double)whole);

    /// <summary>A number such as <c>3</c>, <c>-.25</c>, <c>1e-3</c> or <c>1/4</c> that a double can hold; null for other text.</summary>
    public static Fraction? Parse(string word) => Array.ConvertAll(word.Split('/'), ParseDecimal) switch
    {
        [var only] => only,
        [{ } above, { Sign: not 0 } below] when above / below is var quotient && double.IsFinite(quotient.Rounded) => quotient,
        _ => null,
    };

    /// <summary>The sign of this number minus the other.</summary>
    public int Compare(Fraction other) => (Numerator * other.Denominator).CompareTo(other.Numerator * Denominator);

    public Fraction Floor() => Of((Sign < 0 ? Numerator - Denominator + 1 : Numerator) / Denominator);

    private static Fraction? ParseDecimal(string text)
    {
        var culture = CultureInfo.InvariantCulture;
        if (text.Length > MostDigits || !double.TryParse(text, NumberStyles.Float, culture, out var rounded) || !double.IsFinite(rounded))
            return null;
        var (parts, exponent) = (text.Split('e'), 0);
        if ((parts.Length > 1 && !int.TryParse(parts[1], NumberStyles.Integer, culture, out exponent))
            || exponent is < -MostDigits or > MostDigits)
            return null;
        exponent -= parts[0].IndexOf('.') is >= 0 and var point ? parts[0].Length - point - 1 : 0;
        var digits = BigInteger.Parse(parts[0].Replace(".", "", StringComparison.Ordinal), NumberStyles.Integer, culture);
        return new(digits * BigInteger.Pow(10, Math.Max(exponent, 0)), BigInteger.Pow(10, Math.Max(-exponent, 0)), rounded);
    }
}
