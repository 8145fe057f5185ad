using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>Splits a large part by cutset conditioning (Pearl, 1986).</summary>
/// <remarks>
/// A cutset here is one draw that many results read, as the weather is for crops that each have their own luck too. Once its value is
/// known, the other draws fall into small independent parts again.
/// </remarks>
internal sealed class PartSplitter(PartFinder parts, ExprBuilder builder, DrawFolder folder)
{
    // Up to this many outcomes, columns simply try them all.
    private const int MostUnsplit = 64;
    private const int MostBranches = 16;
    private const int LeastGain = 4;

    // Splits are made and resolved by recursion, which must fit a small stack.
    private const int MostNesting = 48;

    // In expressions, for all the parts together, so that preparing many actions stays cheap.
    private const int MostWork = 200_000;

    private int _visits;

    /// <summary>Null if no cutset makes it much cheaper.</summary>
    public PartSplit? Split(ActionPart part) =>
        SplitFurther(part, depth: 0) is { } split && LeastGain * split.Cost <= part.OutcomeCount ? split : null;

    private static int DrawCountOf(ActionPart part) => part.Draws.Sum(cases => cases.Draws.Length);

    private static DrawCases CasesOf(ActionPart part, int draw) => Array.Find(part.Draws, cases => Array.IndexOf(cases.Draws, draw) >= 0)!;

    private PartSplit? SplitFurther(ActionPart part, int depth)
    {
        if (part.OutcomeCount <= MostUnsplit || part.Draws.Length == 1 || depth == MostNesting || _visits + folder.Work > MostWork)
            return null;
        if (MostRead(part) is not { } draw)
            return null;
        var pool = CasesOf(part, draw);
        var alone = Array.Find(pool.Apart, cases => cases.Draws[0] == draw)!;
        return SplitAt(part, alone, depth) ?? (pool.Draws.Length > 1 ? SplitAt(part, pool, depth) : null);
    }

    private PartSplit? SplitAt(ActionPart part, DrawCases cutset, int depth)
    {
        if (cutset.Count > MostBranches)
            return null;
        var branches = new ActionFunction[cutset.Count];
        for (var at = 0; at < branches.Length; at++)
        {
            folder.TurnTo([cutset], at);
            branches[at] = parts.Divide(
                [.. part.Results.Select(result => result with { Expr = folder.Fold(result.Expr) })],
                [.. part.Draws.SelectMany(cases => cases.Apart).Select(one => one.IsDependent ? one.Folded(folder.Fold, builder) : one)]);
        }

        // Unless some other draw has come loose too, going on would only list every outcome.
        var others = DrawCountOf(part) - cutset.Draws.Length;
        if (Array.TrueForAll(branches, branch => Array.Exists(branch.Parts, each => DrawCountOf(each) == others)))
            return null;
        var cost = 0.0;
        foreach (var each in branches.SelectMany(branch => branch.Parts))
            cost += (each.Split = SplitFurther(each, depth + 1))?.Cost ?? each.OutcomeCount;
        return cost < part.OutcomeCount ? new(cutset, branches, cost) : null;
    }

    /// <summary>The first listed draw that the most results read, directly or through one other draw; null if there is none.</summary>
    private int? MostRead(ActionPart part)
    {
        var (readers, seen) = (new Dictionary<int, int>(), new HashSet<Expr>());
        foreach (var result in part.Results.TakeWhile(_ => readers.Count == 0 || _visits <= MostWork))
        {
            seen.Clear();
            result.Expr.Collect(seen, expr => expr.ReadsDraws);
            foreach (var draw in seen.Where(expr => expr.IsVariable).ToList())
            {
                foreach (var parameter in CasesOf(part, draw.Index) is { IsDependent: true } cases ? cases.Parameters : [])
                    parameter.Collect(seen, expr => expr.ReadsDraws);
            }

            foreach (var draw in seen.Where(expr => expr.IsVariable && CasesOf(part, expr.Index).IsListed))
                readers[draw.Index] = readers.GetValueOrDefault(draw.Index) + 1;
            _visits += seen.Count;
        }

        return readers.Count == 0 ? null : readers.Keys.OrderByDescending(draw => readers[draw]).ThenBy(draw => draw).First();
    }
}
