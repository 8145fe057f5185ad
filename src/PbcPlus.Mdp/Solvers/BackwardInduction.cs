namespace PbcPlus.Mdp;

/// <summary>Solves an MDP exactly over a fixed number of steps, from the last step back to the first.</summary>
public static class BackwardInduction
{
    // A step's two arrays and its table object, before their contents.
    private const int BytesPerStep = 96;

    /// <summary>Finds the policy with the greatest expected total reward from every state and step.</summary>
    /// <param name="mdp">The process.</param>
    /// <param name="horizon">How many steps there are.</param>
    /// <param name="discount">From 0 to 1: the reward of step i counts discount^i, so the first counts in full.</param>
    /// <param name="options">Limits, threads, progress, and whether to keep the first step only.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentOutOfRangeException">The horizon is negative, or the discount is not between 0 and 1.</exception>
    /// <exception cref="LimitExceededException">The policy would take more memory or time than the options allow.</exception>
    /// <exception cref="OverflowException">The rewards add up to more than a double holds.</exception>
    public static FiniteHorizonPolicy Solve(
        SparseMdp mdp, int horizon, double discount = 1, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Optimize(Guard.NotNull(mdp), MdpObjective.Finite(horizon, discount), SolveContext.Start(options, cancellationToken));

    internal static FiniteHorizonPolicy Optimize(SparseMdp mdp, MdpObjective objective, SolveContext context)
    {
        if (mdp.Pairs is not null)
            return WithSecretMoves(new(mdp, objective.Discount), objective, context);
        using var bellman = new StoredOperator(mdp, context.Limits);
        var policy = Run(mdp, bellman, objective, context, stepsAreAlike: true);
        Plateaus.Leave(policy, context);
        return policy;
    }

    /// <summary>Its values are exact up to rounding. If the matrix games were not solved that well, the policy says so.</summary>
    internal static FiniteHorizonPolicy WithSecretMoves(TotalsProblem problem, MdpObjective objective, SolveContext context)
    {
        problem.Mdp.RequireFiniteTotal(4 * objective.TotalWeight);
        var shapley = new ShapleyBackup(problem, context.Limits);
        using var bellman = new StoredOperator(problem.Mdp, context.Limits) { BackUp = shapley.Apply };
        var (values, actions) = Induce(bellman, objective, context, stepsAreAlike: true, problem.NewValues());
        var error = shapley.Error * objective.TotalWeight;
        var isExact = context.Judge(error, Solution.LargestOf(values[0])) == SolveStatus.Converged;
        return new(problem.Mdp, objective, values, actions, isExact ? 0 : error);
    }

    /// <inheritdoc cref="Induce"/>
    internal static FiniteHorizonPolicy Run(
        SparseMdp mdp, StoredOperator bellman, MdpObjective objective, SolveContext context, bool stepsAreAlike, double[]? terminal = null)
    {
        mdp.RequireFiniteTotal(objective.TotalWeight);
        var (values, actions) = Induce(bellman, objective, context, stepsAreAlike, terminal);
        return new FiniteHorizonPolicy(mdp, objective, values, actions);
    }

    /// <summary>Goes back through the steps, from the <paramref name="terminal"/> values, which are 0 by default.</summary>
    internal static (double[][] Values, ActionTable[] Actions) Induce(
        BellmanOperator bellman, MdpObjective objective, SolveContext context, bool stepsAreAlike, double[]? terminal = null)
    {
        var (horizon, stateCount) = (objective.Horizon!.Value, bellman.StateCount);
        var kept = context.FirstStepOnly ? Math.Min(1, horizon) : horizon;
        context.Limits.RequireBytes(
            (kept + 1.0) * (BytesPerStep + ((double)stateCount * (sizeof(double) + ActionTable.BytesPerState(bellman.ActionCount)))),
            $"A policy for {stateCount:N0} states and {kept:N0} steps",
            kept > 1 ? $", shorten the horizon, or set {nameof(SolveOptions)}.{nameof(SolveOptions.FirstStepOnly)}" : "");

        var progress = context.NewProgress(horizon);
        var (values, actions) = (new double[kept + 1][], new ActionTable[kept]);

        // If only the first step is kept, all take turns in two arrays.
        values[horizon % values.Length] = terminal ?? new double[stateCount];
        for (var known = horizon; known > 0;)
        {
            context.Limits.Check();
            var (from, to) = (known, Math.Max(0, known - bellman.Depth));
            var sweeps = new Sweep[from - to];
            for (var step = from - 1; step >= to; step--)
            {
                var now = values[step % values.Length] ??= new double[stateCount];
                var chosen = step < kept ? actions[step] = new ActionTable(stateCount, bellman.ActionCount) : null;
                sweeps[from - 1 - step] = new(values[(step + 1) % values.Length], now, chosen, step);
            }

            bellman.Apply(objective.Discount, sweeps, measures: false);

            // Once a step changes nothing, neither will those before it.
            known = stepsAreAlike && to > kept && values[0].AsSpan().SequenceEqual(values[1]) ? kept : to;
            progress.Advance(from - known);
        }

        return (values, actions);
    }
}
