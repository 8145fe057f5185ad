using System.Globalization;

namespace PbcPlus.Core;

/// <summary>The functions of ProbLog's arithmetic, which is Python's: <c>/</c> gives a real number, and <c>//</c> rounds down.</summary>
internal static class ProbLogArithmetic
{
    public static bool IsFunction(string name) => Apply(name, 1, null) is not null || Apply(name, 1, 1) is not null;

    /// <exception cref="ProgramException">The expression has a function that is not supported.</exception>
    public static void Check(Term expression) => expression.Visit(term =>
    {
        if (term.Arguments.Length is > 0 and var count && (count > 2 || Apply(term.Name, 1, count == 2 ? 1 : null) is null))
        {
            throw new ProgramException(
                FormattableString.Invariant($"The arithmetic function {term.Name}/{count} is not supported. There are + - * / // ** ^, ")
                + "mod, rem, div, min, max, abs, sign, exp, log, log10, sqrt, sin, cos, tan, float, integer, truncate, "
                + "round, floor and ceiling.",
                term.Location);
        }
    });

    /// <summary>The value of a function of one or two operands, or null if there is no such function.</summary>
    public static double? Apply(string name, double a, double? second) => second is { } b
        ? name switch
        {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "//" or "div" => Math.Round((a - Modulo(a, b)) / b),
            "mod" or "rem" => Modulo(a, b),
            "**" or "^" => Math.Pow(a, b),
            "min" => Math.Min(a, b),
            "max" => Math.Max(a, b),
            _ => null,
        }
        : name switch
        {
            "+" or "float" => a,
            "-" => -a,
            "abs" => Math.Abs(a),
            "sign" => Math.Sign(a),
            "exp" => Math.Exp(a),
            "log" => Math.Log(a),
            "log10" => Math.Log10(a),
            "sqrt" => Math.Sqrt(a),
            "sin" => Math.Sin(a),
            "cos" => Math.Cos(a),
            "tan" => Math.Tan(a),
            "integer" or "truncate" => Math.Truncate(a),
            "round" => Math.Round(a, MidpointRounding.ToEven),
            "floor" => Math.Floor(a),
            "ceiling" => Math.Ceiling(a),

            // ProbLog rounds the result of 'is' to 15 decimals, so that 0.3 is 0.1+0.2.
            "is" => a == Math.Floor(a) ? a : double.Parse(a.ToString("F15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture),
            _ => null,
        };

    /// <summary>Whether a function's value is an integer. A function of one operand is given that operand twice.</summary>
    public static bool GivesInteger(string name, double a, bool aIsInteger, double b, bool bIsInteger) => name switch
    {
        "sign" or "integer" or "truncate" or "round" or "floor" or "ceiling" => true,
        "+" or "-" or "*" or "//" or "div" or "mod" or "rem" or "abs" or "is" => aIsInteger && bIsInteger,
        "**" or "^" => aIsInteger && bIsInteger && b >= 0,
        "min" => b < a ? bIsInteger : aIsInteger,
        "max" => b > a ? bIsInteger : aIsInteger,
        _ => false,
    };

    /// <summary>The remainder with the sign of the divisor.</summary>
    private static double Modulo(double a, double b) => a % b is var rest && rest != 0 && rest < 0 != b < 0 ? rest + b : rest;
}
