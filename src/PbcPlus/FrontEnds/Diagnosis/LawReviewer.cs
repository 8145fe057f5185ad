using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Judges the steps of a domain written in C#, and speaks of them in its laws.</summary>
internal sealed class LawReviewer(DomainStates states, StepSource steps, Func<int[][]> actions, bool acceptsLpMlnReading) : IStepReviewer
{
    private const string Otherwise = "\nTo share the probability among the successors that there are instead, set "
        + $"{nameof(CompileOptions)}.{nameof(CompileOptions.AllowLpMlnReading)}.";

    private readonly Description _description = states.Description;

    public bool AcceptsLpMlnReading => acceptsLpMlnReading;

    public string? FindFault(StepCase stepCase, CancellationToken cancellationToken)
    {
        var (ground, drawn) = (GroundFor(stepCase, cancellationToken), stepCase.Drawn);
        return ground.Diagnoser.FindFault(Assume(stepCase, ground.Step, drawn), cancellationToken) is { } fault
            ? $"{Lacks(stepCase, drawn)}: {fault}{StepAdvice.For(fault)}"
            : null;
    }

    public string Describe(StepCase stepCase) => $"{Subject(stepCase)} in {states.TextOf(stepCase.Key)}";

    public string Describe(Violation violation, StepCase stepCase, CancellationToken cancellationToken)
    {
        var (ground, drawn) = (GroundFor(stepCase, cancellationToken), stepCase.Drawn);
        var assumptions = Assume(stepCase, ground.Step, drawn);
        if (violation == Violation.NotAState)
            return Fault(stepCase, ground.Step, drawn, cancellationToken);
        var verdict = violation == Violation.Partial ? ground.Diagnoser.Explain(assumptions, cancellationToken) : null;
        return (verdict is null
            ? $"{Subject(stepCase)} has several successors {Where(stepCase, drawn)}, {Several(ground, assumptions, cancellationToken)}"
            : $"{Lacks(stepCase, drawn)}, although it has one under another outcome: {verdict}{StepAdvice.For(verdict)}")
            + (acceptsLpMlnReading ? "" : Otherwise);
    }

    /// <remarks>A stratum of a step is known by the positions of its fluents.</remarks>
    public IReadOnlyList<string> DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps)
    {
        var ofStates = inStates.Count == 0
            ? []
            : new Diagnoser(states.Translated, _description).LawsWith(rule => UndecidedAtoms.StemFrom(rule, inStates));
        var ofSteps = _description.BasicLaws.Where(law => law.IsCausal && LeavesOpen(law, inSteps));
        return [.. Law.Cite(ofStates.Concat(ofSteps).OrderBy(law => (law.Origins?[0] ?? law).Form == LawForm.Inertial))
            .Select(law => law.ToString()).Distinct()];
    }

    /// <summary>Whether a law can leave one of these fluents open: by a choice, by a disjunction, or by negating another.</summary>
    private bool LeavesOpen(Law law, HashSet<int> fluents)
    {
        if (!fluents.Any(fluent => law.Gives(_description.Fluents[fluent])))
            return false;
        return law.Head.Chain(Connective.And).Any(head => head.Connective is not (Connective.Atom or Connective.Binary or Connective.Not))
            || (law.Condition.HasNegation && law.Condition.Constants().Any(read => fluents.Contains(_description.PositionOf(read))));
    }

    private GroundStep GroundFor(StepCase stepCase, CancellationToken cancellationToken) =>
        steps.For(stepCase.Key, AtomsOf(stepCase), stepCase.Drawn, cancellationToken);

    private List<Literal> Assume(StepCase stepCase, OpenStep step, DrawValue[] drawn)
    {
        var assumptions = states.Layout.Assume(stepCase.Key, step.Before);
        step.ToProgram([AtomsOf(stepCase)]).Assume(0, drawn, assumptions);
        return assumptions;
    }

    private int[] AtomsOf(StepCase stepCase) => stepCase.Atoms ?? actions()[stepCase.Action];

    private string Subject(StepCase stepCase) =>
        AtomsOf(stepCase) is { Length: > 0 } done ? _description.ActionText(done) : "Doing nothing";

    private string Where(StepCase stepCase, DrawValue[] drawn) => $"in {states.TextOf(stepCase.Key)}"
        + (drawn.Length == 0 ? ""
        : $" when {string.Join(" & ", drawn.Select(value => _description.Chances[value.Draw].AtomText(value.Value)))}");

    private string Lacks(StepCase stepCase, DrawValue[] drawn) => $"{Subject(stepCase)} has no successor {Where(stepCase, drawn)}";

    private string Fault(StepCase stepCase, OpenStep step, DrawValue[] drawn, CancellationToken cancellationToken)
    {
        List<Literal> assumptions =
            [.. step.Assume(states.Layout, stepCase.Key, AtomsOf(stepCase)),
                .. drawn.Select(value => step.Draws[value.Draw].Values.Atoms[value.Value])];
        if (step.Fault is not { } fault
            || step.Translated.Program.NewSolver(cancellationToken).Solve([.. assumptions, fault], cancellationToken) is not { } model)
            throw new InvalidOperationException($"{Describe(stepCase)} led outside the states, which the static laws should not allow.");
        var values = step.ValuationIn(model);

        // A draw that is undefined has no value worth naming.
        var defined = Array.FindAll(drawn, value => _description.Chances[value.Draw].Odds?.IsInvalid.Holds(values) != true);
        var subject = $"{Subject(stepCase)} {Where(stepCase, defined)}";
        return _description.FindFault(values, ofState: false) is { } reason
            ? $"{subject} goes wrong: {reason}"
            : $"{subject} leads to {states.TextOf(states.Layout.KeyOf(model, step.After))}, where "
                + _description.FindFault((constant, _) => values(constant, isNext: true), ofState: true);
    }

    private string Several(GroundStep ground, List<Literal> assumptions, CancellationToken cancellationToken)
    {
        var after = ground.Step.After;

        // A dependent draw of another part of the step is still open, and must not be what the two successors differ by.
        var first = ground.Step.Translated.Program.NewSolver(cancellationToken).Solve(assumptions, cancellationToken)!;
        List<Literal> drawn = [.. assumptions, .. ground.Step.Draws.SelectMany(draw => draw.Values.Atoms).Where(first.Contains)];
        var models = ground.Step.Translated.Program.NewSolver(cancellationToken)
            .Enumerate(drawn, after.SelectMany(values => values.Atoms), cancellationToken).Take(2).ToArray();
        var open = Enumerable.Range(0, after.Length).Where(i => after[i].ValueIn(models[0]) != after[i].ValueIn(models[1]))
            .OrderBy(i => _description.Fluents[i].Kind).First();
        models = [.. models.OrderBy(after[open].ValueIn)];
        var both = string.Join(" and ", models.Select(model => states.TextOf(states.Layout.KeyOf(model, after))));
        var causes = models.SelectMany(model => ground.Diagnoser.Causes(after[open].Atoms, model, withChoices: true)).Distinct().ToArray();
        var reason = causes.Length > 1 && Array.TrueForAll(causes, law => law.Form is LawForm.Inertial or LawForm.Default)
            ? $"these laws offer {_description.Fluents[open]} different values, and neither gives way. Let only one of them apply."
            : $"no chance constant decides {_description.Fluents[open]}.";
        return $"such as {both}: {reason}{Law.List(causes)}";
    }
}
