namespace PbcPlus.Mdp;

/// <summary>Finds what a given policy earns.</summary>
/// <remarks>
/// The policy is asked on the calling thread, more than once, and never about a dead end. Choosing an unavailable action, none, or
/// different ones for the same question throws <see cref="ArgumentException"/>. The other arguments and errors are those of
/// <see cref="ValueIteration.Solve"/>, and running out of time while the policy is
/// still being asked throws <see cref="LimitExceededException"/>.
/// </remarks>
public static class PolicyEvaluation
{
    /// <summary>The values, over an infinite horizon, of a function from state to action.</summary>
    public static StationaryPolicy EvaluateInfinite(
        SparseMdp mdp, Func<int, int?> policy, double discount, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.NotNull(policy);
        return OfFixedForEver(mdp, Fixed((state, _) => policy(state), Guard.NotNull(mdp).StateCount), discount, options, cancellationToken);
    }

    /// <summary>The values, over an infinite horizon, of a function that gives each state and available action a probability.</summary>
    /// <remarks>A state's probabilities must sum to 1. The result's <see cref="MdpPolicy.Decide"/> gives the likeliest action.</remarks>
    public static StationaryPolicy EvaluateRandomized(
        SparseMdp mdp, Func<int, int, double> policy, double discount, SolveOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        Guard.NotNull(policy);
        return Evaluate(Guard.NotNull(mdp), discount, SolveContext.Start(options, cancellationToken), (state, shares) =>
        {
            for (var action = 0; action < mdp.ActionCount; action++)
            {
                if (mdp.IsAvailable(state, action) && policy(state, action) is var share and not 0)
                    shares.Add((action, share));
            }

            if (shares.Any(choice => !(choice.Share > 0)) || !RowRules.SumsToOne(shares.Sum(choice => choice.Share)))
            {
                throw new ArgumentException(
                    $"State {state}: the probabilities of the available actions must be at least 0 and sum to 1.", nameof(policy));
            }
        });
    }

    /// <summary>The gain, or long-run mean reward of a step, of a function from state to action.</summary>
    public static AveragePolicy EvaluateAverage(
        SparseMdp mdp, Func<int, int?> policy, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.NotNull(policy);
        return AverageOfFixed(mdp, Fixed((state, _) => policy(state), Guard.NotNull(mdp).StateCount), options, cancellationToken);
    }

    /// <summary>The values, over a fixed number of steps, of a function from state and step to action.</summary>
    public static FiniteHorizonPolicy Evaluate(
        SparseMdp mdp, Func<int, int, int?> policy, int horizon, double discount = 1, SolveOptions? options = null,
        CancellationToken cancellationToken = default) => OfFixed(
            mdp, Fixed(Guard.NotNull(policy), (double)Guard.NotNull(mdp).StateCount * horizon), horizon, discount, options,
            cancellationToken);

    /// <summary>Like <see cref="EvaluateInfinite"/>, for a policy that is known not to be random. It is asked once, at step 0.</summary>
    internal static StationaryPolicy OfFixedForEver(
        SparseMdp mdp, Func<int, int, int?> policy, double discount, SolveOptions? options, CancellationToken cancellationToken) =>
        Evaluate(mdp, discount, SolveContext.Start(options, cancellationToken),
            (state, shares) => shares.Add((mdp.RequireChoice(state, policy(state, 0)), 1)));

    /// <summary>Like <see cref="EvaluateAverage"/>, for a policy that is known not to be random. It is asked once, at step 0.</summary>
    internal static AveragePolicy AverageOfFixed(
        SparseMdp mdp, Func<int, int, int?> policy, SolveOptions? options, CancellationToken cancellationToken)
    {
        var context = SolveContext.Start(options, cancellationToken);
        var chain = ChainOf(mdp, discount: 1, context, (state, shares) => shares.Add((mdp.RequireChoice(state, policy(state, 0)), 1)));
        return MultichainSolver.Solve(mdp, chain, context);
    }

    /// <summary>The values over a fixed number of steps, for a policy that is known not to be random. It is asked once.</summary>
    internal static FiniteHorizonPolicy OfFixed(
        SparseMdp mdp, Func<int, int, int?> policy, int horizon, double discount, SolveOptions? options,
        CancellationToken cancellationToken)
    {
        var context = SolveContext.Start(options, cancellationToken);
        using var bellman = new StoredOperator(mdp, Sweeper.InOrder(mdp, cancellationToken)) { BackUp = BackUp };
        return BackwardInduction.Run(mdp, bellman, MdpObjective.Finite(horizon, discount), context, stepsAreAlike: false);

        void BackUp(Sweep sweep, int block)
        {
            var (later, now, actions, step) = sweep;
            var first = block * StateBlock.Size;
            for (var state = first; state < first + mdp.Blocks[block].StateCount; state++)
            {
                context.Limits.Check();
                var action = mdp.IsDeadEnd(state) ? Bellman.NoAction : mdp.RequireChoice(state, policy(state, step));
                now[state] = action == Bellman.NoAction ? 0 : Bellman.QValue(mdp, state, action, discount, later)!.Value;
                actions?[state] = action;
            }
        }
    }

    private static Func<int, int, int?> Fixed(Func<int, int, int?> policy, double questions)
    {
        var rule = new FixedRule(questions);
        return (state, step) => rule.TryAsk(policy, state, step, out var first, out var other) ? first : throw new ArgumentException(
            FormattableString.Invariant($"State {state}: the policy chose action {first} and then action {other}, so it is not fixed. ")
            + $"For one that decides at random, call {nameof(EvaluateRandomized)}, or Estimate on a simulator.", nameof(policy));
    }

    private static StationaryPolicy Evaluate(
        SparseMdp mdp, double discount, SolveContext context, Action<int, List<(int Action, double Share)>> choose)
    {
        var objective = MdpObjective.Infinite(discount);
        return TotalReward.Solve(mdp, ChainOf(mdp, discount, context, choose), objective, context);
    }

    private static ChoiceGraph ChainOf(
        SparseMdp mdp, double discount, SolveContext context, Action<int, List<(int Action, double Share)>> choose)
    {
        var builder = new ChoiceGraphBuilder();
        var shares = new List<(int Action, double Share)>();
        for (var state = 0; state < mdp.StateCount; builder.EndState(), state++)
        {
            context.Limits.Check();
            if (state % StateBlock.Size == 0)
                builder.RequireRoom(mdp, context);
            if (mdp.IsDeadEnd(state))
                continue;
            shares.Clear();
            choose(state, shares);
            if (shares[0].Action == Bellman.NoAction)
                continue;
            var (reward, gross, likeliest, total) = (0.0, 0.0, shares[0], shares.Sum(choice => choice.Share));
            foreach (var choice in shares)
            {
                likeliest = choice.Share > likeliest.Share ? choice : likeliest;
                foreach (var outcome in mdp.Transitions(state, choice.Action))
                {
                    var probability = choice.Share / total * outcome.Probability;
                    builder.AddEntry(outcome.Successor, discount * probability);
                    (reward, gross) = (reward + (probability * outcome.Reward), gross + (probability * Math.Abs(outcome.Reward)));
                }
            }

            builder.EndRow(likeliest.Action, discount < 1 ? reward : Ties.Net(reward, gross), 1 - discount);
        }

        builder.RequireRoom(mdp, context);
        return builder.Build();
    }
}
