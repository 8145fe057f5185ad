namespace PbcPlus.Analysis.Histories;

/// <summary>Bounds on what the rest of any plan can be worth, from an agent who would see each place before deciding.</summary>
/// <remarks>
/// Expected utility is conditional, so a plan's later decisions can change the weights of its earlier outcomes: through evidence, or by
/// being unavailable. A place is steady if nothing of the kind lies ahead of it.
/// </remarks>
internal sealed class PlanBounds
{
    private const double Rounding = 1e-13;

    private readonly Outlook[][] _outlooks;

    public PlanBounds(PlanGraph graph, CancellationToken cancellationToken)
    {
        _outlooks = new Outlook[graph.Steps + 1][];
        _outlooks[^1] = Array.ConvertAll(graph.Edges[^1], _ => new Outlook(1, 0, 0));
        for (var step = graph.Steps - 1; step >= 0; step--)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var later = _outlooks[step + 1];
            var actionCount = graph.Edges[step].SelectMany(edges => edges).Select(edge => edge.Action).Distinct().Count();
            _outlooks[step] = Array.ConvertAll(graph.Edges[step], edges => OutlookOf(edges, later, actionCount));
        }
    }

    /// <summary>No plan that begins so has a greater expected utility.</summary>
    public double Highest(PartialPlan plan) => HighestMean(Array.ConvertAll(plan.Shares, share =>
    {
        var outlook = _outlooks[plan.Length][share.Place];
        return new Term(share.Weight, outlook.LeastWeight, share.Earned + outlook.Highest);
    }));

    /// <summary>
    /// Whether every way to finish is worth as much after one beginning as after another of its length, but for rounding.
    /// </summary>
    public bool Dominates(PartialPlan better, PartialPlan worse)
    {
        var (outlooks, x, y) = (_outlooks[better.Length], better.Shares, worse.Shares);
        var (lead, size) = (better.Earned - worse.Earned, Math.Abs(better.Earned));
        for (var (i, j) = (0, 0); i < x.Length || j < y.Length;)
        {
            var place = Math.Min(i < x.Length ? x[i].Place : int.MaxValue, j < y.Length ? y[j].Place : int.MaxValue);
            var outlook = outlooks[place];
            if (outlook.LeastWeight < 1)
                return x.Length == y.Length && x.Zip(y, IsAsGood).All(holds => holds);
            var mine = i < x.Length && x[i].Place == place ? x[i++].Weight : 0;
            var gap = mine - (j < y.Length && y[j].Place == place ? y[j++].Weight : 0);
            lead += gap * (gap > 0 ? outlook.Lowest : outlook.Highest);
            size += mine * Math.Abs(outlook.Highest);
        }

        return lead >= -Rounding * size;

        static bool IsAsGood(PlaceShare one, PlaceShare other) => one.Place == other.Place
            && Math.Abs(one.Weight - other.Weight) <= Rounding * one.Weight
            && one.Earned - other.Earned >= -Rounding * Math.Abs(one.Earned);
    }

    private static Outlook OutlookOf(PlanEdge[] edges, Outlook[] later, int actionCount)
    {
        var actions = edges.GroupBy(edge => edge.Action).ToList();
        if (actions.Count == 0)
            return default;
        var least = actions.Count < actionCount ? 0 : actions.Min(action => action.Sum(edge => edge.Weight * later[edge.To].LeastWeight));
        return new Outlook(least > 1 - Rounding ? 1 : least, -Best(-1, next => next.Lowest), Best(1, next => next.Highest));

        double Best(int sign, Func<Outlook, double> future) => actions.Max(action => HighestMean(
            [.. action.Select(edge => new Term(edge.Weight, later[edge.To].LeastWeight, sign * (edge.Reward + future(later[edge.To]))))]));
    }

    /// <summary>The greatest weighted mean, by shrinking the terms below the mean until it stops rising (Dinkelbach's method).</summary>
    private static double HighestMean(Term[] terms)
    {
        for (var mean = double.NegativeInfinity; ;)
        {
            var (weight, sum) = (0.0, 0.0);
            foreach (var term in terms)
            {
                var kept = term.Value > mean ? term.Weight : term.Weight * term.LeastShare;
                (weight, sum) = (weight + kept, sum + (kept * term.Value));
            }

            if (!(sum / weight > mean))
                return double.IsFinite(mean) ? mean : terms.Max(term => term.Value);
            mean = sum / weight;
        }
    }

    /// <summary>Over all ways to finish from a place: the least weight, where the most is 1, and the range of the mean reward.</summary>
    private readonly record struct Outlook(double LeastWeight, double Lowest, double Highest);

    /// <summary>A value whose weight may shrink to a share of itself.</summary>
    private readonly record struct Term(double Weight, double LeastShare, double Value);
}
