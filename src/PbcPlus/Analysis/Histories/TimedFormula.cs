using PbcPlus.Analysis.Histories;
using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A statement about a history, made of statements about its steps: <c>push.At(0) &amp; open.At(1)</c>. Immutable.</summary>
public sealed class TimedFormula
{
    internal TimedFormula(Node node) => Node = node;

    /// <summary>A formula whose constants are all <see cref="StepFact"/>s.</summary>
    internal Node Node { get; }

    /// <inheritdoc cref="And"/>
    public static TimedFormula operator &(TimedFormula left, TimedFormula right) => Guard.NotNull(left).And(right);

    /// <inheritdoc cref="Or"/>
    public static TimedFormula operator |(TimedFormula left, TimedFormula right) => Guard.NotNull(left).Or(right);

    /// <inheritdoc cref="Negate"/>
    public static TimedFormula operator !(TimedFormula formula) => Guard.NotNull(formula).Negate();

    /// <summary>All of the formulas hold. True when there is none.</summary>
    public static TimedFormula All(IEnumerable<TimedFormula> formulas) => new(new Node(Connective.And, NodesOf(formulas)));

    /// <summary>One or more of the formulas hold. False when there is none.</summary>
    public static TimedFormula Any(IEnumerable<TimedFormula> formulas) => new(new Node(Connective.Or, NodesOf(formulas)));

    /// <summary>At least this many of the formulas hold.</summary>
    public static TimedFormula AtLeast(int count, IEnumerable<TimedFormula> formulas) => count >= 0
        ? new(new Node(Connective.AtLeast, NodesOf(formulas), count))
        : throw new ArgumentOutOfRangeException(nameof(count), count, "A count cannot be negative.");

    /// <summary>Both formulas hold.</summary>
    public TimedFormula And(TimedFormula other) => new(new Node(Connective.And, [Node, Guard.NotNull(other).Node]));

    /// <summary>One formula holds, or both do.</summary>
    public TimedFormula Or(TimedFormula other) => new(new Node(Connective.Or, [Node, Guard.NotNull(other).Node]));

    /// <summary>The formula does not hold.</summary>
    public TimedFormula Negate() => new(Node.Not(Node));

    /// <summary>The formula as the paper writes it: <c>0:Push &amp; 1:Open</c>.</summary>
    public override string ToString() => Node.ToString();

    private static Node[] NodesOf(IEnumerable<TimedFormula> formulas) =>
        [.. Guard.NotNull(formulas).Select(formula => Guard.NotNull(formula).Node)];
}

/// <summary>Places statements at a step of a history. Steps count from 0, and what is done at step i leads to the state at i + 1.</summary>
/// <remarks>A negative step throws <see cref="ArgumentOutOfRangeException"/>.</remarks>
public static class TimedFormulaExtensions
{
    /// <summary>The formula holds at this step: of its state, its action and its chance.</summary>
    /// <exception cref="ArgumentException">The formula mentions an initial chance, and the step is not 0.</exception>
    public static TimedFormula At(this Formula formula, int step)
    {
        if (step > 0 && Guard.NotNull(formula).Node.Find(constant => constant.Kind == ConstantKinds.InitialChance) is { } initial)
            throw new ArgumentException($"{initial} is drawn only for the initial state, so ask about it at step 0.", nameof(step));
        if (Guard.NotNull(formula).Node.ReadsNext)
            throw new ArgumentException($"{formula} reads Next. Ask about the fluent at the next step instead.", nameof(formula));
        return new(StepFact.Of(formula.Node, step, formula.Node));
    }

    /// <summary>This is the state at this step.</summary>
    public static TimedFormula At(this State state, int step) => new(StepFact.Of(Guard.NotNull(state).ToNode(), step, state));

    /// <summary>Just these actions are done at this step.</summary>
    public static TimedFormula At(this Decision action, int step) => new(StepFact.Of(_ => action, step, Guard.NotNull(action)));
}
