using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A real number that may depend on the state, the action and the draws: a reward, or a probability. Immutable.</summary>
/// <remarks>
/// A <c>double</c> converts to one, and every <see cref="Number"/> is one. Where it is undefined and that matters to a step, compiling
/// throws <see cref="DomainException"/> with the law and the state.
/// </remarks>
public class Amount
{
    internal Amount(NumberNode node) => Node = node;

    internal NumberNode Node { get; }

    /// <inheritdoc cref="Of(double)"/>
    public static implicit operator Amount(double value) => Of(value);

    /// <inheritdoc cref="Of(Variable{double})"/>
    public static implicit operator Amount(Variable<double> variable) => Of(variable);

    /// <inheritdoc cref="Number.Of(Variable{int})"/>
    public static implicit operator Amount(Variable<int> variable) => Number.Of(variable);

    /// <inheritdoc cref="Plus(Amount)"/>
    public static Amount operator +(Amount left, Amount right) => Guard.NotNull(left).Plus(right);

    /// <inheritdoc cref="Minus(Amount)"/>
    public static Amount operator -(Amount left, Amount right) => Guard.NotNull(left).Minus(right);

    /// <inheritdoc cref="Times(Amount)"/>
    public static Amount operator *(Amount left, Amount right) => Guard.NotNull(left).Times(right);

    /// <inheritdoc cref="DividedBy(Amount)"/>
    public static Amount operator /(Amount left, Amount right) => Guard.NotNull(left).DividedBy(right);

    /// <inheritdoc cref="IsLessThan(Amount)"/>
    public static FluentFormula operator <(Amount left, Amount right) => Guard.NotNull(left).IsLessThan(right);

    /// <inheritdoc cref="IsAtMost(Amount)"/>
    public static FluentFormula operator <=(Amount left, Amount right) => Guard.NotNull(left).IsAtMost(right);

    /// <inheritdoc cref="IsGreaterThan(Amount)"/>
    public static FluentFormula operator >(Amount left, Amount right) => Guard.NotNull(left).IsGreaterThan(right);

    /// <inheritdoc cref="IsAtLeast(Amount)"/>
    public static FluentFormula operator >=(Amount left, Amount right) => Guard.NotNull(left).IsAtLeast(right);

    /// <inheritdoc cref="Negate"/>
    public static Amount operator -(Amount value) => Guard.NotNull(value).Negate();

    /// <summary>An amount that is always the same.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is NaN or infinite.</exception>
    public static Amount Of(double value) => new(NumberNode.Literal(Finite(value)));

    /// <summary>A variable's value, to calculate with.</summary>
    /// <exception cref="ArgumentOutOfRangeException">One of its values is NaN or infinite.</exception>
    public static Amount Of(Variable<double> variable) => new(Guard.NotNull(variable).AsNumber(Finite));

    /// <summary>The lesser of the two.</summary>
    public static Amount Min(Amount first, Amount second) => new(Notation.Min(NodeOf(first), NodeOf(second)));

    /// <summary>The greater of the two.</summary>
    public static Amount Max(Amount first, Amount second) => new(Notation.Max(NodeOf(first), NodeOf(second)));

    /// <summary>The least of the values, such as a family of numbers.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static Amount Min(IEnumerable<Amount> values) => new(Notation.Extreme(Operator.Min, NodesOf(values)));

    /// <summary>The greatest of the values, such as a family of numbers.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static Amount Max(IEnumerable<Amount> values) => new(Notation.Extreme(Operator.Max, NodesOf(values)));

    /// <summary>The value without its sign.</summary>
    public static Amount Abs(Amount value) => new(Notation.Abs(NodeOf(value)));

    /// <summary>The value, raised to <paramref name="min"/> and then lowered to <paramref name="max"/> where it lies beyond them.</summary>
    public static Amount Clamp(Amount value, Amount min, Amount max) => new(Notation.Clamp(NodeOf(value), NodeOf(min), NodeOf(max)));

    /// <summary>One value where the condition holds, and the other elsewhere. The one not chosen may be undefined.</summary>
    public static Amount If(Formula condition, Amount then, Amount otherwise) =>
        new(Notation.If(Guard.NotNull(condition).Node, NodeOf(then), NodeOf(otherwise)));

    /// <summary>Starts a chain of cases: <c>Amount.If(a, 1).ElseIf(b, 2).Else(3)</c>.</summary>
    public static IfChain<Amount> If(Formula condition, Amount then) => new(If, previous: null, condition, then);

    /// <summary>The sum of the terms, such as a family of numbers; 0 when there is none.</summary>
    public static Amount Sum(IEnumerable<Amount> terms) => new(Notation.Sum(NodesOf(terms)));

    /// <summary>The sum.</summary>
    public Amount Plus(Amount other) => new(Notation.Infix(Operator.Add, Node, NodeOf(other)));

    /// <summary>The difference.</summary>
    public Amount Minus(Amount other) => new(Notation.Infix(Operator.Subtract, Node, NodeOf(other)));

    /// <summary>The product.</summary>
    public Amount Times(Amount other) => new(Notation.Infix(Operator.Multiply, Node, NodeOf(other)));

    /// <summary>The quotient, not rounded. It is undefined where the other is 0.</summary>
    public Amount DividedBy(Amount other) => new(Notation.Infix(Operator.Divide, Node, NodeOf(other)));

    /// <summary>This is less than the other.</summary>
    public FluentFormula IsLessThan(Amount other) => new(Notation.Comparison(Operator.Less, Node, " < ", NodeOf(other)));

    /// <summary>This is less than the other, or equal to it.</summary>
    public FluentFormula IsAtMost(Amount other) => new(Notation.Comparison(Operator.LessOrEqual, Node, " <= ", NodeOf(other)));

    /// <summary>This is greater than the other.</summary>
    public FluentFormula IsGreaterThan(Amount other) => new(Notation.Comparison(Operator.Less, Node, " > ", NodeOf(other), swapped: true));

    /// <summary>This is greater than the other, or equal to it.</summary>
    public FluentFormula IsAtLeast(Amount other) =>
        new(Notation.Comparison(Operator.LessOrEqual, Node, " >= ", NodeOf(other), swapped: true));

    /// <summary>The same with the other sign.</summary>
    public Amount Negate() => new(Notation.Negative(Node));

    /// <inheritdoc/>
    public override string ToString() => Node.ToString();

    internal static NumberNode NodeOf(Amount amount, [CallerArgumentExpression(nameof(amount))] string name = "") =>
        Guard.NotNull(amount, name).Node;

    internal static NumberNode[] NodesOf(IEnumerable<Amount> amounts, [CallerArgumentExpression(nameof(amounts))] string name = "") =>
        [.. Guard.NotNull(amounts, name).Select(amount => NodeOf(amount, name))];

    internal static double Finite(double value) =>
        double.IsFinite(value) ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "An amount must be finite.");
}
