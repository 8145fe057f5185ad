namespace PbcPlus.Analysis.Histories;

/// <summary>The histories of a partial plan that reach one place: their share of the weight, and their mean reward so far.</summary>
internal readonly record struct PlaceShare(int Place, double Weight, double Earned);

/// <summary>The first decisions of a plan, and where they leave things. Immutable.</summary>
internal sealed class PartialPlan
{
    private readonly Link? _last;

    /// <param name="before">The plan without its last decision; null for the empty plan.</param>
    /// <param name="action">That decision.</param>
    /// <param name="shares">By rising place, with weights of any positive sum.</param>
    public PartialPlan(PartialPlan? before, int action, List<PlaceShare> shares)
    {
        (_last, Length) = before is null ? (null, 0) : (new Link(before._last, action), before.Length + 1);
        var total = shares.Sum(share => share.Weight);
        Shares = [.. shares.Select(share => share with { Weight = share.Weight / total })];
        Earned = Shares.Sum(share => share.Weight * share.Earned);
    }

    public int Length { get; }

    public int LastAction => _last!.Action;

    /// <summary>By rising place. The weights sum to 1.</summary>
    public PlaceShare[] Shares { get; }

    /// <summary>The mean reward so far; for a whole plan, its expected utility.</summary>
    public double Earned { get; }

    public int[] Actions()
    {
        var actions = new int[Length];
        for (var (link, step) = (_last, Length - 1); link is not null; (link, step) = (link.Before, step - 1))
            actions[step] = link.Action;
        return actions;
    }

    // Apart from the plan, so that a plan does not keep the shares of all its beginnings alive.
    private sealed record Link(Link? Before, int Action);
}
