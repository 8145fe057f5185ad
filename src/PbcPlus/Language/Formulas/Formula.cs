using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A statement about fluents, actions and chance. Immutable.</summary>
/// <remarks>
/// Join formulas with <c>&amp;</c>, <c>|</c> and <c>!</c>, or with <see cref="And"/>, <see cref="Or"/> and <see cref="Negate"/>.
/// </remarks>
public class Formula
{
    internal Formula(Node node) => Node = node;

    /// <summary>⊤, which always holds.</summary>
    public static FluentFormula True { get; } = new(Node.True);

    /// <summary>⊥, which never holds.</summary>
    public static FluentFormula False { get; } = new(Node.False);

    internal Node Node { get; }

    /// <summary>Whether this is a Boolean constant itself, rather than a formula made from one.</summary>
    private protected virtual bool IsBooleanConstant => false;

    private protected Node Negation => !IsBooleanConstant ? Node.Not(Node)
        : Node is NumberNode selected ? Notation.IsFalse(selected.Left)
        : new Node(Node.Constant!, Constant.False);

    /// <inheritdoc cref="And"/>
    public static Formula operator &(Formula left, Formula right) => Guard.NotNull(left).And(right);

    /// <inheritdoc cref="Or"/>
    public static Formula operator |(Formula left, Formula right) => Guard.NotNull(left).Or(right);

    /// <inheritdoc cref="Negate"/>
    public static Formula operator !(Formula formula) => Guard.NotNull(formula).Negate();

    /// <summary>Default negation, ¬F: the formula does not hold. Unlike <c>!</c>, it never stands for the value false.</summary>
    public static Formula Not(Formula formula) => new(Node.Not(NodeOf(formula)));

    /// <inheritdoc cref="Not(Formula)"/>
    public static FluentFormula Not(FluentFormula formula) => new(Node.Not(NodeOf(formula)));

    /// <summary>All of the formulas hold. True when there is none.</summary>
    public static Formula All(IEnumerable<Formula> formulas) => new(new Node(Connective.And, NodesOf(formulas)));

    /// <inheritdoc cref="All(IEnumerable{Formula})"/>
    public static FluentFormula All(IEnumerable<FluentFormula> formulas) => new(new Node(Connective.And, NodesOf(formulas)));

    /// <summary>One or more of the formulas hold. False when there is none.</summary>
    public static Formula Any(IEnumerable<Formula> formulas) => new(new Node(Connective.Or, NodesOf(formulas)));

    /// <inheritdoc cref="Any(IEnumerable{Formula})"/>
    public static FluentFormula Any(IEnumerable<FluentFormula> formulas) => new(new Node(Connective.Or, NodesOf(formulas)));

    /// <summary>At least this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula AtLeast(int count, IEnumerable<Formula> formulas) => new(Count(Connective.AtLeast, count, formulas));

    /// <inheritdoc cref="AtLeast(int, IEnumerable{Formula})"/>
    public static FluentFormula AtLeast(int count, IEnumerable<FluentFormula> formulas) => new(Count(Connective.AtLeast, count, formulas));

    /// <summary>At least this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula AtLeast(int count, params Formula[] formulas) => new(Count(Connective.AtLeast, count, formulas));

    /// <inheritdoc cref="AtLeast(int, Formula[])"/>
    public static FluentFormula AtLeast(int count, params FluentFormula[] formulas) => new(Count(Connective.AtLeast, count, formulas));

    /// <summary>At most this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula AtMost(int count, IEnumerable<Formula> formulas) => new(Count(Connective.AtMost, count, formulas));

    /// <inheritdoc cref="AtMost(int, IEnumerable{Formula})"/>
    public static FluentFormula AtMost(int count, IEnumerable<FluentFormula> formulas) => new(Count(Connective.AtMost, count, formulas));

    /// <summary>At most this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula AtMost(int count, params Formula[] formulas) => new(Count(Connective.AtMost, count, formulas));

    /// <inheritdoc cref="AtMost(int, Formula[])"/>
    public static FluentFormula AtMost(int count, params FluentFormula[] formulas) => new(Count(Connective.AtMost, count, formulas));

    /// <summary>Exactly this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula Exactly(int count, IEnumerable<Formula> formulas) => new(ExactCount(count, formulas));

    /// <inheritdoc cref="Exactly(int, IEnumerable{Formula})"/>
    public static FluentFormula Exactly(int count, IEnumerable<FluentFormula> formulas) => new(ExactCount(count, formulas));

    /// <summary>Exactly this many of the formulas hold. For conditions and constraints, not for heads.</summary>
    public static Formula Exactly(int count, params Formula[] formulas) => new(ExactCount(count, formulas));

    /// <inheritdoc cref="Exactly(int, Formula[])"/>
    public static FluentFormula Exactly(int count, params FluentFormula[] formulas) => new(ExactCount(count, formulas));

    /// <summary>The choice {F}. As a head it allows the formula to hold without demanding it.</summary>
    public static FluentFormula Choice(FluentFormula formula) => new(new Node(Connective.Choice, [NodeOf(formula)]));

    /// <summary>Both formulas hold.</summary>
    public Formula And(Formula other) => new(Join(Connective.And, other));

    /// <summary>One formula holds, or both do.</summary>
    public Formula Or(Formula other) => new(Join(Connective.Or, other));

    /// <summary>On a Boolean constant, that its value is false (the paper's ~). On anything else, default negation (¬).</summary>
    public Formula Negate() => new(Negation);

    /// <inheritdoc/>
    public override string ToString() => Node.ToString();

    private protected Node Join(Connective connective, Formula other) => new(connective, [Node, NodeOf(other)]);

    private static Node NodeOf(Formula formula) => Guard.NotNull(formula).Node;

    private static Node[] NodesOf(IEnumerable<Formula> formulas) => [.. Guard.NotNull(formulas).Select(NodeOf)];

    private static Node Count(Connective connective, int count, IEnumerable<Formula> formulas) => count >= 0
        ? new Node(connective, NodesOf(formulas), count)
        : throw new ArgumentOutOfRangeException(nameof(count), count, "A count cannot be negative.");

    private static Node ExactCount(int count, IEnumerable<Formula> formulas)
    {
        var atLeast = Count(Connective.AtLeast, count, formulas);
        return Node.And(atLeast, new Node(Connective.AtMost, atLeast.Parts, count));
    }
}
