using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>The three ways to a goal policy, under one set of options: from a model, from the starts, and with hidden state.</summary>
internal static class WorldGoals
{
    public static GoalTables Solve(CompiledWorld model, GoalOptions options, CancellationToken cancellationToken)
    {
        var (criterion, context) = (CriterionFor(model.World, options), StartOn(model, options, cancellationToken));
        return GoalPolicies.Solve(model, options.From, criterion, context);
    }

    public static PomdpPolicy Solve(HiddenWorld hidden, GoalOptions options, CancellationToken cancellationToken)
    {
        var (criterion, context) = (options.Criterion, StartOn(hidden.Model, options.WithBeliefDefaults(), cancellationToken));
        var starts = hidden.Pomdp.Starts;
        if (options.From is { } from && hidden.Model.NumberOf(from) is var state)
            starts = [new BeliefEntry(state, hidden.ViewOf(state), 1)];
        return PomdpGoalSolver.Solve(hidden.Pomdp, hidden.Goals(), starts, criterion, context);
    }

    public static GoalTables Search(World world, GoalOptions options, CancellationToken cancellationToken)
    {
        var (criterion, budget) = (CriterionFor(world, options), world.StartWork(options.Compiling, cancellationToken));
        var starts = options.From is { } from ? new([(world.KeyOf(from, nameof(options)), 1)], null) : StartsOf(world, budget);
        if (world.HasOpponent)
            return GoalListing.SolveGame(world, starts, options, SolveContext.Start(options, cancellationToken));
        var search = new WorldGoalSearch(world, starts, criterion, options, budget);
        var context = SolveContext.Start(options, cancellationToken);
        var policy = search.TryPlan() ?? GoalListing.TrySolve(world, starts, search.RelevantKeyCount, options, context) ?? search.Search();
        if (!policy.Accuracy.Status.IsUnfinished() || options.HasBudget)
            return policy;
        throw new WorkLimits(options, cancellationToken).Exceeded(policy.Accuracy.Status,
            $"The search met {policy.Goal.StateCount:N0} states and has not found the best policy.",
            $", or set it or {nameof(options.MaxTime)} to any budget, at which the search gives the best policy so far");
    }

    /// <summary>A model's states were limited when it was compiled, so here only a limit that the caller set applies to them.</summary>
    private static SolveContext StartOn(CompiledWorld model, GoalOptions options, CancellationToken cancellationToken)
    {
        var context = SolveContext.Start(options, cancellationToken);
        return !options.IsMaxStatesSet || model.States.Count <= options.MaxStates ? context : throw context.Limits.Exceeded(
            SolveStatus.StateLimit, $"The model has {model.States.Count:N0} states, and solving it looks at them all.");
    }

    private static SearchStarts StartsOf(World world, Budget budget)
    {
        var initial = world.Starts(budget) ?? throw new DomainException(
            $"A search needs somewhere to start. Add Initially laws, set {nameof(GoalOptions)}.{nameof(GoalOptions.From)}, or compile the "
            + "domain and call the model's SolveGoal, which covers every state.");
        var starts = world.ListStarts(initial, budget, out var warning);
        return new([.. starts.Keys.Zip(starts.Probabilities, (key, weight) => (key, weight))], warning);
    }

    private static Criterion CriterionFor(World world, GoalOptions options)
    {
        world.RequireGoal();
        return options.Criterion;
    }
}
