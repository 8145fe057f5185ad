using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Diagnosis;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>Explains states and steps by asking the solver about D_0 and D_1. For one thread at a time.</summary>
internal sealed class LawExplainer(LawWorld world, CancellationToken cancellationToken) : IExplainer
{
    private readonly Description _description = world.Description;
    private (OpenStep Step, StableModelSolver Solver)? _latest;

    public Explanation WhyNotAState(SortedDictionary<int, int> values)
    {
        var states = world.DomainStates;
        var fluents = _description.Fluents;
        var regular = values.Where(pair => fluents[pair.Key].Kind == ConstantKinds.Regular)
            .ToDictionary(pair => pair.Key, pair => pair.Value);
        var shown = values.Where(pair => !regular.ContainsKey(pair.Key) || _description.IsShown(pair.Key, pair.Value));
        var subject = "{" + string.Join(", ", shown.Select(pair => fluents[pair.Key].AtomText(pair.Value))) + "} is not a state";
        if (states.Set.Complete(regular) is not [var key, ..])
        {
            var translated = states.TranslatedAround(regular);
            return new Diagnoser(translated, _description).Conflict(Group.Assume(translated.Subject, regular), cancellationToken)
                .About(subject);
        }

        var actual = states.Set.ValuesOf(key);
        var differing = values.First(pair => actual[pair.Key] != pair.Value).Key;
        var text = new ExplanationWriter();
        var given = fluents[differing].AtomText(actual[differing]);
        Derivation.InState(_description, actual)
            .Write(differing, $"{subject}: from its regular fluents, the static laws give {given}.", text);
        return text.Finish();
    }

    public Explanation WhyDerived(Constant fluent, State state)
    {
        var position = _description.PositionOf(fluent);
        var text = new ExplanationWriter();
        Derivation.InState(_description, state.Values)
            .Write(position, $"{fluent.AtomText(state.Values[position])} holds in {state}, given by:", text);
        return text.Finish();
    }

    public Explanation WhySeen(Constant observation, State state, Decision action, State successor, Percept seen) =>
        new LawExplainer(world.Observing, cancellationToken).WhyValue(
            observation, world.Observing.StateOf(world.Sensors.Widen(state.Key)), action,
            world.Observing.StateOf(seen.KeyWith(world, successor.Key)));

    public Explanation? WhyUnavailable(State state, Decision action)
    {
        var (ground, assumptions) = Locate(state, action);
        var subject = $"{action.AsSubject} is unavailable in {state}";
        if (Disallowed(action) is { } setting)
            return new ExplanationWriter().Say($"{subject}: {setting}", []).Finish();
        return Solve(ground.Step, assumptions) is null ? ground.Diagnoser.Conflict(assumptions, cancellationToken).About(subject) : null;
    }

    public Explanation WhyValue(Constant fluent, State state, Decision action, State successor)
    {
        var position = _description.PositionOf(fluent);
        var ((step, _), assumptions) = Locate(state, action);
        assumptions.AddRange(world.Layout.Assume(world.KeyOf(successor, nameof(successor)), step.After));
        if (Disallowed(action) is not null || Solve(step, assumptions) is not { } model)
            throw new ArgumentException($"{action.AsSubject} cannot lead from {state} to {successor}.", nameof(successor));

        var (value, values) = (successor.Values[position], step.ValuationIn(model));
        var derivation = Derivation.AfterStep(_description, successor.Values, values);
        var missed = Array.FindAll(
            _description.Laws, law =>
                law.IsCausal && SpeaksOf(law, action) && !law.Before.Holds(values) && law.Gives(fluent, except: value));
        var chances = Law.AsWritten(derivation.Chain(position).SelectMany(link => link.Reasons))
            .SelectMany(law => Node.And(law.Before, law.Head).Constants())
            .Concat(missed.SelectMany(law => law.Before.Constants()))
            .Where(constant => constant.Kind == ConstantKinds.Chance).Distinct().OrderBy(chance => chance.Index).ToList();
        var when = chances.Count == 0
            ? ""
            : $" when {string.Join(" & ", chances.Select(chance => chance.AtomText(values(chance, false)!.Value)))}";
        var text = new ExplanationWriter();
        var done = action.IsNothing ? "doing nothing" : action.ToString();
        derivation.Write(position, $"{fluent.AtomText(value)} holds after {done} in {state}{when}, given by:", text, missed);
        return text.Finish();
    }

    private static bool SpeaksOf(Law law, Decision action) =>
        law.Before.Constants(leaf => leaf is NumberNode { Members: [_, ..] members } ? members.Any(action.Does)
            : action.Does(leaf.Constant!)).Count > 0;

    private string? Disallowed(Decision action) =>
        _description.SettingAgainst([.. action.RequireDoable().Actions.Select(one => _description.PositionOf(one.Constant))]) switch
        {
            null => null,
            nameof(Signature.AllowDoingNothing) =>
                $"AllowDoingNothing is false{(world.HasSecretMoves ? ", so both sides must move" : "")}.",
            _ => $"MaxConcurrentActions is {ValueText.Of(_description.MaxConcurrentActions)}"
                + (world.HasSecretMoves ? " for each side." : "."),
        };

    private (GroundStep Ground, List<Literal> Assumptions) Locate(State state, Decision action)
    {
        var key = world.KeyOf(state, nameof(state));
        int[] done = [.. Guard.NotNull(action).Actions.Select(one => _description.PositionOf(one.Constant))];
        var ground = world.Steps.For(key, done, cancellationToken);
        return (ground, ground.Step.Assume(world.Layout, key, done));
    }

    private StableModel? Solve(OpenStep step, List<Literal> assumptions)
    {
        if (_latest?.Step != step)
            _latest = (step, step.Translated.Program.NewSolver(cancellationToken));
        return _latest!.Value.Solver.Solve(assumptions, cancellationToken);
    }
}
