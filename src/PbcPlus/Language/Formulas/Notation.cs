using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Formulas;

/// <summary>The operations that a user writes, each as a few basic nodes that print as it was written.</summary>
/// <remarks>Fingerprints hash the basic nodes, so what an operation is made of must not change.</remarks>
internal static class Notation
{
    private const int MostTermsShown = 6;

    public static NumberNode Infix(Operator op, NumberNode left, NumberNode right)
    {
        var (sign, precedence) = op switch
        {
            Operator.Add => (" + ", Precedence.Sum),
            Operator.Subtract => (" - ", Precedence.Sum),
            Operator.Multiply => (" * ", Precedence.Product),
            Operator.Remainder => (" % ", Precedence.Product),
            _ => (" / ", Precedence.Product),
        };
        var result = Binary(op, left, right);
        if (op is Operator.Divide or Operator.Quotient or Operator.Remainder)
            result = Guarded(Node.Unless(Compare(Operator.Equal, right, Literal(0))), result, $"it divides by {right}, which is 0");

        // A loop over offsets writes x + 0 and x + -1, which read better as x and x - 1.
        if (op == Operator.Add && right is { Connective: Connective.Literal, Bounds.Low: <= 0 and var offset })
        {
            return offset == 0
                ? result.Shown(left.Precedence, left)
                : result.Shown(precedence, [.. Operand(left, precedence), " - ", Literal(-offset)]);
        }

        return result.Shown(precedence, [.. Operand(left, precedence), sign, .. Operand(right, precedence + 1)]);
    }

    /// <summary>A comparison. If it is <paramref name="swapped"/>, the operator takes the right side first.</summary>
    public static NumberNode Comparison(Operator op, NumberNode left, string sign, NumberNode right, bool swapped = false) =>
        Binary(op, swapped ? right : left, swapped ? left : right).Shown(Precedence.Comparison, left, sign, right);

    public static NumberNode Equality(NumberNode left, NumberNode right) => Comparison(Operator.Equal, left, " = ", right);

    /// <summary>The formula that a truth value, 0 or 1, is 1.</summary>
    public static NumberNode IsTrue(NumberNode truth) => Binary(Operator.Equal, truth, Literal(1)).Shown(Precedence.Primary, truth);

    /// <summary>The formula that it is 0.</summary>
    public static NumberNode IsFalse(NumberNode truth) => Binary(Operator.Equal, truth, Literal(0)).Shown(Precedence.Primary, "~", truth);

    /// <summary>1 where the formula holds, and 0 elsewhere.</summary>
    public static NumberNode Indicator(Node formula) => Conditional(formula, Literal(1), Literal(0));

    /// <summary>A fluent's value as the step ends. Where an index selects the fluent, the index is still read where it was.</summary>
    public static NumberNode Next(NumberNode fluent) => fluent.Constant is { } constant
        ? ValueOf(constant, isNext: true)
        : ((NumberNode)fluent.With([fluent.Parts[0], .. fluent.Parts.Skip(1).Select(part =>
            part.Connective == Connective.Undefined ? part : Next((NumberNode)part))])).Shown(Precedence.Primary, fluent, "'");

    public static NumberNode Negative(NumberNode value) =>
        Binary(Operator.Subtract, Literal(0), value).Shown(Precedence.Product, ["-", .. Operand(value, Precedence.Primary)]);

    public static NumberNode Min(NumberNode left, NumberNode right) => Call(Binary(Operator.Min, left, right), "min", left, right);

    public static NumberNode Max(NumberNode left, NumberNode right) => Call(Binary(Operator.Max, left, right), "max", left, right);

    public static NumberNode Abs(NumberNode value) => Call(Binary(Operator.Max, value, Negative(value)), "abs", value);

    public static NumberNode Clamp(NumberNode value, NumberNode least, NumberNode most) =>
        Call(Min(Max(value, least), most), "clamp", value, least, most);

    /// <summary>The nearest number within bounds, with no operation that the value's own bounds make needless.</summary>
    public static NumberNode Nearest(NumberNode value, Interval bounds)
    {
        value = value.Bounds.Low >= bounds.Low ? value : Binary(Operator.Max, value, Literal(bounds.Low));
        return value.Bounds.High <= bounds.High ? value : Binary(Operator.Min, value, Literal(bounds.High));
    }

    public static Node IsWithin(NumberNode value, Interval bounds) =>
        Node.All(Compare(Operator.LessOrEqual, Literal(bounds.Low), value), Compare(Operator.LessOrEqual, value, Literal(bounds.High)));

    public static NumberNode If(Node condition, NumberNode then, NumberNode otherwise) =>
        Conditional(condition, then, otherwise).Shown(Precedence.Primary, "(if ", condition, " then ", then, " else ", otherwise, ")");

    public static NumberNode Sum(NumberNode[] terms) => Call(Total(terms), "sum", terms).AsAggregate();

    public static NumberNode Count(Node[] formulas) =>
        Call(Total(Array.ConvertAll(formulas, Indicator)), "count", formulas).AsAggregate();

    /// <summary>The least or the greatest of some numbers.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static NumberNode Extreme(Operator op, NumberNode[] values) => values.Length > 0
        ? Call(Total(values, op), op == Operator.Min ? "min" : "max", values).AsAggregate()
        : throw new ArgumentException($"{op} needs at least one value.", nameof(values));

    /// <summary>The sum, or another operation, as a balanced tree: its depth stays small, and a term lies under few nodes.</summary>
    public static NumberNode Total(ArraySegment<NumberNode> terms, Operator op = Operator.Add) => terms.Count switch
    {
        0 => Literal(0),
        1 => terms[0],
        _ => Binary(op, Total(terms.Slice(0, terms.Count / 2), op), Total(terms.Slice(terms.Count / 2), op)),
    };

    /// <summary>The value where the condition holds. Elsewhere it is undefined, for this reason.</summary>
    public static NumberNode Guarded(Node isDefined, NumberNode value, params object[] reason) => isDefined == Node.True
        ? value
        : Conditional(isDefined, value, Undefined(Math.Clamp(0, value.Bounds.Low, value.Bounds.High), reason));

    /// <summary>The value, printed as a function of these arguments.</summary>
    public static NumberNode Call(NumberNode value, string name, params Node[] arguments) =>
        value.Shown(Precedence.Primary, [name + "(", .. Listed(arguments), ")"]);

    public static IEnumerable<object> Listed(Node[] nodes) =>
        nodes.Take(MostTermsShown).SelectMany(node => new object[] { ", ", node }).Skip(1)
            .Concat(nodes.Length > MostTermsShown ? [", …"] : []);

    /// <summary>The text of a number, in brackets unless it can stand beside any operator.</summary>
    public static string Operand(NumberNode operand) => string.Concat(Operand(operand, Precedence.Primary));

    private static object[] Operand(NumberNode operand, Precedence least) => operand.Precedence < least ? ["(", operand, ")"] : [operand];
}
