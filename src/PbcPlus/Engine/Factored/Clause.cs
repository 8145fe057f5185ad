using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Factored;

/// <summary>What the conditions of a step say of a state and an action. Where several say something, the highest counts.</summary>
/// <remarks>Only listing can judge an irregular step, so here it is enough to know that there may be one.</remarks>
internal enum StepVerdict : byte
{
    Allowed,

    /// <summary>Some outcome is an error, or is ruled out.</summary>
    Irregular,

    /// <summary>A constraint rules out every outcome, so the action is unavailable.</summary>
    Forbidden,

    /// <summary>Some outcome gives a fluent no value or two, which may be an error even where it is forbidden.</summary>
    Failed,

    /// <summary>A precondition fails, or the episode has ended.</summary>
    Unavailable,

    /// <summary>The key breaks a static law.</summary>
    NotAState,
}

/// <summary>One fluent's next value, one term of the reward, or one condition of a step. For one thread.</summary>
/// <remarks>
/// Expectation is linear and a condition stands by itself, so each reward and condition is worked out over its own draws alone.
/// </remarks>
/// <param name="factors">The expression, or for a reward the factors of one.</param>
/// <param name="action">The action that it is of.</param>
/// <param name="allDraws">The cases of all that action's draws. Some may be given, and so have only one.</param>
internal sealed class Clause(ExprFactor[] factors, ActionClauses action, DrawCases[] allDraws)
{
    private Memo<StrongBox<double>>? _expected;

    public ExprFactor[] Factors => factors;

    /// <summary>Its expression, where it has just one.</summary>
    public Expr Expr => factors[0].Expr;

    public ExprReader Reader => action.Reader;

    public ExprReading Reading { get; } = action.Reader.Read(factors);

    /// <summary>For a value, where it goes.</summary>
    public KeyField Field { get; init; }

    /// <summary>For a reward, what the expression is multiplied by.</summary>
    public double Coefficient { get; init; } = 1;

    /// <summary>For a condition, what follows where it holds.</summary>
    public StepVerdict Verdict { get; init; }

    public DrawCases[] Draws => field ??= Select(Reading.Draws);

    public static ulong BitsOf(List<Clause> clauses)
    {
        var bits = 0UL;
        foreach (var clause in clauses)
            bits |= clause.Reading.Bits;
        return bits;
    }

    public static ulong DrawsOf(List<Clause> clauses)
    {
        var draws = 0UL;
        foreach (var clause in clauses)
            draws |= clause.Reading.Draws;
        return draws;
    }

    /// <summary>The bits of a key that some values are written to.</summary>
    public static ulong FieldsOf(List<Clause> values)
    {
        var bits = 0UL;
        foreach (var value in values)
            bits |= value.Field.Mask;
        return bits;
    }

    /// <summary>The cases of the draws that some clauses read, which must agree in what is given.</summary>
    public static DrawCases[] CasesOf(List<Clause> clauses) => clauses.Count == 0 ? [] : clauses[0].Select(DrawsOf(clauses));

    /// <summary>Another term of the same action's reward.</summary>
    public Clause With(ExprFactor[] others, double coefficient) => new(others, action, allDraws) { Coefficient = coefficient };

    /// <summary>The same value or reward, where all the action's draws have these cases.</summary>
    public Clause Given(DrawCases[] draws) => new(factors, action, draws) { Field = Field, Coefficient = Coefficient };

    /// <summary>Adds numbers that are equal for two clauses only if those mean the same, whichever actions they are of.</summary>
    public void Identify(List<int> numbers)
    {
        var bits = BitConverter.DoubleToInt64Bits(Coefficient);
        numbers.AddRange(new[] { Field.Shift, Field.Width, (int)Verdict, (int)bits, (int)(bits >> 32), factors.Length, Draws.Length });
        foreach (var each in factors)
            numbers.Add(each.IsNegated ? ~each.Expr.Id : each.Expr.Id);
        foreach (var draw in Draws)
        {
            numbers.AddRange(new[] { draw.Draws.Length, draw.Count, (int)draw.Counting });
            numbers.AddRange(draw.Draws);
            numbers.AddRange(draw.Values);
            foreach (var parameter in draw.Parameters)
                numbers.Add(parameter.Id);
        }
    }

    /// <summary>
    /// In the interpreter's state: a value with no draw, an expected reward, or a condition's <see cref="StepVerdict"/>.
    /// </summary>
    [MethodImpl(Hot.Path | MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Interpreter interpreter) => Reading.Draws != 0 ? Expected(interpreter)
        : Verdict == StepVerdict.Allowed ? Coefficient * Product(interpreter)
        : interpreter.Holds(Expr) ? (int)Verdict : 0;

    /// <summary>A value as the bits of a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Place(double value) => ((ulong)Bits.Truncate(value) << Field.Shift) & Field.Mask;

    private DrawCases[] Select(ulong drawn)
    {
        var some = new DrawCases[Bits.Count(drawn)];
        for (var i = 0; drawn != 0; drawn &= drawn - 1)
            some[i++] = allDraws[Bits.Lowest(drawn)];
        return some;
    }

    /// <summary>It stops at a factor that is 0, so that the draws of the later ones stay unread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Product(Interpreter interpreter)
    {
        var product = 1.0;
        for (var i = 0; i < factors.Length && product != 0; i++)
            product *= factors[i].Evaluate(interpreter);
        return product;
    }

    private double Expected(Interpreter interpreter) =>
        (_expected ??= new(ParameterFinder.Find([this], ulong.MaxValue), Walk)).Get(interpreter).Value;

    [MethodImpl(Hot.Path)]
    private StrongBox<double> Walk(Interpreter interpreter)
    {
        var (sum, count, isSometimes, isAlways) = (0.0, 0, false, true);
        interpreter.StartDrawing(Draws);
        do
        {
            var value = Product(interpreter);
            sum += interpreter.Probability * value;
            isSometimes |= value != 0;
            isAlways &= value != 0;
        }
        while (action.Allowance.TakesOutcome(++count) && interpreter.NextOutcome());

        var verdict = !isSometimes ? StepVerdict.Allowed : isAlways || Verdict == StepVerdict.Failed ? Verdict : StepVerdict.Irregular;
        return new(Verdict == StepVerdict.Allowed ? Coefficient * sum : (int)verdict);
    }
}
