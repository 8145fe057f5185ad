namespace PbcPlus.Mdp;

/// <summary>Finds where an undiscounted policy runs into a dead end to save itself the cost of going on.</summary>
internal static class FreeDeadEnds
{
    private const double ClearlyRiskier = 1e-9;

    /// <summary>The first state on the policy's way where its action risks more than another, which costs more; with that other.</summary>
    public static (int State, int Safer)? Find(StationaryPolicy policy, IEnumerable<int> starts, Func<int, bool> isFailure)
    {
        var mdp = policy.Mdp;
        var failures = new HashSet<int>(mdp.DeadEnds().Where(isFailure));
        if (policy.Discount < 1 || failures.Count == 0)
            return null;
        var risks = Reachability.Worst(mdp, failures.Contains);
        var queue = starts.ToList();
        var seen = new HashSet<int>(queue);
        for (var next = 0; next < queue.Count; next++)
        {
            var state = queue[next];
            if (policy.Decide(state) is not { } action)
                continue;
            var outcomes = mdp.Transitions(state, action);
            var risk = outcomes.Sum(outcome => outcome.Probability * risks.Probability(outcome.Successor));
            if (risk > risks.Probability(state) + ClearlyRiskier && risks.Decide(state) is { } safer
                && policy.ActionValue(state, safer) is < 0 and var worth
                && worth < policy.Value(state) - policy.ErrorBound - ClearlyRiskier)
            {
                return (state, safer);
            }

            queue.AddRange(outcomes.Select(outcome => outcome.Successor).Where(seen.Add));
        }

        return null;
    }
}
