using System.Runtime.CompilerServices;

namespace PbcPlus.Language.Formulas;

/// <summary>An operation on two numbers. A comparison gives 1 or 0. Fingerprints hold these codes, so new ones go at the end.</summary>
internal enum Operator
{
    Add,
    Subtract,
    Multiply,
    Divide,

    /// <summary>Division of integers, rounded toward zero.</summary>
    Quotient,

    /// <summary>What that leaves, with the sign of the dividend.</summary>
    Remainder,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,

    /// <summary>Addition of rewards: exactly 0 where they cancel but for rounding.</summary>
    Net,
}

/// <summary>What the operators mean, for every evaluator.</summary>
/// <remarks>
/// Integers are doubles too, which is exact up to <see cref="LargestInteger"/>. Dividing by zero gives 0 here: see
/// <see cref="Undefinedness"/>.
/// </remarks>
internal static class Operators
{
    public const double LargestInteger = 1L << 52;

    public static bool IsComparison(this Operator op) => op is Operator.Less or Operator.LessOrEqual or Operator.Equal;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Apply(this Operator op, double x, double y) => op switch
    {
        Operator.Add => x + y,
        Operator.Subtract => x - y,
        Operator.Multiply => x * y,
        Operator.Divide => y == 0 ? 0 : x / y,
        Operator.Quotient => y == 0 ? 0 : (long)(x / y),
        Operator.Remainder => y == 0 ? 0 : x - (y * (long)(x / y)),
        Operator.Min => x < y ? x : y,
        Operator.Max => x > y ? x : y,
        Operator.Less => x < y ? 1 : 0,
        Operator.LessOrEqual => x <= y ? 1 : 0,
        Operator.Equal => x == y ? 1 : 0,
        _ => Mdp.Ties.Net(x + y, y),
    };
}
