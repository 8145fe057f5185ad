using PbcPlus.Language.Formulas;
using PbcPlus.Language.Numbers;

namespace PbcPlus;

/// <summary>An integer that may depend on the state, the action and the draws. Immutable.</summary>
/// <remarks>
/// An <c>int</c> converts to one. Arithmetic is exact and never wraps round: an expression whose values could pass 2^52 throws
/// <see cref="OverflowException"/> as it is written. With a <c>double</c> the result is an <see cref="Amount"/>.
/// </remarks>
public class Number : Amount, IChance<int>, ISelectable<Number>
{
    internal Number(NumberNode node)
        : base(node.IsInteger ? node
        : throw new OverflowException($"{node} can pass 2^52, beyond which it would not be exact. Clamp a part of it."))
    {
    }

    /// <summary>What it reads as where it is a family's index by itself; null if that is its own value.</summary>
    internal NumberNode? AsIndex { get; init; }

    Node IChance<int>.Node => Node;

    /// <inheritdoc cref="Of(int)"/>
    public static implicit operator Number(int value) => Of(value);

    /// <inheritdoc cref="Of(Variable{int})"/>
    public static implicit operator Number(Variable<int> variable) => Of(variable);

    /// <inheritdoc cref="ToVariable"/>
    public static implicit operator Variable<int>(Number number) => Guard.NotNull(number).ToVariable();

    /// <inheritdoc cref="Plus(Number)"/>
    public static Number operator +(Number left, Number right) => Guard.NotNull(left).Plus(right);

    /// <inheritdoc cref="Minus(Number)"/>
    public static Number operator -(Number left, Number right) => Guard.NotNull(left).Minus(right);

    /// <inheritdoc cref="Times(Number)"/>
    public static Number operator *(Number left, Number right) => Guard.NotNull(left).Times(right);

    /// <inheritdoc cref="DividedBy(Number)"/>
    public static Number operator /(Number left, Number right) => Guard.NotNull(left).DividedBy(right);

    /// <inheritdoc cref="Modulo(Number)"/>
    public static Number operator %(Number left, Number right) => Guard.NotNull(left).Modulo(right);

    /// <inheritdoc cref="Negate"/>
    public static Number operator -(Number value) => Guard.NotNull(value).Negate();

    /// <summary>A number that is always the same.</summary>
    public static Number Of(int value) => new(NumberNode.Literal(value));

    /// <summary>A variable's value, to calculate with.</summary>
    public static Number Of(Variable<int> variable) =>
        (variable as NumberVariable)?.Number ?? new(Guard.NotNull(variable).AsNumber(value => value));

    /// <summary>The lesser of the two.</summary>
    public static Number Min(Number first, Number second) => new(Notation.Min(NodeOf(first), NodeOf(second)));

    /// <summary>The greater of the two.</summary>
    public static Number Max(Number first, Number second) => new(Notation.Max(NodeOf(first), NodeOf(second)));

    /// <summary>The least of the values, such as a family of numbers.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static Number Min(IEnumerable<Number> values) => new(Notation.Extreme(Operator.Min, NodesOf(values)));

    /// <summary>The greatest of the values, such as a family of numbers.</summary>
    /// <exception cref="ArgumentException">There is none.</exception>
    public static Number Max(IEnumerable<Number> values) => new(Notation.Extreme(Operator.Max, NodesOf(values)));

    /// <summary>The value without its sign.</summary>
    public static Number Abs(Number value) => new(Notation.Abs(NodeOf(value)));

    /// <summary>The value, raised to <paramref name="min"/> and then lowered to <paramref name="max"/> where it lies beyond them.</summary>
    public static Number Clamp(Number value, Number min, Number max) => new(Notation.Clamp(NodeOf(value), NodeOf(min), NodeOf(max)));

    /// <summary>The same as <c>dividend / divisor</c>, for a probability in which the fraction is dropped on purpose.</summary>
    public static Number Quotient(Number dividend, Number divisor)
    {
        var (left, right) = (NodeOf(dividend), NodeOf(divisor));
        return new(Notation.Call(Notation.Infix(Operator.Quotient, left, right), "quotient", left, right).RoundedOnPurpose());
    }

