using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Functions;

/// <summary>Splits a large part at a hub: a draw that holds it together, as the weather does for crops with their own luck.</summary>
/// <remarks>Once the hub's value is known, the rest falls into small parts again. This is cutset conditioning.</remarks>
internal sealed class PartSplitter(PartFinder parts, DrawFolder folder)
{
    // Up to this many outcomes, columns simply try them all.
    private const int MostUnsplit = 64;
    private const int MostHubCases = 16;
    private const int LeastGain = 4;

    // Splits are made and resolved by recursion, which must fit a small stack.
    private const int MostNesting = 48;

    // In expressions, for all the parts together, so that preparing many actions stays cheap.
    private const int MostWork = 200_000;

    private int _visits;

    /// <summary>Null if no hub makes it much cheaper.</summary>
    public PartSplit? Split(ActionPart part) =>
        SplitFurther(part, depth: 0) is { } split && LeastGain * split.Cost <= part.OutcomeCount ? split : null;

    private static int DrawCountOf(ActionPart part) => part.Draws.Sum(cases => cases.Draws.Length);

    private PartSplit? SplitFurther(ActionPart part, int depth)
    {
        if (part.OutcomeCount <= MostUnsplit || part.Draws.Length == 1 || depth == MostNesting || _visits + folder.Work > MostWork)
            return null;
        var draw = MostRead(part);
        var pool = Array.Find(part.Draws, cases => Array.IndexOf(cases.Draws, draw) >= 0)!;
        var alone = Array.Find(pool.Apart, cases => cases.Draws[0] == draw)!;
        return SplitAt(part, alone, depth) ?? (pool.Draws.Length > 1 ? SplitAt(part, pool, depth) : null);
    }

    private PartSplit? SplitAt(ActionPart part, DrawCases hub, int depth)
    {
        if (hub.Count > MostHubCases)
            return null;
        var branches = new ActionFunction[hub.Count];
        for (var at = 0; at < branches.Length; at++)
        {
            folder.TurnTo([hub], at);
            branches[at] = parts.Divide([.. part.Results.Select(result => result with { Expr = folder.Fold(result.Expr) })]);
        }

        // Unless some other draw has come loose too, going on would only list every outcome.
        var others = DrawCountOf(part) - hub.Draws.Length;
        if (Array.TrueForAll(branches, branch => Array.Exists(branch.Parts, each => DrawCountOf(each) == others)))
            return null;
        var cost = 0.0;
        foreach (var each in branches.SelectMany(branch => branch.Parts))
            cost += (each.Split = SplitFurther(each, depth + 1))?.Cost ?? each.OutcomeCount;
        return cost < part.OutcomeCount ? new(hub, branches, cost) : null;
    }

    /// <summary>The first of the draws that the most results read.</summary>
    private int MostRead(ActionPart part)
    {
        var (readers, seen) = (new Dictionary<int, int>(), new HashSet<Expr>());
        foreach (var result in part.Results.TakeWhile(_ => readers.Count == 0 || _visits <= MostWork))
        {
            seen.Clear();
            result.Expr.Collect(seen, expr => expr.ReadsDraws);
            foreach (var draw in seen.Where(expr => expr.IsVariable))
                readers[draw.Index] = readers.GetValueOrDefault(draw.Index) + 1;
            _visits += seen.Count;
        }

        return readers.Keys.OrderByDescending(draw => readers[draw]).ThenBy(draw => draw).First();
    }
}
