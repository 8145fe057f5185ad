using PbcPlus.Core;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Analysis.Explanations;

/// <summary>Explains single steps by asking the solver about D_1. For one thread at a time.</summary>
internal sealed class StepExplainer(LawWorld world, CancellationToken cancellationToken)
{
    private readonly Description _description = world.Description;

    // The translation is made afresh, because the domain's own lists every combination of actions.
    private readonly OpenStep _step = new(world.Description, withSuccessor: true);

    private StableModelSolver Solver => field ??= _step.Translated.Program.ToSolver();

    private Diagnoser Diagnoser => field ??= new Diagnoser(_step.Translated, _description);

    public Explanation? WhyUnavailable(State state, Decision action)
    {
        var assumptions = Assume(state, action);
        var subject = $"{Name(action)} is unavailable in {state}";
        if (Disallowed(action) is { } setting)
            return new ExplanationWriter().Say($"{subject}: {setting}", []).Finish();
        return Solver.Solve(assumptions, cancellationToken) is null
            ? Diagnoser.Conflict(assumptions, cancellationToken).About(subject)
            : null;
    }

    public Explanation WhyValue(Constant fluent, State state, Decision action, State successor)
    {
        var position = _description.PositionOf(fluent);
        var assumptions = Assume(state, action);
        assumptions.AddRange(
            world.Layout.Assume(Guard.NotNull(successor).KeyIn(world.DomainStates, nameof(successor)), _step.After));
        if (Disallowed(action) is not null || Solver.Solve(assumptions, cancellationToken) is not { } model)
            throw new ArgumentException($"{Name(action)} cannot lead from {state} to {successor}.", nameof(successor));

        var value = successor.Values[position];
        var derivation = Derivation.AfterStep(_description, successor.Values, HeldBefore);
        var missed = Array.FindAll(_description.Laws, law => law.IsCausal && SpeaksOf(law, action) && !law.Before.Holds(HeldBefore)
            && Derivation.GivesOther(law, fluent, value));
        var chances = derivation.Chain(position).SelectMany(link => link.Reasons).Concat(missed).SelectMany(law => law.Before.Constants())
            .Where(constant => constant.Kind == ConstantKinds.Chance).Distinct().OrderBy(chance => chance.Index).ToList();
        var when = chances.Count == 0 ? "" : $" when {string.Join(" & ", chances.Select(chance => chance.AtomText(ValueBefore(chance))))}";

        var text = new ExplanationWriter();
        var done = action.IsNothing ? "doing nothing" : action.ToString();
        derivation.Write(position, $"{fluent.AtomText(value)} holds after {done} in {state}{when}, given by:", text, missed);
        return text.Finish();

        int ValueBefore(Constant constant) => _step.GroupBefore(constant).ValueIn(model);

        bool HeldBefore(Constant constant, int number) => ValueBefore(constant) == number;
    }

    private static string Name(Decision action) => action.IsNothing ? "Doing nothing" : action.ToString();

    private static bool SpeaksOf(Law law, Decision action) =>
        law.Before.Find(constant => action.Actions.Any(done => done.Constant == constant)) is not null;

    private string? Disallowed(Decision action) => action switch
    {
        { IsDeadEnd: true } => throw new ArgumentException("A dead end is not something to do.", nameof(action)),
        { IsNothing: true } when !_description.AllowDoingNothing => $"{nameof(DomainBuilder.AllowDoingNothing)} is false.",
        _ when action.Actions.Count > _description.MaxConcurrentActions =>
            $"{nameof(DomainBuilder.MaxConcurrentActions)} is {ValueText.Of(_description.MaxConcurrentActions)}.",
        _ => null,
    };

    private List<Literal> Assume(State state, Decision action)
    {
        var assumptions = world.Layout.Assume(Guard.NotNull(state).KeyIn(world.DomainStates, nameof(state)), _step.Before);
        var done = new HashSet<int>(Guard.NotNull(action).Actions.Select(one => _description.PositionOf(one.Constant)));
        assumptions.AddRange(_step.Actions.Select((atom, position) => done.Contains(position) ? atom : atom.Not));
        assumptions.AddRange(InitialStates.Possible(_step.Draws));
        return assumptions;
    }
}
