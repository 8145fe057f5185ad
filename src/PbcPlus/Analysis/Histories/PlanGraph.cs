using PbcPlus.LpMln;

namespace PbcPlus.Analysis.Histories;

internal readonly record struct PlanEdge(int Action, int To, double Weight, double Reward);

/// <summary>
/// The layers of an <see cref="Unrolling"/>, kept for searching, without the places from which no history can be finished.
/// </summary>
/// <remarks>
/// Weights are rescaled so that the heaviest way to finish weighs 1 from every place. Each history keeps its weight up to one common
/// factor, and unlikely evidence does not make doubles underflow.
/// </remarks>
internal sealed class PlanGraph
{
    private const int BytesPerEdge = 48;
    private const int BytesPerBlock = 4;

    // By step and place, the actions that are unavailable there, in rising order.
    private readonly List<int>?[][] _blocked;

    public PlanGraph(Unrolling unrolling, HistoryQuestion question)
    {
        Edges = new PlanEdge[question.Steps + 1][][];
        _blocked = new List<int>?[question.Steps][];
        for (var step = 0; step < question.Steps; step++)
        {
            var blocked = _blocked[step] = new List<int>?[unrolling.Count];
            var layer = Array.ConvertAll(new int[unrolling.Count], _ => new List<PlanEdge>());
            unrolling.Advance(
                (from, action, to, outcome) =>
                {
                    question.RequireRoom(Bytes += BytesPerEdge);
                    layer[from].Add(new PlanEdge(action, to, outcome.Probability, outcome.Reward));
                },
                (from, action) =>
                {
                    question.RequireRoom(Bytes += BytesPerBlock);
                    (blocked[from] ??= []).Add(action);
                });
            Edges[step] = Array.ConvertAll(layer, edges => edges.ToArray());
        }

        Edges[^1] = Array.ConvertAll(new int[unrolling.Count], _ => Array.Empty<PlanEdge>());
        var heaviest = Array.ConvertAll(Edges[^1], _ => Scaled.One);
        for (var step = question.Steps - 1; step >= 0; step--)
            heaviest = Rescale(Edges[step], heaviest);
        var starts = unrolling.Start.Select((probability, place) => Scaled.From(probability) * heaviest[place]).ToList();
        var total = starts.Aggregate((x, y) => x + y);
        Empty = new PartialPlan(null, -1,
            [.. starts.Select((weight, place) => new PlaceShare(place, (weight / total).ToDouble(), 0)).Where(share => share.Weight > 0)]);
    }

    /// <summary>By step and place, the edges out of it in the order of their actions. The last layer has none.</summary>
    public PlanEdge[][][] Edges { get; }

    public int Steps => Edges.Length - 1;

    public long Bytes { get; private set; }

    /// <summary>The plan of no decisions.</summary>
    public PartialPlan Empty { get; }

    public bool IsUnavailable(int step, int place, int action) => _blocked[step][place]?.BinarySearch(action) >= 0;

    /// <summary>The plan with each next decision that is surely available and leaves it a history, in the order of the decisions.</summary>
    /// <param name="plan">A plan that is not whole.</param>
    /// <param name="only">The one decision to try, or null for all.</param>
    public List<PartialPlan> Extend(PartialPlan plan, int? only = null)
    {
        var arrivals = new SortedDictionary<int, List<PlaceShare>>();
        foreach (var share in plan.Shares)
        {
            foreach (var edge in Edges[plan.Length][share.Place])
            {
                if ((only ?? edge.Action) != edge.Action || share.Weight * edge.Weight == 0)
                    continue;
                if (!arrivals.TryGetValue(edge.Action, out var shares))
                    arrivals[edge.Action] = shares = [];
                shares.Add(new PlaceShare(edge.To, share.Weight * edge.Weight, share.Earned + edge.Reward));
            }
        }

        return [.. arrivals.Where(pair => !Array.Exists(plan.Shares, share => IsUnavailable(plan.Length, share.Place, pair.Key)))
            .Select(pair => new PartialPlan(plan, pair.Key, Merge(pair.Value)))];
    }

    private static List<PlaceShare> Merge(List<PlaceShare> shares)
    {
        var merged = new List<PlaceShare>(shares.Count);
        foreach (var share in shares.OrderBy(share => share.Place))
        {
            if (merged is not [.., var last] || last.Place != share.Place)
            {
                merged.Add(share);
                continue;
            }

            var weight = last.Weight + share.Weight;
            merged[^1] = new PlaceShare(share.Place, weight, last.Earned + ((share.Earned - last.Earned) * (share.Weight / weight)));
        }

        return merged;
    }

    /// <summary>Rescales a layer, given the heaviest finish from each place of the next, and returns the same for this one.</summary>
    private static Scaled[] Rescale(PlanEdge[][] layer, Scaled[] later)
    {
        var heaviest = new Scaled[layer.Length];
        for (var place = 0; place < layer.Length; place++)
        {
            var live = Array.FindAll(layer[place], edge => !later[edge.To].IsZero);
            var most = heaviest[place] = live.GroupBy(edge => edge.Action, Finish).Select(action => action.Aggregate((x, y) => x + y))
                .Aggregate(default(Scaled), (x, y) => y > x ? y : x);
            layer[place] = Array.ConvertAll(live, edge => edge with { Weight = (Finish(edge) / most).ToDouble() });
        }

        return heaviest;

        Scaled Finish(PlanEdge edge) => Scaled.From(edge.Weight) * later[edge.To];
    }
}
