using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Factored;

/// <summary>An expression as a factor or as a test. If it is negated, it is a truth value.</summary>
internal sealed record ExprFactor(Expr Expr, bool IsNegated = false)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Interpreter interpreter) => IsNegated ? 1 - interpreter.Evaluate(Expr) : interpreter.Evaluate(Expr);
}

/// <summary>
/// A largest piece of an expression that is known before the rest. Wherever all its parameters agree, the expression is the same function
/// of the rest.
/// </summary>
/// <param name="guards">The tests on the way to it. Where one fails it is not read, and counts as 0.</param>
internal sealed class ExprParameter(ExprFactor[] guards)
{
    private readonly List<Expr> _added = [];
    private readonly List<Expr> _subtracted = [];

    /// <summary>The bits of a key that it or its guards read.</summary>
    public ulong Bits { get; private set; }

    public bool ReadsAction { get; private set; }

    /// <summary>Whether it is a probability of which it matters only that it is positive.</summary>
    public bool IsSupport { get; init; }

    public int TermCount => _added.Count + _subtracted.Count;

    /// <summary>The least value of its sum.</summary>
    public double Low { get; private set; }

    /// <summary>How far the greatest lies above that; infinite unless it is an integer.</summary>
    public double Width { get; private set; }

    /// <summary>At most how many combinations of values some parameters have, among so many actions.</summary>
    public static double CountValues(ExprParameter[] parameters, KeyedFluents fluents, int actionCount)
    {
        var (product, bits, readsAction) = (1.0, 0UL, false);
        foreach (var parameter in parameters)
        {
            product *= parameter.IsSupport ? 2 : 1 + parameter.Width;
            bits |= parameter.Bits;
            readsAction |= parameter.ReadsAction;
        }

        return Math.Min(product, fluents.SizeOf(bits) * (readsAction ? actionCount : 1));
    }

    /// <summary>Adds a term to the sum that it is.</summary>
    public void Include(Expr term, bool isAdded, ExprReader reader)
    {
        (isAdded ? _added : _subtracted).Add(term);
        Width += term.IsInteger ? term.Bounds.High - term.Bounds.Low : double.PositiveInfinity;
        Low += isAdded ? term.Bounds.Low : -term.Bounds.High;
        Note(term);
        foreach (var guard in guards)
            Note(guard.Expr);

        void Note(Expr read)
        {
            Bits |= reader.Read(read).Bits;
            ReadsAction |= read.ReadsAction;
        }
    }

    public bool HasTermsOf(ExprParameter other) => _added.SequenceEqual(other._added) && _subtracted.SequenceEqual(other._subtracted);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Interpreter interpreter)
    {
        foreach (var guard in guards)
        {
            if (guard.Evaluate(interpreter) == 0)
                return 0;
        }

        var value = Sum(interpreter);
        return !IsSupport ? value : value > 0 ? 1 : 0;
    }

    /// <summary>Its value, whatever its guards say.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum(Interpreter interpreter)
    {
        var value = 0.0;
        for (var i = 0; i < _added.Count; i++)
            value += interpreter.Evaluate(_added[i]);
        for (var i = 0; i < _subtracted.Count; i++)
            value -= interpreter.Evaluate(_subtracted[i]);
        return value;
    }
}
