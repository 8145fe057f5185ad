using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>What it takes to work an action out in columns.</summary>
/// <param name="Exprs">How many expressions it has, its preconditions included.</param>
/// <param name="Outcomes">The sum of its parts' outcomes.</param>
/// <param name="JointOutcomes">Their product; 0 if that is too large for columns to multiply out.</param>
internal sealed record ActionSize(int Exprs, int Outcomes, int JointOutcomes)
{
    // Merging outcomes in columns takes time quadratic in them.
    private const int MostJoined = 64;

    public static ActionSize Of(ActionFunction action)
    {
        var (seen, outcomes, product) = (new HashSet<Expr>(), 0, 1.0);
        Add(action.Unavailable, seen);
        foreach (var part in action.Parts)
        {
            if (!part.FitsColumns)
                continue;
            (outcomes, product) = (outcomes + (int)part.OutcomeCount, product * part.OutcomeCount);
            foreach (var root in part.Draws.Where(draw => !draw.IsFixed).SelectMany(draw => draw.Probabilities))
                Add(root, seen);
            foreach (var (key, reward, irregular) in part.Unrolled ?? [new(part.Key!, part.Reward, part.Irregular)])
            {
                Add(key, seen);
                Add(reward, seen);
                Add(irregular, seen);
            }
        }

        return new(seen.Count, outcomes, product <= MostJoined ? (int)product : 0);
    }

    private static void Add(Expr root, HashSet<Expr> seen) => root.Collect(seen, expr => expr.Kind != ExprKind.Switch);
}
