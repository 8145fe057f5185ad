using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A formula that speaks of fluents alone, and so is true or false of a state. Only these can be caused.</summary>
/// <remarks>
/// A comparison of numbers has this type whatever it reads. Where it reads a draw or an action that has no meaning there, it throws
/// <see cref="ArgumentException"/> at once.
/// </remarks>
public class FluentFormula : Formula
{
    internal FluentFormula(Node node)
        : base(node)
    {
    }

    /// <summary>The formula, for a question about one state.</summary>
    /// <exception cref="ArgumentException">It reads something else.</exception>
    internal Node AboutAState => (Node.Mentions & ~ConstantKinds.Fluent) == 0 && !Node.ReadsNext
        ? Node
        : throw new ArgumentException($"{this} speaks of a step, and this question is about one state.");

    /// <inheritdoc cref="And"/>
    public static FluentFormula operator &(FluentFormula left, FluentFormula right) => Guard.NotNull(left).And(right);

    /// <inheritdoc cref="Or"/>
    public static FluentFormula operator |(FluentFormula left, FluentFormula right) => Guard.NotNull(left).Or(right);

    /// <inheritdoc cref="Negate"/>
    public static FluentFormula operator !(FluentFormula formula) => Guard.NotNull(formula).Negate();

    /// <inheritdoc cref="Formula.And"/>
    public FluentFormula And(FluentFormula other) => new(Join(Connective.And, other));

    /// <inheritdoc cref="Formula.Or"/>
    public FluentFormula Or(FluentFormula other) => new(Join(Connective.Or, other));

    /// <inheritdoc cref="Formula.Negate"/>
    public new FluentFormula Negate() => new(Negation);
}
