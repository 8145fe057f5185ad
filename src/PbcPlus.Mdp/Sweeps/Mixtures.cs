namespace PbcPlus.Mdp;

/// <summary>Makes mixtures of actions, and draws from them.</summary>
internal static class Mixtures
{
    /// <summary>Scales positive weights, in place, so that they sum to 1.</summary>
    public static WeightedAction[] Normalized(this WeightedAction[] weights)
    {
        var total = 0.0;
        foreach (var each in weights)
            total += each.Probability;
        foreach (ref var each in weights.AsSpan())
            each = each with { Probability = each.Probability / total };
        return weights;
    }

    /// <summary>One of the actions, as likely as its probability says. If there is only one, no random number is used.</summary>
    public static int Draw(this WeightedAction[] mixture, SeededRandom random)
    {
        var (at, left) = (0, mixture.Length > 1 ? random.Fraction() : 0);
        for (; at < mixture.Length - 1 && left >= mixture[at].Probability; at++)
            left -= mixture[at].Probability;
        return mixture[at].Action;
    }
}
