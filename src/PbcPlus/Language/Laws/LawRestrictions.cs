using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

/// <summary>The paper's restrictions on each kind of law, as far as the C# types cannot enforce them.</summary>
internal static class LawRestrictions
{
    /// <summary>What is wrong with the law, or null.</summary>
    public static string? FindFault(Law law, IReadOnlyList<Constant> declared)
    {
        foreach (var part in (Span<Node?>)[law.Subject, law.Action, law.IfClause, law.AfterClause])
        {
            if (part?.Find(constant => !constant.IsAmong(declared)) is { } foreign)
                return $"{foreign} was declared for another domain.";
        }

        if (law.Head.HasCount)
            return "A count cannot be caused. State it as a constraint, or use it in a condition.";
        return law.Form switch
        {
            LawForm.Initially => Ban(law.Condition, ConstantKinds.Action | ConstantKinds.Chance,
                "belongs to a step, and an initial law speaks of the state before the first. Use fluents and InitialChance constants."),
            LawForm.Reward => Ban(law.Before, ConstantKinds.Chance | ConstantKinds.InitialChance,
                "is left to chance, and a reward may depend only on the action and the states before and after it. "
                + "Let it cause a fluent, and reward that."),
            _ when law.IsStatic => null,
            _ => Ban(law.Head, ConstantKinds.Derived,
                    "is derived: it follows from the other fluents of its state, so no action or earlier state can cause it. "
                    + "Declare it with Fluent, or cause what it follows from.")
                ?? Ban(law.Before, ConstantKinds.InitialChance,
                    "is drawn only for the initial state. Declare it with Chance to draw it each step."),
        };
    }

    private static string? Ban(Node formula, ConstantKinds kinds, string reason) =>
        (formula.Mentions & kinds) == 0 ? null : $"{formula.Find(constant => (constant.Kind & kinds) != 0)} {reason}";
}
