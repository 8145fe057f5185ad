using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Judges the steps of a domain written in C#, and speaks of them in its laws.</summary>
internal sealed class LawReviewer(DomainStates states, DomainStep step, bool acceptsLpMlnReading) : IStepReviewer
{
    private const string Way = "\nTo share the probability among the successors that there are, set "
        + $"{nameof(CompileOptions)}.{nameof(CompileOptions.AllowLpMlnReading)}.";

    private readonly Description _description = states.Description;

    public Diagnoser Diagnoser { get; } = new(step.Translated, states.Description);

    public bool DemandsReason => true;

    public bool AcceptsLpMlnReading => acceptsLpMlnReading;

    public string? FindFault(StepCase stepCase, CancellationToken cancellationToken) =>
        Diagnoser.FindFault(Assume(stepCase), cancellationToken) is { } fault ? $"{Lacks(stepCase)}: {fault}" : null;

    public string Describe(StepCase stepCase) => $"{Subject(stepCase)} in {states.TextOf(stepCase.Key)}";

    public string Describe(Violation violation, StepCase stepCase, CancellationToken cancellationToken) => violation switch
    {
        Violation.Partial =>
            $"{Lacks(stepCase)}, although it has one under another outcome: {Diagnoser.Explain(Assume(stepCase), cancellationToken)}",
        Violation.Several => Several(stepCase, cancellationToken),
        _ => throw new InvalidOperationException($"{Describe(stepCase)} led outside the states, which the static laws should not allow."),
    } + (acceptsLpMlnReading ? "" : Way);

    public IReadOnlyList<string> DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) =>
        [.. new Diagnoser(states.Translated, _description).LawsWith(rule => UndecidedAtoms.StemFrom(rule, inStates))
            .Concat(Diagnoser.LawsWith(rule => UndecidedAtoms.StemFrom(rule, inSteps)))
            .OrderBy(law => law.Form == LawForm.Inertial).Select(law => $"{law.Source}  {law}").Distinct()];

    public List<Literal> Assume(StepCase stepCase)
    {
        var assumptions = states.Layout.Assume(stepCase.Key, step.Program.Before);
        step.Program.Assume(stepCase.Action, stepCase.Drawn, assumptions);
        return assumptions;
    }

    private string Subject(StepCase stepCase) =>
        step.Program.Actions[stepCase.Action] is { Length: > 0 } done ? _description.ActionText(done) : "Doing nothing";

    private string Where(StepCase stepCase) => $"in {states.TextOf(stepCase.Key)}" + (stepCase.Drawn.Length == 0
        ? ""
        : $" when {string.Join(" & ", stepCase.Drawn.Select(drew => _description.Chances[drew.Draw].AtomText(drew.Value)))}");

    private string Lacks(StepCase stepCase) => $"{Subject(stepCase)} has no successor {Where(stepCase)}";

    private string Several(StepCase stepCase, CancellationToken cancellationToken)
    {
        var after = step.Program.After;
        var models = step.Program.Program.ToSolver()
            .Enumerate(Assume(stepCase), after.SelectMany(values => values.Atoms), cancellationToken)
            .Take(2).ToArray();
        var open = Enumerable.Range(0, after.Length).Where(i => after[i].ValueIn(models[0]) != after[i].ValueIn(models[1]))
            .OrderBy(i => _description.Fluents[i].Kind).First();
        models = [.. models.OrderBy(after[open].ValueIn)];
        var both = string.Join(" and ", models.Select(model => states.TextOf(states.Layout.KeyOf(model, after))));
        var causes = models.SelectMany(model => Diagnoser.Causes(after[open].Atoms, model, withChoices: true)).Distinct().ToArray();
        var reason = causes.Length > 1 && Array.TrueForAll(causes, law => law.Form is LawForm.Inertial or LawForm.Default)
            ? $"these laws offer {_description.Fluents[open]} different values, and neither gives way. Let only one of them apply."
            : $"no chance constant decides {_description.Fluents[open]}.";
        return $"{Subject(stepCase)} has several successors {Where(stepCase)}, such as {both}: {reason}{Law.List(causes)}";
    }
}