    /// <summary>One value where the condition holds, and the other elsewhere. The one not chosen may be undefined.</summary>
    public static Number If(Formula condition, Number then, Number otherwise) =>
        new(Notation.If(Guard.NotNull(condition).Node, NodeOf(then), NodeOf(otherwise)));

    /// <summary>Starts a chain of cases: <c>Number.If(a, 1).ElseIf(b, 2).Else(3)</c>.</summary>
    public static IfChain<Number> If(Formula condition, Number then) => new(If, previous: null, condition, then);

    /// <summary>The sum of the terms, such as a family of numbers; 0 when there is none.</summary>
    public static Number Sum(IEnumerable<Number> terms) => new(Notation.Sum(NodesOf(terms)));

    /// <summary>How many of the formulas hold, such as those of a family of Boolean fluents.</summary>
    public static Number Count(IEnumerable<Formula> formulas) =>
        new(Notation.Count([.. Guard.NotNull(formulas).Select(formula => Guard.NotNull(formula).Node)]));

    /// <summary>The sum.</summary>
    public Number Plus(Number other) => new(Notation.Infix(Operator.Add, Node, NodeOf(other)));

    /// <summary>The difference.</summary>
    public Number Minus(Number other) => new(Notation.Infix(Operator.Subtract, Node, NodeOf(other)));

    /// <summary>The product.</summary>
    public Number Times(Number other) => new(Notation.Infix(Operator.Multiply, Node, NodeOf(other)));

    /// <summary>The quotient, rounded toward zero as in C#. It is undefined where the other is 0.</summary>
    /// <remarks>A probability that calculates with one is refused. Write <c>1.0 * a / b</c> there, or <see cref="Quotient"/>.</remarks>
    public Number DividedBy(Number other) => new(Notation.Infix(Operator.Quotient, Node, NodeOf(other)));

    /// <summary>The remainder, with the sign of this number as in C#. It is undefined where the other is 0.</summary>
    public Number Modulo(Number other) => new(Notation.Infix(Operator.Remainder, Node, NodeOf(other)));

    /// <summary>The same with the other sign.</summary>
    public new Number Negate() => new(Notation.Negative(Node));

    /// <summary>
    /// The two are equal. If this is a fluent, the formula can be caused, and gives it the other's value in the same state.
    /// </summary>
    public FluentFormula Is(Number other) => new(Notation.Equality(Node, NodeOf(other)));

    /// <summary>The same as <see cref="Is"/>, under the name that a <see cref="Variable{T}"/> has for it.</summary>
    public FluentFormula SameAs(Number other) => Is(other);

    /// <summary>A function of its value. The function is run now, once for each integer from its least value to its greatest.</summary>
    /// <param name="name">What to call the function in messages.</param>
    /// <param name="function">The function.</param>
    /// <exception cref="ArgumentOutOfRangeException">There are more values than a sort can hold.</exception>
    public Number Map(string name, Func<int, int> function)
    {
        Guard.NotNull(function);
        return LookupTable.Tabulate(name, [Node], values => function(values[0]));
    }

    /// <summary>A function of its value and another's. The function is run now, once for each pair.</summary>
    /// <inheritdoc cref="Map(string, Func{int, int})" path="/exception"/>
    public Number Map(string name, Number other, Func<int, int, int> function)
    {
        Guard.NotNull(function);
        return LookupTable.Tabulate(name, [Node, NodeOf(other)], values => function(values[0], values[1]));
    }

    /// <summary>A function of its value and those of others, such as a family. It is run now, once for each combination.</summary>
    /// <inheritdoc cref="Map(string, Func{int, int})" path="/exception"/>
    public Number Map(string name, IEnumerable<Number> others, Func<int, int[], int> function)
    {
        Guard.NotNull(function);
        return LookupTable.Tabulate(name, [Node, .. NodesOf(others)], values => function(values[0], values.AsSpan(1).ToArray()));
    }

    /// <summary>The number as a variable, to index a family over integers or to give a fluent over integers its value.</summary>
    public Variable<int> ToVariable() => new NumberVariable(this);

    Number ISelectable<Number>.Selected(Selection<Number> selection) => new(selection.Read(member => member.Node));
}
