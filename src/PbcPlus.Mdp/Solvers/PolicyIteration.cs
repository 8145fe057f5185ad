namespace PbcPlus.Mdp;

/// <summary>Solves an MDP over an infinite horizon by solving one policy's sparse equations after another.</summary>
/// <remarks>It takes more memory than value iteration and one thread, but a discount close to 1 does not slow it as much.</remarks>
public static class PolicyIteration
{
    /// <inheritdoc cref="ValueIteration.Solve"/>
    public static StationaryPolicy Solve(
        SparseMdp mdp, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new SolveOptions();
        var graph = ChoiceGraphBuilder.From(Guard.NotNull(mdp), Guard.Discount(discount), options, cancellationToken);
        var policy = TotalReward.Solve(mdp, graph, discount, options, cancellationToken);
        AvoidEndlessLoss(policy, options, cancellationToken);
        return Plateaus.Leave(policy, options, cancellationToken);
    }

    /// <summary>Where every action is worth minus infinity, takes the one that is likeliest to lead to a state worth more.</summary>
    private static void AvoidEndlessLoss(StationaryPolicy policy, SolveOptions options, CancellationToken cancellationToken)
    {
        var (values, actions) = (policy.ValuesAt(0), policy.ActionsAt(0));
        if (!Array.Exists(values, double.IsNegativeInfinity))
            return;
        var escape = Reachability.Best(
            policy.Mdp, state => !double.IsNegativeInfinity(values[state]), withinSteps: null, options, cancellationToken);
        for (var state = 0; state < values.Length; state++)
        {
            if (escape.Probability(state) > 0 && escape.Decide(state) is { } action)
                actions[state] = action;
        }
    }
}
