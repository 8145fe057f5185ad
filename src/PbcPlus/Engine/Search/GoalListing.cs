using System.Runtime.CompilerServices;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Finds a goal policy by listing all that the starts can reach, where a heuristic search could leave out little.</summary>
/// <remarks>
/// That is so on a map, where luck can take a run nearly anywhere. A short breadth-first walk tells a map from a puzzle, whose states
/// multiply with each step. If the walk meets a goal, a short search has the first try. No choice depends on the clock.
/// </remarks>
internal static class GoalListing
{
    // A world with fewer keys is searched in no time.
    private const int LeastKeys = 10_000;
    private const double LeastRelevantShare = 0.25;

    // The walk meets one state for each so many keys, within these limits.
    private const int KeysPerWalked = 256;
    private const int LeastWalked = 1024;
    private const int MostWalked = 65_536;
    private const int SearchedPerWalked = 4;

    // It must get at least this deep. Each further step allows more keys, since the more slowly states multiply, the fewer are reachable.
    private const int LeastDepth = 6;
    private const double KeysAtLeastDepth = 1 << 23;
    private const double KeysPerStep = 1.4;
    private const double MostKeys = 1 << 30;

    // Listing has no policy to give until it ends, so it leaves the search some of the time to find one.
    private const double ShareForListing = 0.5;

    /// <summary>The policy; null if a search is likely to be quicker, or the states cannot be listed.</summary>
    public static GoalTables? TrySolve(World world, SearchStarts starts, double relevantKeys, GoalOptions options, SolveContext context)
    {
        var keys = world.Layout.KeyCount;
        if (keys is < LeastKeys or > MostKeys || relevantKeys < LeastRelevantShare * keys)
            return null;
        try
        {
            var budget = StartListing(world, options, context.Limits.WithShareOfTimeLeft(ShareForListing));
            var walked = (int)Math.Clamp(keys / KeysPerWalked, LeastWalked, MostWalked);
            var depth = DepthOfWalk(world, starts, walked, budget, out var isGoalNear);
            if (depth < LeastDepth || keys > KeysAtLeastDepth * Math.Pow(KeysPerStep, depth - LeastDepth))
                return null;
            if (isGoalNear && TrySearch(world, starts, SearchedPerWalked * walked, options, budget) is { } found)
                return found;
            return Solve(world, starts, options, context, budget, why: "A search could pass over little");
        }
        catch (Exception error) when (error is LimitExceededException or DomainException)
        {
            // A search may need neither all the room, nor the state whose step goes wrong. If it does, it says so.
            return null;
        }
    }

    /// <summary>The policy for a game. The searches, their bounds and their pruning assume that one side makes every decision.</summary>
    public static GoalTables SolveGame(World world, SearchStarts starts, GoalOptions options, SolveContext context) =>
        Solve(world, starts, options, context, StartListing(world, options, context.Limits), why: "There is an opponent");

    private static Budget StartListing(World world, GoalOptions options, WorkLimits limits)
    {
        var compiling = options.Compiling.For(limits);
        compiling.MaxStates = Math.Min(compiling.MaxStates, options.IsMaxStatesSet ? options.MaxStates : int.MaxValue);
        return world.StartWork(compiling, limits.CancellationToken);
    }

    private static GoalTables Solve(World world, SearchStarts starts, GoalOptions options, SolveContext context, Budget budget, string why)
    {
        var first = new StartTable(new StateTable(world.Layout.Words), new double[starts.States.Length]);
        foreach (var (key, weight) in starts.States)
            first.Probabilities[first.States.Add(key)] = weight;
        var model = MdpCompiler.CompileFrom(world, world.NewReviewer(budget.Options.AllowLpMlnReading), first, budget);
        var policy = GoalPolicies.Solve(model, from: null, options.Criterion, context, starts.Warning);
        policy.Report.Add($"{why}, so all {model.States.Count:N0} reachable states were listed.");
        return policy;
    }

    /// <summary>The policy of a search that meets at most so many states; null if that is not enough.</summary>
    private static GoalTables? TrySearch(World world, SearchStarts starts, int states, GoalOptions options, Budget budget)
    {
        var limited = options.Copy();
        limited.MaxStates = Math.Min(options.MaxStates, states);
        limited.MaxTime = options.MaxTime * ShareForListing;
        var policy = new WorldGoalSearch(world, starts, options.Criterion, limited, budget).Search();
        return policy.Accuracy.Status.IsUnfinished() ? null : policy;
    }

    /// <summary>How many steps a breadth-first walk takes to meet so many states; 0 if there are fewer.</summary>
    [MethodImpl(Hot.Path)]
    private static int DepthOfWalk(World world, SearchStarts starts, int count, Budget budget, out bool metGoal)
    {
        var (met, key, finder) = (new StateTable(world.Layout.Words), new ulong[world.Layout.Words], world.NewSuccessorFinder(budget));
        finder.Lends = true;
        foreach (var start in starts.States)
            met.Add(start.Key);
        var (depth, layerEnd) = (0, 0);
        metGoal = false;
        for (var next = 0; met.Count < count; next++)
        {
            budget.CancellationToken.ThrowIfCancellationRequested();
            if (next == met.Count)
                return 0;
            if (next == layerEnd)
                (depth, layerEnd) = (depth + 1, met.Count);
            met[next].CopyTo(key);
            var successors = finder.Find(key, 0, world.Actions.Length);
            metGoal = metGoal || (successors.Count == 0 && world.IsGoal(key));
            for (var i = 0; i < successors.Count; i++)
                met.Add(successors[i].Key);
        }

        return depth;
    }
}
