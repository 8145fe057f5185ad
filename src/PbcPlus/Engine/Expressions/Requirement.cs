namespace PbcPlus.Engine.Expressions;

/// <summary>A condition, and the truth value that it must have.</summary>
internal sealed record Requirement(Expr Condition, bool Truth)
{
    /// <summary>Adds requirements that together come to this one. A condition on one variable is not taken apart.</summary>
    public void Split(List<Requirement> parts)
    {
        var (pending, met) = (new Stack<Requirement>(), new HashSet<Requirement>());
        for (var next = this; next is not null; pending.TryPop(out next))
        {
            var (condition, truth) = next;
            if ((condition.IsLiteral && condition.IsFalse != truth) || !met.Add(next))
                continue;
            if (condition is { Kind: ExprKind.If, B.IsLiteral: true, C.IsLiteral: true } && condition.B.IsFalse != condition.C.IsFalse)
            {
                pending.Push(new(condition.A, condition.B.IsFalse != truth));
            }
            else if (condition is { Kind: ExprKind.If, OnlyVariable: null } && (next.Rejects(condition.B) || next.Rejects(condition.C)))
            {
                pending.Push(new(next.Rejects(condition.B) ? condition.C : condition.B, truth));
                pending.Push(new(condition.A, !next.Rejects(condition.B)));
            }
            else
            {
                parts.Add(next);
            }
        }
    }

    private bool Rejects(Expr branch) => branch.IsLiteral && branch.Bounds.Low == (Truth ? 0 : 1);
}
