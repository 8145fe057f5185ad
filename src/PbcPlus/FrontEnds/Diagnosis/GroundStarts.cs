using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>The initial states, from D_init and D_0 as a ground program.</summary>
/// <remarks>It is compiled as a step that goes nowhere: a state's weight is the probability of the initial draws that allow it.</remarks>
internal sealed class GroundStarts : IStarts, IStepReviewer
{
    private const int MostOutcomesTried = 1000;

    private readonly DomainStates _states;
    private readonly Description _description;
    private readonly Translated _translated;
    private readonly Draw[] _draws;

    public GroundStarts(DomainStates states, CancellationToken cancellationToken)
    {
        (_states, _description) = (states, states.Description);
        var translator = new Translator(_description, around: null, cancellationToken);
        _draws = translator.AddDraws(_description.InitialChances);
        _translated = translator.Finish(AddState(translator));
    }

    bool IStepReviewer.DemandsReason => false;

    bool IStepReviewer.AcceptsLpMlnReading => true;

    public IEnumerable<ulong[]> Keys(Budget budget) => _translated.Program.NewSolver(budget.CancellationToken)
        .Enumerate(Draw.Possible(_draws), _states.Layout.AtomsIn(_translated.Subject), budget.CancellationToken)
        .Select(model => _states.Layout.KeyOf(model, _translated.Subject));

    public IEnumerable<(ulong[] Key, DrawValue[] Drawn)> Outcomes(Budget budget) => _translated.Program.NewSolver(budget.CancellationToken)
        .Enumerate(
            Draw.Possible(_draws), _states.Layout.AtomsIn(_translated.Subject).Concat(_draws.SelectMany(draw => draw.Values.Atoms)),
            budget.CancellationToken)
        .Select(model => (_states.Layout.KeyOf(model, _translated.Subject),
            _draws.Select((draw, i) => new DrawValue(i, draw.Values.ValueIn(model))).ToArray()));

    /// <summary>Why <see cref="Keys"/> has none.</summary>
    public Verdict ExplainNone(CancellationToken cancellationToken) =>
        new Diagnoser(_translated, _description).Explain(Draw.Possible(_draws), cancellationToken);

    public double[]? Distribution(StateTable states, Budget budget, out string? warning)
    {
        var weights = new double[states.Count];
        if (_draws.Length == 0 && Keys(budget).Take(2).ToArray() is [var only])
        {
            (weights[states.Find(only)], warning) = (1, null);
            return weights;
        }

        var step = new StepProgram
        {
            Program = _translated.Program,
            Before = _translated.Subject,
            After = _translated.Subject,
            ActionAtoms = [],
            Actions = [[]],
            Draws = _draws,
        };
        var circuit = Specializer.ForEachAction(step, _states.Layout, budget);
        MdpCompiler.ForEachBatch(states, budget, () => new CircuitExpander(circuit, this, budget, states), (expander, first, count) =>
        {
            expander.LoadStates(first, count);
            expander.Expand(0);
            for (var lane = 0; lane < count; lane++)
                weights[first + lane] = expander.MassOf(lane);
        });

        var total = weights.Sum();
        warning = FindOpenFluent(budget.CancellationToken)
            ?? (StartWarnings.IfBarren(total) is { } barren ? barren + FindBarrenOutcome(budget.CancellationToken) : null);
        return total == 0 ? null : Array.ConvertAll(weights, weight => weight / total);
    }

    string? IStepReviewer.FindFault(StepCase step, CancellationToken cancellationToken) => null;

    string IStepReviewer.Describe(Violation violation, StepCase step, CancellationToken cancellationToken) =>
        ((IStepReviewer)this).Describe(step);

    string IStepReviewer.Describe(StepCase step) => $"Starting in {_states.TextOf(step.Key)}";

    IReadOnlyList<string> IStepReviewer.DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) => [];

    private static Group[] AddState(Translator translator)
    {
        var state = translator.AddFirstState(isSubject: true);
        translator.AddInitialLaws(state);
        return state;
    }

    /// <summary>
    /// An outcome that allows no state, with the reason. Outcomes can be too many to list, so it tries some, and may miss.
    /// </summary>
    private string? FindBarrenOutcome(CancellationToken cancellationToken)
    {
        var (solver, random) = (_translated.Program.NewSolver(cancellationToken), new SeededRandom(0, "InitialStates"));
        var possible = Array.ConvertAll(_draws, draw =>
            Enumerable.Range(0, draw.Probabilities.Length).Where(value => draw.Probabilities[value] > 0).ToArray());
        for (var tries = 0; tries < MostOutcomesTried; tries++)
        {
            var drawn = Array.ConvertAll(possible, values => values[random.Below(values.Length)]);
            List<Literal> assumptions = [.. drawn.Select((value, draw) => _draws[draw].Values.Atoms[value])];
            if (solver.Solve(assumptions, cancellationToken) is null)
            {
                var verdict = new Diagnoser(_translated, _description).Explain(assumptions, cancellationToken);
                return $" There is none when {TextOf(drawn)}: {verdict}";
            }
        }

        return null;
    }

    private string TextOf(IEnumerable<int> drawn) =>
        string.Join(" & ", drawn.Select((value, draw) => _description.InitialChances[draw].AtomText(value)));

    /// <summary>Looks for two different states under the same draws.</summary>
    private string? FindOpenFluent(CancellationToken cancellationToken)
    {
        var translator = new Translator(_description, around: null, cancellationToken);
        var draws = translator.AddDraws(_description.InitialChances);
        var (first, second) = (AddState(translator), AddState(translator));
        var layout = _states.Layout;
        var differences = layout.AtomsIn(first).Zip(layout.AtomsIn(second),
            (x, y) => GroundFormula.All(GroundFormula.Of(x), GroundFormula.Not(GroundFormula.Of(y))));
        translator.Builder.AddRule(GroundFormula.False, GroundFormula.Not(GroundFormula.Any(differences)));
        var solver = translator.Finish(first).Program.NewSolver(cancellationToken);
        if (solver.Solve(Draw.Possible(draws), cancellationToken) is not { } model)
            return null;

        var drawn = TextOf(draws.Select(draw => draw.Values.ValueIn(model)));
        return StartWarnings.LeftOpen(_states, [layout.KeyOf(model, first), layout.KeyOf(model, second)], drawn);
    }
}
