using System.Numerics;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>A sum of products of numeric fluents, each with an exact coefficient that is not 0. Immutable.</summary>
/// <remarks>A monomial lists its fluents by position, in rising order. The empty one is the constant term.</remarks>
internal sealed class Polynomial
{
    private readonly Dictionary<int[], Fraction> _coefficients = new(GroundFacts.SameObjects);

    private Polynomial(IEnumerable<Term> terms)
    {
        foreach (var (monomial, coefficient) in terms)
            _coefficients[monomial] = _coefficients.TryGetValue(monomial, out var sum) ? sum + coefficient : coefficient;
        Terms = [.. _coefficients.Where(pair => pair.Value.Sign != 0).Select(pair => new Term(pair.Key, pair.Value))];
        Terms.Sort((x, y) => y.Monomial.Length != x.Monomial.Length
            ? y.Monomial.Length - x.Monomial.Length
            : x.Monomial.AsSpan().SequenceCompareTo(y.Monomial));
    }

    /// <summary>The terms, those of the highest degree first.</summary>
    public List<Term> Terms { get; }

    /// <summary>Its value, if it reads no fluent.</summary>
    public Fraction? Value => Terms.TrueForAll(term => term.Monomial.Length == 0) ? CoefficientOf([]) : null;

    public static Polynomial operator +(Polynomial x, Polynomial y) => new(x.Terms.Concat(y.Terms));

    public static Polynomial operator -(Polynomial x) => x * -Fraction.One;

    public static Polynomial operator -(Polynomial x, Polynomial y) => x + -y;

    public static Polynomial operator *(Polynomial x, Fraction factor) =>
        new(x.Terms.Select(term => term with { Coefficient = term.Coefficient * factor }));

    public static Polynomial operator *(Polynomial x, Polynomial y) => new(x.Terms.SelectMany(_ => y.Terms, (left, right) =>
        new Term([.. left.Monomial.Concat(right.Monomial).OrderBy(fluent => fluent)], left.Coefficient * right.Coefficient)));

    public static Polynomial Of(Fraction value) => new([new Term([], value)]);

    public static Polynomial OfFluent(int position) => new([new Term([position], Fraction.One)]);

    public Fraction CoefficientOf(int[] monomial) => _coefficients.GetValueOrDefault(monomial) ?? Fraction.Zero;

    /// <summary>Its positive multiple whose coefficients are whole and have no common factor. That has its sign everywhere.</summary>
    public Polynomial Primitive()
    {
        var (multiple, divisor) = (BigInteger.One, BigInteger.Zero);
        foreach (var (_, coefficient) in Terms)
        {
            multiple *= coefficient.Denominator / BigInteger.GreatestCommonDivisor(multiple, coefficient.Denominator);
            divisor = BigInteger.GreatestCommonDivisor(divisor, coefficient.Numerator);
        }

        return divisor.IsZero ? this : this * (Fraction.Of(multiple) / Fraction.Of(divisor));
    }

    public sealed record Term(int[] Monomial, Fraction Coefficient);
}
