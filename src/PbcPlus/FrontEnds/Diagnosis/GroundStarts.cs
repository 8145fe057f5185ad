using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>The initial states, from D_init and D_0 as a ground program.</summary>
/// <remarks>It is compiled as a step that goes nowhere: a state's weight is the probability of the initial draws that allow it.</remarks>
internal sealed class GroundStarts : InitialStates, IStepReviewer
{
    private const int MostOutcomesTried = 1000;

    private readonly Translated _translated;
    private readonly Draw[] _draws;

    public GroundStarts(DomainStates states, CancellationToken cancellationToken)
        : base(states)
    {
        var translator = new Translator(Description, around: null, cancellationToken);
        _draws = translator.AddDraws(Description.InitialChances);
        _translated = translator.Finish(AddState(translator));
    }

    bool IStepReviewer.DemandsReason => false;

    bool IStepReviewer.AcceptsLpMlnReading => true;

    public override IEnumerable<ulong[]> Keys(Budget budget) => Matching([], budget.CancellationToken);

    public override IEnumerable<ulong[]> Matching(IEnumerable<StartFact> facts, CancellationToken cancellationToken)
    {
        var assumed = facts.Select(fact =>
            new Literal(_translated.Subject[fact.Fluent].Atoms[fact.Value], fact.Holds ? Sign.Positive : Sign.Not));
        return _translated.Program.NewSolver(cancellationToken)
            .Enumerate([.. Draw.Possible(_draws), .. assumed], States.Layout.AtomsIn(_translated.Subject), cancellationToken)
            .Select(model => States.Layout.KeyOf(model, _translated.Subject));
    }

    /// <summary>Why there is no initial state.</summary>
    public Verdict ExplainNone(CancellationToken cancellationToken) =>
        new Diagnoser(_translated, Description).Explain(Draw.Possible(_draws), cancellationToken);

    protected override IEnumerable<(ulong[] Key, DrawValue[] Drawn)> ListOutcomes(Budget budget) =>
        _translated.Program.NewSolver(budget.CancellationToken)
            .Enumerate(
                Draw.Possible(_draws), States.Layout.AtomsIn(_translated.Subject).Concat(_draws.SelectMany(draw => draw.Values.Atoms)),
                budget.CancellationToken)
            .Select(model => (States.Layout.KeyOf(model, _translated.Subject), DrawnIn(_draws, model)));

    protected override double[] Weigh(StateTable table, Budget budget)
    {
        var weights = new double[table.Count];
        if (_draws.Length == 0 && Keys(budget).Take(2).ToArray() is [var only])
        {
            weights[table.Find(only)] = 1;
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
        var circuit = Specializer.ForEachAction(step, States.Layout, budget);
        MdpCompiler.ForEachBatch(table, budget, () => new CircuitExpander(circuit, this, budget, table), (expander, first, count) =>
        {
            expander.LoadStates(first, count);
            expander.Expand(0);
            for (var lane = 0; lane < count; lane++)
                weights[first + lane] = expander.MassOf(lane);
        });
        return weights;
    }

    string? IStepReviewer.FindFault(StepCase step, CancellationToken cancellationToken) => null;

    string IStepReviewer.Describe(Violation violation, StepCase step, CancellationToken cancellationToken) =>
        ((IStepReviewer)this).Describe(step);

    string IStepReviewer.Describe(StepCase step) => $"Starting in {States.TextOf(step.Key)}";

    IReadOnlyList<string> IStepReviewer.DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) => [];

    /// <summary>
    /// An outcome that allows no state, with the reason. Outcomes can be too many to list, so it tries some, and may miss.
    /// </summary>
    protected override string? ExplainBarrenOutcome(CancellationToken cancellationToken)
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
                var verdict = new Diagnoser(_translated, Description).Explain(assumptions, cancellationToken);
                return $" There is none when {TextOf(drawn.Select((value, draw) => new DrawValue(draw, value)))}: {verdict}";
            }
        }

        return null;
    }

    /// <summary>Looks for two different states under the same draws.</summary>
    protected override string? FindOpenFluent(Budget budget)
    {
        var cancellationToken = budget.CancellationToken;
        var translator = new Translator(Description, around: null, cancellationToken);
        var draws = translator.AddDraws(Description.InitialChances);
        var (first, second) = (AddState(translator), AddState(translator));
        var layout = States.Layout;
        var differences = layout.AtomsIn(first).Zip(layout.AtomsIn(second),
            (x, y) => GroundFormula.All(GroundFormula.Of(x), GroundFormula.Not(GroundFormula.Of(y))));
        translator.Builder.AddRule(GroundFormula.False, GroundFormula.Not(GroundFormula.Any(differences)));
        var solver = translator.Finish(first).Program.NewSolver(cancellationToken);
        return solver.Solve(Draw.Possible(draws), cancellationToken) is { } model
            ? LeftOpen([layout.KeyOf(model, first), layout.KeyOf(model, second)], DrawnIn(draws, model))
            : null;
    }

    private static Group[] AddState(Translator translator)
    {
        var state = translator.AddFirstState(isSubject: true);
        translator.AddInitialLaws(state);
        return state;
    }

    private static DrawValue[] DrawnIn(Draw[] draws, StableModel model) =>
        [.. draws.Select((draw, i) => new DrawValue(i, draw.Values.ValueIn(model)))];
}
