using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Factored;

/// <summary>What the conditions of a step say of a state and an action. Where several say something, the highest counts.</summary>
/// <remarks>Only listing can judge an irregular step, so here it is enough to know that there may be one.</remarks>
internal enum Verdict : byte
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
/// <remarks>Expectation is linear and a condition stands by itself, so each reward and condition is worked out over its own draws alone.</remarks>
internal sealed class Clause(Expr expr, ExprReader reader, Allowance allowance)
{
    private Memo<StrongBox<double>>? _expected;

    public Expr Expr => expr;

    public ExprReader Reader => reader;

    public Reading Reading { get; } = reader.Read(expr);

    /// <summary>For a value, where it goes.</summary>
    public KeyField Field { get; init; }

    /// <summary>For a reward, what the expression is multiplied by.</summary>
    public double Factor { get; init; } = 1;

    /// <summary>For a condition, what follows where it holds.</summary>
    public Verdict Verdict { get; init; }

    public DrawCases[] Draws => field ??= ExprReader.Select(reader.Draws, Reading.Draws);

    /// <summary>The parameters of some clauses of one action, with those of their probabilities, where these bits are known.</summary>
    public static Parameter[] ParametersOf(List<Clause> clauses, ulong known)
    {
        var exprs = new List<Expr>();
        foreach (var clause in clauses)
        {
            exprs.Add(clause.Expr);
            foreach (var draw in clause.Draws)
                exprs.AddRange(draw.IsFixed ? [] : draw.Probabilities);
        }

        return clauses.Count == 0 ? [] : Parameter.Of(exprs, known, clauses[0].Reader);
    }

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

    /// <summary>Adds numbers that are equal for two clauses only if those mean the same, whichever actions they are of.</summary>
    /// <param name="numbers">Takes them.</param>
    /// <param name="all">The cases of all its action's draws.</param>
    public void Identify(List<int> numbers, DrawCases[] all)
    {
        var (factor, draws) = (BitConverter.DoubleToInt64Bits(Factor), ExprReader.Select(all, Reading.Draws));
        numbers.AddRange(new[] { expr.Id, Field.Shift, Field.Width, (int)Verdict, (int)factor, (int)(factor >> 32), draws.Length });
        foreach (var draw in draws)
        {
            numbers.AddRange(new[] { draw.Draws.Length, draw.Count });
            numbers.AddRange(draw.Draws);
            numbers.AddRange(draw.Values);
            foreach (var probability in draw.Probabilities)
                numbers.Add(probability.Id);
        }
    }

    /// <summary>In the interpreter's state: a value with no draw, an expected reward, or a condition's <see cref="Factored.Verdict"/>.</summary>
    [MethodImpl(Hot.Path | MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Interpreter interpreter) => Reading.Draws != 0 ? Expected(interpreter)
        : Verdict == Verdict.Allowed ? Factor * interpreter.Evaluate(expr)
        : interpreter.Holds(expr) ? (int)Verdict : 0;

    /// <summary>A value as the bits of a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Place(double value) => ((ulong)Bits.Truncate(value) << Field.Shift) & Field.Mask;

    private double Expected(Interpreter interpreter) => (_expected ??= new(ParametersOf([this], ulong.MaxValue), Walk)).Get(interpreter).Value;

    [MethodImpl(Hot.Path)]
    private StrongBox<double> Walk(Interpreter interpreter)
    {
        var (sum, count, isSometimes, isAlways) = (0.0, 0, false, true);
        interpreter.StartDrawing(Draws);
        do
        {
            var value = interpreter.Evaluate(expr);
            sum += interpreter.Probability * value;
            isSometimes |= value != 0;
            isAlways &= value != 0;
        }
        while (allowance.TakesOutcome(++count) && interpreter.NextOutcome());

        var verdict = !isSometimes ? Verdict.Allowed : isAlways || Verdict == Verdict.Failed ? Verdict : Verdict.Irregular;
        return new(Verdict == Verdict.Allowed ? Factor * sum : (int)verdict);
    }
}
