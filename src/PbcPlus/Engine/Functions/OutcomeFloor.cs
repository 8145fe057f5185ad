using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>Counts the outcomes that a walk over a part is sure to meet, so that a hopeless one is refused without being made.</summary>
internal static class OutcomeFloor
{
    /// <summary>The combinations of the draws that are read whatever is drawn, in the interpreter's state and action.</summary>
    public static double Of(ActionPart part, Interpreter interpreter)
    {
        var (read, seen, pending) = (new HashSet<int>(), new HashSet<Expr>(), new Stack<Expr>(EvaluatedAlways(part, interpreter)));
        while (pending.TryPop(out var expr))
        {
            if (!expr.ReadsDraws || !seen.Add(expr))
                continue;
            if (expr.Kind == ExprKind.Draw)
                read.Add(expr.Index);
            else
                Array.ForEach(EvaluatedAlways(expr, interpreter), pending.Push);
        }

        return part.Draws.Where(cases => Array.Exists(cases.Draws, read.Contains))
            .Aggregate(1.0, (product, cases) => product * cases.Probabilities.Count(each => interpreter.Evaluate(each) > 0));
    }

    // An irregular outcome is not settled.
    private static Expr[] EvaluatedAlways(ActionPart part, Interpreter interpreter) =>
        part.Irregular.ReadsDraws || interpreter.Holds(part.Irregular) ? [part.Irregular]
            : part.Key is { } key ? [key, part.Reward]
            : [.. part.Values.Select(value => value.Expr), part.Reward];

    private static Expr[] EvaluatedAlways(Expr expr, Interpreter interpreter) => expr.Kind switch
    {
        ExprKind.Binary => [expr.A, expr.B],
        ExprKind.If when !expr.A.ReadsDraws => [interpreter.Holds(expr.A) ? expr.B : expr.C],
        ExprKind.If when interpreter.HasEqualSides(expr) => [],
        ExprKind.Switch when !expr.A.ReadsDraws => [expr.Cases!.GetValueOrDefault((int)interpreter.Evaluate(expr.A), expr.B)],
        _ => [expr.A],
    };
}
