namespace PbcPlus.Engine.Expressions;

/// <summary>A condition, and the truth value that it must have.</summary>
internal readonly record struct Requirement(Expr Condition, bool Truth)
{
    /// <summary>Adds requirements that together come to this one. A condition on one variable is not taken apart.</summary>
    public void Split(List<Requirement> parts)
    {
        var (condition, spoiler) = (Condition, Truth ? 0 : 1);
        if (condition.IsLiteral && condition.IsFalse != Truth)
            return;
        if (condition is { Kind: ExprKind.If, B.IsLiteral: true, C.IsLiteral: true } && condition.B.IsFalse != condition.C.IsFalse)
        {
            new Requirement(condition.A, condition.B.IsFalse != Truth).Split(parts);
        }
        else if (condition is { Kind: ExprKind.If, OnlyVariable: null } && (Spoils(condition.B) || Spoils(condition.C)))
        {
            new Requirement(condition.A, !Spoils(condition.B)).Split(parts);
            new Requirement(Spoils(condition.B) ? condition.C : condition.B, Truth).Split(parts);
        }
        else
        {
            parts.Add(this);
        }

        bool Spoils(Expr branch) => branch.IsLiteral && branch.Bounds.Low == spoiler;
    }
}
