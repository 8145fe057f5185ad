using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>The states that a search starts from, and what is odd about them, if anything.</summary>
internal sealed record SearchStarts((ulong[] Key, double Weight)[] States, string? Warning);

/// <summary>Finds a goal policy by heuristic search from some states.</summary>
internal sealed class WorldGoalSearch(World world, SearchStarts starts, Criterion criterion, GoalOptions options, Budget budget)
{
    public GoalTables Search()
    {
        var symmetry = budget.Options.UseSymmetry ? world.Symmetry(budget.CancellationToken) : null;
        var space = new WorldGoalSpace(world, criterion, symmetry?.Renamings, budget);
        var numbered = Array.ConvertAll(starts.States, start => (space.Add(start.Key), start.Weight));
        var searching = new WorkLimits(options, budget.CancellationToken);
        var found = new GoalSearch(space, numbered, criterion, searching, options, budget.CancellationToken).Run();

        var (keys, masks, maskOf) = (new Buffer<ulong>(), new StateTable(world.Layout.Words), new int[found.States.Length]);
        for (var i = 0; i < maskOf.Length; i++)
        {
            keys.AddRange(space.KeyOf(found.States[i]));
            maskOf[i] = masks.Add(space.MaskOf(found.States[i]));
        }

        var states = new StateTable(world.Layout, keys);
        world.RequireSound(states);
        var isWhole = masks.Count == 1 && Array.TrueForAll(world.Layout.Fields, field => (field.Mask & ~masks[0][field.Word]) == 0);
        StateMap map = symmetry?.Renamings is { } renamings ? new StateClasses(renamings, states)
            : isWhole ? new IdentityMap(states)
            : new PartialStates(states, masks, maskOf);
        var report = symmetry is null ? null : new SymmetryReport(map, symmetry.Obstacles);
        var costs = GoalPolicies.CostsOf(world, map, found.Solution, criterion, found.Status, found.Value, report, starts.Warning);
        var likeliest = starts.States.Aggregate((x, y) => y.Weight > x.Weight ? y : x).Key;
        return new(costs, new(found.Solution.Probabilities), found.Probability, space.StateCount, likeliest);
    }
}
