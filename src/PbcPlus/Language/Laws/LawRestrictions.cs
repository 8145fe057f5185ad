using PbcPlus.Language.Formulas;

namespace PbcPlus.Language.Laws;

/// <summary>The restrictions on each kind of law, as far as the C# types cannot enforce them.</summary>
internal static class LawRestrictions
{
    private const string IsDerived =
        "is derived: it follows from the other fluents of its state, so no action or earlier state can cause it. "
        + "Declare it with Fluent, or cause what it follows from.";

    /// <summary>What is wrong with the law, or null.</summary>
    public static string? FindFault(Law law, List<Constant> declared) =>
        InPlainLaw(law.Subject.HasSelection ? IndexedLaws.Representative(law) : law, declared);

    /// <summary>What is wrong with a probability that varies, or null.</summary>
    public static string? FindFault(Constant chance, NumberNode probability, List<Constant> declared) => Foreign(probability, declared)
        ?? (chance.Kind == ConstantKinds.InitialChance ? MustBeFixed(chance.ToString())
        : probability.HasObservation ? NotRead(probability)
        : OnlyInitial(probability));

    public static string MustBeFixed(string chance) => $"{chance} is drawn before there is a state, so its probabilities must be fixed.";

    private static string? InPlainLaw(Law law, List<Constant> declared) =>
        Foreign(law.Subject, declared) ?? Foreign(law.Action, declared) ?? Foreign(law.IfClause, declared)
            ?? Foreign(law.AfterClause, declared)
        ?? ((law.Traits & NodeTraits.Observation) == 0 ? null : WithObservation(law))
        ?? law.Form switch
        {
            LawForm.Initially => InInitialLaw(law.Condition),
            LawForm.Constraint or LawForm.Ends or LawForm.Goal or LawForm.OpponentDecides => AboutOneState(law.Subject),
            LawForm.RewardAmount => OnlyInitial(law.Subject) ?? InConditions(law),
            LawForm.Caused or LawForm.Default or LawForm.Causes or LawForm.Inertial => InHead(law) ?? InConditions(law),
            _ when law.IsEffect => InHead(law) ?? OnlyInitial(law.Subject) ?? InConditions(law),
            _ => InConditions(law),
        };

    private static string? Foreign(Node? part, List<Constant> declared) =>
        part?.IsWithin(declared) != false ? null : $"{part.FindOutside(declared)} was declared for another domain.";

    /// <summary>A law may give an observation a value, and do no more with it. So no state or reward depends on one.</summary>
    private static string? WithObservation(Law law)
    {
        if (Array.Find([law.IfClause, law.AfterClause], clause => clause?.HasObservation == true) is { } condition)
            return NotRead(condition);
        if (law.Form == LawForm.Visible)
            return $"{law.Target} is an observation, so it is seen already.";
        if (law.Form is LawForm.Inertial or LawForm.Increases or LawForm.Decreases && law.Target!.IsObservation)
            return $"{law.Target} is an observation, so it does not outlast its step. Give it a Default, and cause any other value.";
        if (law.Form is not (LawForm.Caused or LawForm.Default or LawForm.Causes or LawForm.Sets or LawForm.Clamped))
            return NotRead(law.Subject);
        foreach (var part in law.Subject.Chain(Connective.And))
        {
            if (Assignment.In(part) is { Value.HasObservation: true } assignment)
                return NotRead(assignment.Value);
            if ((part.Constant ?? Assignment.In(part)?.Fluent) is not { IsObservation: true })
                return $"{part} does not give an observation one value, and a law that speaks of an observation can do nothing else.";
        }

        return null;
    }

    private static string NotRead(Node formula) => $"{formula.Find(constant => constant.IsObservation)} is an observation: it is no part "
        + "of the state, so no law can read it. Read what causes it, or remember it in a fluent that is Visible.";

    private static string? InInitialLaw(Node condition) =>
        Ban(condition, ConstantKinds.Action | ConstantKinds.Chance,
            "belongs to a step, and an initial law speaks of the state before the first. Use fluents and InitialChance constants.")
        ?? (condition.ReadsNext ? "An initial law speaks of the first state, and cannot read Next."
        : condition.IsPartial
            ? "An initial law must be defined in every state, and this one may divide by 0, or read outside a table or a family."
        : null);

    private static string? InConditions(Law law) => law.Action is not null ? OnlyInitial(law.IfClause)
        : AboutOneState(law.IfClause) ?? OnlyInitial(law.AfterClause);

    private static string? InHead(Law law) =>
        law.Subject.HasCount ? "A count cannot be caused. State it as a constraint, or use it in a condition."
        : law.Subject.HasNumbers ? InHeadWithNumbers(law)
        : law.IsStatic ? null
        : Ban(law.Subject, ConstantKinds.Derived, IsDerived);

    private static string? InHeadWithNumbers(Law law)
    {
        var parts = law.Form == LawForm.Default ? [law.Subject] : law.Subject.Chain(Connective.And).ToList();
        if (parts.Find(part => part.HasNumbers && Assignment.In(part) is null) is { } test)
        {
            return $"{test} does not give one fluent one value, so it cannot be caused. "
                + "Write fluent.Is(value), use Sets, or state it as a constraint.";
        }

        if (law.Form == LawForm.Causes)
            return "It is not clear whether this effect reads the state before the action or after it. Use Sets, with Next for the latter.";
        return (law.IsEffect ? null : AboutOneState(law.Subject)) ?? parts.Where(_ => !law.IsStatic)
            .Select(part => Ban(part.HasNumbers ? part.Parts[0] : part, ConstantKinds.Derived, IsDerived))
            .FirstOrDefault(fault => fault is not null);
    }

    private static string? AboutOneState(Node? formula) => formula is { ReadsNext: true }
        ? "This part of the law speaks of one state, and cannot read Next."
        : Ban(formula, ~ConstantKinds.Fluent,
            "belongs to a step, and this part of the law speaks of one state. Put it under After, or use Sets.");

    private static string? OnlyInitial(Node? formula) =>
        Ban(formula, ConstantKinds.InitialChance, "is drawn only for the initial state. Declare it with Chance to draw it each step.");

    private static string? Ban(Node? formula, ConstantKinds kinds, string reason) =>
        formula is null || (formula.Mentions & kinds) == 0 ? null : Name(formula, kinds, reason);

    // Apart from Ban, which runs for every law, so that the closure is made only for a fault.
    private static string Name(Node formula, ConstantKinds kinds, string reason) =>
        $"{formula.Find(constant => (constant.Kind & kinds) != 0)} {reason}";
}
