namespace PbcPlus.Analysis.Histories;

/// <summary>Extends all plans a step at a time, but for those that cannot beat a known plan and those that another dominates.</summary>
internal sealed class ExactPlanSearch(PlanGraph graph, HistoryQuestion question, PlanOptions options)
{
    private const int BeamWidth = 16;
    private const int MostRivals = 64;
    private const int BytesPerPlan = 160;
    private const int BytesPerShare = 24;
    private const double Rounding = 1e-12;

    private readonly PlanBounds _bounds = new(graph, question.CancellationToken);

    public PartialPlan Run()
    {
        // A narrow first pass finds a good plan, which the full pass then has to beat.
        var good = Sweep(double.NegativeInfinity, BeamWidth);
        var toBeat = good is null ? double.NegativeInfinity : good.Earned + (Rounding * Math.Abs(good.Earned));
        return Sweep(toBeat, width: null) ?? good ?? throw question.NoSurePlan();
    }

    /// <summary>Equal for beginnings that leave things alike, and seldom otherwise.</summary>
    private static ulong Fingerprint(PartialPlan plan) => plan.Shares.Aggregate(0UL, (hash, share) =>
        Bits.Mix(hash, ((ulong)share.Place << 32) | (uint)BitConverter.SingleToInt32Bits((float)share.Weight)));

    private PartialPlan? Sweep(double toBeat, int? width)
    {
        List<PartialPlan> layer = _bounds.Highest(graph.Empty) > toBeat ? [graph.Empty] : [];
        for (var (step, extended) = (0, 0L); step < graph.Steps; step++)
        {
            if (width is null && (extended += layer.Count) > options.MaxPartialPlans)
            {
                throw new LimitExceededException($"The search for the best plan has more than {options.MaxPartialPlans:N0} partial plans.",
                    $"{nameof(PlanOptions)}.{nameof(options.MaxPartialPlans)}", options.MaxPartialPlans, ", or use MaxWalkSAT");
            }

            layer = [.. Undominated(Promising(layer, toBeat)).Take(width ?? int.MaxValue)];
        }

        return layer.FirstOrDefault();
    }

    /// <summary>The extensions that might beat the known plan, the most promising first.</summary>
    private IEnumerable<PartialPlan> Promising(List<PartialPlan> layer, double toBeat)
    {
        var (found, bytes) = (new List<(PartialPlan Plan, double Highest)>(), graph.Bytes);
        foreach (var plan in layer.SelectMany(shorter => graph.Extend(shorter)))
        {
            question.CancellationToken.ThrowIfCancellationRequested();
            if (_bounds.Highest(plan) is var highest && highest <= toBeat)
                continue;
            question.RequireRoom(bytes += BytesPerPlan + ((long)plan.Shares.Length * BytesPerShare));
            found.Add((plan, highest));
        }

        return found.OrderByDescending(candidate => candidate.Highest).Select(candidate => candidate.Plan);
    }

    // Comparing all pairs would cost more than it saves. Each plan meets its double, and the rivals that have lately won.
    private IEnumerable<PartialPlan> Undominated(IEnumerable<PartialPlan> plans)
    {
        var (doubles, rivals) = (new Dictionary<ulong, PartialPlan>(), new List<PartialPlan>());
        foreach (var plan in plans)
        {
            question.CancellationToken.ThrowIfCancellationRequested();
            var fingerprint = Fingerprint(plan);
            if (doubles.TryGetValue(fingerprint, out var same) && _bounds.Dominates(same, plan))
                continue;
            doubles.TryAdd(fingerprint, plan);
            if (rivals.FindIndex(rival => _bounds.Dominates(rival, plan)) is >= 0 and var winner)
            {
                (rivals[winner / 2], rivals[winner]) = (rivals[winner], rivals[winner / 2]);
                continue;
            }

            if (rivals.Count == MostRivals)
                rivals.RemoveAt(MostRivals / 2);
            rivals.Add(plan);
            yield return plan;
        }
    }
}
