namespace PbcPlus.Language.Formulas;

/// <summary>Bounds on a number, both included. Those of a truth value lie within 0 and 1.</summary>
internal readonly record struct Interval(double Low, double High)
{
    public static Interval Truth => new(0, 1);

    public bool IsPoint => Low == High;

    public double Magnitude => Math.Max(Math.Abs(Low), Math.Abs(High));

    public static Interval Point(double value) => new(value, value);

    public bool Contains(double value) => Low <= value && value <= High;

    public Interval Hull(Interval other) => new(Math.Min(Low, other.Low), Math.Max(High, other.High));

    /// <summary>Bounds on the result for any operands within these bounds; the result itself for two points.</summary>
    /// <remarks>Rounding is monotone, so the bounds hold for the computed result too.</remarks>
    public static Interval Of(Operator op, Interval x, Interval y)
    {
        if (x.IsPoint && y.IsPoint && op.Apply(x.Low, y.Low) is var exact && double.IsFinite(exact))
            return Point(exact + 0.0);
        var bounds = op switch
        {
            Operator.Less or Operator.LessOrEqual => new Interval(op.Apply(x.High, y.Low), op.Apply(x.Low, y.High)),
            Operator.Equal => x.High < y.Low || y.High < x.Low ? default : Truth,
            Operator.Remainder => new(
                Math.Max(Math.Min(x.Low, 0), Math.Min(0, 1 - y.Magnitude)), Math.Min(Math.Max(x.High, 0), Math.Max(0, y.Magnitude - 1))),
            Operator.Quotient when y.Contains(0) => x.Low >= 0 && y.Low >= 0 ? new(0, x.High) : new(-x.Magnitude, x.Magnitude),
            Operator.Divide when y.Contains(0) => new(double.NaN, double.NaN),
            Operator.Net => Of(Operator.Add, x, y).Hull(default),
            _ => Point(op.Apply(x.Low, y.Low)).Hull(Point(op.Apply(x.Low, y.High)))
                .Hull(Point(op.Apply(x.High, y.Low))).Hull(Point(op.Apply(x.High, y.High))),
        };
        return double.IsFinite(bounds.Magnitude) ? bounds : new(double.NegativeInfinity, double.PositiveInfinity);
    }
}
