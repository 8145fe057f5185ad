using PbcPlus.Engine.Policies;

namespace PbcPlus.Engine.Factored;

/// <summary>Says in the user's own terms how a world was factored.</summary>
internal static class FactoredReport
{
    public static void Write(PolicyTables policy, FactoredProcess process)
    {
        var (report, split) = (policy.Report, process.Split);
        var (outer, inner) = (NamesOf(split.Outer), NamesOf(split.Inner));
        report.Add($"Solved {policy.States.Count:N0} states with no table of their transitions.", StructureKinds.UnstoredRows);
        if (split.Outer != 0 && split.Inner != 0)
        {
            report.Add(
                $"The laws for {outer} read nothing else. So they make one table, of {process.Outer.States.Count:N0} states.",
                StructureKinds.LocalTables);
            report.Add($"That table was applied along an array of {process.Inner.Count:N0} values of {inner}.");
        }

        if (process.SharesAfterStates)
            report.Add($"Many states and actions are alike before the draws, and share one expectation.", StructureKinds.AfterStates);
        if (split.Elimination is { Stages.Count: var stages })
            report.Add(
                $"Separate draws decide {inner}, so expectations were taken in {stages:N0} stages.", StructureKinds.IndependentDraws);
        if (process.Ordering != Ordering.None)
        {
            var advancing = process.Ordering == Ordering.ByOuter ? outer : inner;
            report.Add($"No combination of values of {advancing} comes round again, so each state had one backup.",
                StructureKinds.TopologicalOrder);
        }
        else
        {
            var method = policy.Objective.IsAverage ? "Relative value iteration"
                : policy.Horizon is null ? "Value iteration"
                : "Backward induction";
            report.Add($"{method} took {policy.Accuracy.Iterations:N0} sweeps.");
        }

        string NamesOf(ulong bits)
        {
            var names = new List<string>();
            foreach (var field in policy.World.Layout.Fields)
            {
                if ((field.Mask & bits) != 0 && policy.World.Description.Fluents[field.Fluent].FamilyName is var name
                    && !names.Contains(name))
                    names.Add(name);
            }

            return string.Join(", ", names);
        }
    }
}
