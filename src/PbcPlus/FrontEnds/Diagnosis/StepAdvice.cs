using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>What to write instead, when a step has no successor.</summary>
internal static class StepAdvice
{
    /// <summary>A line to follow the verdict; empty if that says enough.</summary>
    public static string For(Verdict verdict)
    {
        var laws = Law.AsWritten(verdict.Laws).ToList();
        if (verdict.IsForbidden)
        {
            return laws.Exists(ForbidsByChance)
                ? "\nAn action is chosen before the draw, so its being available cannot depend on that. To let it fail by chance, "
                    + "put the draw in the conditions of its effects."
                : "\nIf it should then do nothing, add a condition to the effect. If it should not be tried where that can happen, "
                    + "make it Nonexecutable there.";
        }

        if (laws.Find(TestsItsOwnResult) is { } circular)
        {
            return $"\nWithout Doing, If is about the state after the step, where {circular.Target} has already changed. "
                + $"To test the state before, write After({circular.IfClause}).";
        }

        return verdict.IsConflict
            ? "\nLet only one of them apply, by a condition on the other. Effects on a number add up if they are written with "
                + "Increases and Decreases."
            : "";
    }

    private static bool ForbidsByChance(Law law) =>
        law.Form is LawForm.Nonexecutable or LawForm.Forbid && (law.Before.Mentions & ConstantKinds.Chance) != 0;

    private static bool TestsItsOwnResult(Law law) => law is { IsCausal: true, IsStatic: false, Action: null, Target: { } target }
        && law.IfClause?.Find(constant => constant == target) is not null;
}
