using PbcPlus.Engine.Compiling;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>Looks in a policy that maximises reward for signs that its laws meant something else.</summary>
internal static class PolicyWarnings
{
    public static string[] Of(MdpPolicy policy, CompiledWorld model) =>
        (UnpaidGoal(policy, model) ?? FreeDeadEnd(policy, model)) is { } warning ? [warning] : [];

    private static string? UnpaidGoal(MdpPolicy policy, CompiledWorld model) =>
        model.World.HasGoal && Enumerable.Range(0, model.Mdp.StateCount).All(state => policy.Value(state) == 0)
            ? "Every state is worth 0, since a Goal law pays nothing by itself. To seek the goal, call SolveGoal, or reward arriving there."
            : null;

    private static string? FreeDeadEnd(MdpPolicy solved, CompiledWorld model)
    {
        var world = model.World;
        if (solved is not StationaryPolicy policy || FreeDeadEnds.Find(policy, model.Starts(),
            state => world.HasGoal ? !world.IsGoal(model.States[state]) : !world.IsEnd(model.States[state])) is not var (state, safer))
            return null;
        return $"In {model.StateText(state)} the policy risks a dead end by {world.ActionText(policy.Decide(state)!.Value)}, "
            + $"because nothing is paid in a dead end, while {world.ActionText(safer)} goes on costing. "
            + "To arrive as surely and as cheaply as possible, "
            + (world.HasGoal ? "call SolveGoal." : "add a Goal law and call SolveGoal. If the dead end is meant, write it with Ends.");
    }
}
