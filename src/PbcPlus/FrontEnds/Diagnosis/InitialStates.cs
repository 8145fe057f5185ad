using PbcPlus.Core;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>The distribution of D_init with D_0, for a domain that has initial laws.</summary>
/// <remarks>It is compiled as a step that goes nowhere: a state's weight is the probability of the initial draws that allow it.</remarks>
internal sealed class InitialStates : IStepReviewer
{
    private const double MassTolerance = 1e-9;
    private const int MostOutcomesTried = 1000;

    private readonly DomainStates _states;
    private readonly Description _description;
    private readonly Translated _translated;
    private readonly Draw[] _draws;

    public InitialStates(DomainStates states)
    {
        (_states, _description) = (states, states.Description);
        var translator = new Translator(_description);
        _draws = translator.AddDraws(_description.InitialChances);
        _translated = translator.Finish(AddState(translator));
    }

    bool IStepReviewer.DemandsReason => false;

    bool IStepReviewer.AcceptsLpMlnReading => true;

    /// <summary>The keys of the states that the domain can start in.</summary>
    public IEnumerable<ulong[]> Keys(CancellationToken cancellationToken) => _translated.Program.ToSolver()
        .Enumerate(Possible(_draws), _states.Layout.AtomsIn(_translated.Subject), cancellationToken)
        .Select(model => _states.Layout.KeyOf(model, _translated.Subject));

    /// <summary>Why <see cref="Keys"/> has none.</summary>
    public Verdict ExplainNone(CancellationToken cancellationToken) =>
        new Diagnoser(_translated, _description).Explain(Possible(_draws), cancellationToken);

    /// <summary>
    /// Each state's probability, or null if none can be initial. A violation of the paper's third assumption gives a warning.
    /// </summary>
    public double[]? Distribution(StateTable states, Budget budget, out string? warning)
    {
        var weights = new double[states.Count];
        if (_draws.Length == 0 && Keys(budget.CancellationToken).Take(2).ToArray() is [var only])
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
        MdpCompiler.ForEachBatch(circuit, this, states, budget, (_, batch, expander) =>
        {
            expander.Expand(0);
            for (var lane = 0; lane < MdpCompiler.SizeOf(batch, states); lane++)
                weights[(batch * Lanes.Count) + lane] = expander.MassOf(lane);
        });

        var total = weights.Sum();
        warning = FindOpenFluent(budget.CancellationToken) ?? (total < 1 - MassTolerance
            ? FormattableString.Invariant(
                $"Some outcomes of the initial chances, {1 - total:G6} of the probability, allow no initial state. The others share it.")
                + FindBarrenOutcome(budget.CancellationToken)
            : null);
        return total == 0 ? null : Array.ConvertAll(weights, weight => weight / total);
    }

    string? IStepReviewer.FindFault(StepCase step, CancellationToken cancellationToken) => null;

    string IStepReviewer.Describe(Violation violation, StepCase step, CancellationToken cancellationToken) =>
        ((IStepReviewer)this).Describe(step);

    string IStepReviewer.Describe(StepCase step) => $"Starting in {_states.TextOf(step.Key)}";

    IReadOnlyList<string> IStepReviewer.DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) => [];

    /// <summary>The assumptions that no draw comes up with a value of probability 0.</summary>
    public static List<Literal> Possible(Draw[] draws) =>
        [.. draws.SelectMany(draw => draw.Values.Atoms.Where((_, value) => draw.Probabilities[value] == 0)).Select(atom => atom.Not)];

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
        var (solver, random) = (_translated.Program.ToSolver(), new SeededRandom(0, nameof(InitialStates)));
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
        var translator = new Translator(_description);
        var draws = translator.AddDraws(_description.InitialChances);
        var (first, second) = (AddState(translator), AddState(translator));
        var layout = _states.Layout;
        var differences = layout.AtomsIn(first).Zip(layout.AtomsIn(second),
            (x, y) => GroundFormula.All(GroundFormula.Of(x), GroundFormula.Not(GroundFormula.Of(y))));
        translator.Builder.AddRule(GroundFormula.False, GroundFormula.Not(GroundFormula.Any(differences)));
        if (translator.Finish(first).Program.ToSolver().Solve(Possible(draws), cancellationToken) is not { } model)
            return null;

        var open = Enumerable.Range(0, first.Length).Where(i => first[i].ValueIn(model) != second[i].ValueIn(model))
            .Select(i => _description.Fluents[i]).OrderBy(fluent => fluent.Kind).First();
        var drawn = TextOf(draws.Select(draw => draw.Values.ValueIn(model)));
        var both = new[] { first, second }.Select(state => _states.TextOf(layout.KeyOf(model, state)))
            .OrderBy(text => text, StringComparer.Ordinal);
        return $"The initial laws leave {open} open{(draws.Length > 0 ? $" when {drawn}" : "")}: the domain may start in "
            + $"{string.Join(" or in ", both)}. Each such state gets the whole weight of the outcome.";
    }
}
