using System.Runtime.CompilerServices;

namespace PbcPlus.Core.Grounding;

/// <summary>A term that is matched against a value, giving values to its unbound variables. This base class is one such variable.</summary>
internal class Pattern(int slot)
{
    protected Pattern()
        : this(-1)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Match(int value, int[] slots)
    {
        if (slot < 0)
            return Test(value, slots);
        slots[slot] = value;
        return true;
    }

    protected virtual bool Test(int value, int[] slots) => true;
}

/// <summary>A term without unbound variables.</summary>
internal sealed class EqualPattern(Expression expected) : Pattern
{
    protected override bool Test(int value, int[] slots) => expected.Evaluate(slots) == value;
}

/// <summary>A function or a tuple.</summary>
internal sealed class CompoundPattern(Functor functor, Pattern[] arguments, SymbolTable values) : Pattern
{
    protected override bool Test(int value, int[] slots)
    {
        if (values.FunctorOf(value) != functor)
            return false;
        var parts = values.ArgumentsOf(value);
        for (var i = 0; i < arguments.Length; i++)
        {
            if (!arguments[i].Match(parts[i], slots))
                return false;
        }

        return true;
    }
}

/// <summary>A negation, a sum, a difference or a multiple, solved for its one unknown operand.</summary>
internal sealed class InversePattern(TermKind kind, Pattern unknown, bool unknownIsLeft, Expression? known, SymbolTable values) : Pattern
{
    protected override bool Test(int value, int[] slots)
    {
        var other = known?.Evaluate(slots) ?? 0;
        if (other == SymbolTable.Undefined)
            return false;
        if (values.TryInteger(value, out var whole) && values.TryInteger(other, out var part))
        {
            var solution = Solve(whole, part);
            return solution is >= int.MinValue and <= int.MaxValue
                && solution == Math.Floor(solution)
                && unknown.Match(values.Number((int)solution), slots);
        }

        var (result, operand) = (values.SymbolOf(value), values.SymbolOf(other));
        if (kind == TermKind.Negate && result.Kind == SymbolKind.Function)
            return unknown.Match(values.Of(result.Negate()), slots);
        return result.Kind == SymbolKind.Real && operand.IsNumeric
            && Solve(result.RealValue, operand.RealValue) is var real && double.IsFinite(real)
            && unknown.Match(values.Of(Symbol.Real(real)), slots);
    }

    private double Solve(double result, double operand) => kind switch
    {
        TermKind.Negate => -result,
        TermKind.Add => result - operand,
        TermKind.Subtract => unknownIsLeft ? result + operand : operand - result,
        _ => result / operand,
    };
}
