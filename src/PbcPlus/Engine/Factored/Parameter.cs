using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Factored;

/// <summary>
/// A largest piece of an expression that is known before the rest. Wherever all its parameters agree, the expression is the same function
/// of the rest.
/// </summary>
/// <remarks>The known terms of an integer sum are one parameter however they are bracketed, as is stock + order in stock - demand + order.</remarks>
internal sealed class Parameter
{
    private readonly List<Expr> _added = [];
    private readonly List<Expr> _subtracted = [];

    /// <summary>The bits of a key that it reads.</summary>
    public ulong Bits { get; private set; }

    public bool ReadsAction { get; private set; }

    /// <summary>At most how many values it has.</summary>
    public double ValueCount { get; private set; } = 1;

    /// <summary>The parameters of some expressions, where the action and some bits of the key are known, but no draw.</summary>
    public static Parameter[] Of(List<Expr> exprs, ulong known, ExprReader reader)
    {
        var (found, seen, pending) = (new List<Parameter>(), new HashSet<Expr>(), new Stack<Expr>(exprs));
        while (pending.TryPop(out var expr))
        {
            if (expr.IsLiteral || !seen.Add(expr))
                continue;
            var parameter = new Parameter();
            if (IsKnown(expr) || IsSum(expr))
            {
                Gather(expr, isAdded: true, parameter);
            }
            else
            {
                foreach (var operand in expr.Operands())
                    pending.Push(operand);
            }

            if (parameter._added.Count + parameter._subtracted.Count > 0)
                found.Add(parameter);
        }

        return [.. found];

        bool IsKnown(Expr expr) => !expr.ReadsDraws && (reader.Read(expr).Bits & ~known) == 0;

        void Gather(Expr expr, bool isAdded, Parameter sum)
        {
            if (expr.IsLiteral)
                return;
            if (IsKnown(expr))
            {
                sum.Include(expr, isAdded, reader.Read(expr).Bits);
            }
            else if (IsSum(expr) && sum._added.Count + sum._subtracted.Count + pending.Count < ExprReader.MostTerms)
            {
                Gather(expr.A, isAdded, sum);
                Gather(expr.B, isAdded == (expr.Operator == Operator.Add), sum);
            }
            else if (IsSum(expr))
            {
                pending.Push(expr.A);
                pending.Push(expr.B);
            }
            else
            {
                pending.Push(expr);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Interpreter interpreter)
    {
        var value = 0.0;
        for (var i = 0; i < _added.Count; i++)
            value += interpreter.Evaluate(_added[i]);
        for (var i = 0; i < _subtracted.Count; i++)
            value -= interpreter.Evaluate(_subtracted[i]);
        return value;
    }

    private static bool IsSum(Expr expr) => expr is { Kind: ExprKind.Binary, Operator: Operator.Add or Operator.Subtract, IsInteger: true };

    private void Include(Expr term, bool isAdded, ulong bits)
    {
        (isAdded ? _added : _subtracted).Add(term);
        Bits |= bits;
        ReadsAction |= term.ReadsAction;
        ValueCount += term.IsInteger ? term.Bounds.High - term.Bounds.Low : double.PositiveInfinity;
    }
}
