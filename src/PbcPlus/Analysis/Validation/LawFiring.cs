using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Analysis.Validation;

/// <summary>Finds out whether laws ever apply in the states of a model, by asking the solver for an example.</summary>
/// <remarks>
/// A law fires when its conditions hold in a state or a transition; inertia and a default must also get their way. A law that forbids
/// a step fires when what it says of the time before holds, and an initial law when its condition holds at some start.
/// </remarks>
internal sealed class LawFiring
{
    private const int MostUnreachableListed = 64;

    private readonly CompiledWorld _model;
    private readonly CancellationToken _cancellationToken;
    private readonly Dictionary<Law, (Probe Probe, Atom Fires)> _tests = [];

    public LawFiring(CompiledWorld model, CancellationToken cancellationToken)
    {
        (_model, _cancellationToken) = (model, cancellationToken);
        var description = model.World.Description;
        var laws = Array.FindAll(description.Laws, CanBeJudged);
        AddInitial(description, laws.Where(law => law.Form == LawForm.Initially));
        var others = laws.Where(law => law.Form != LawForm.Initially).ToLookup(law => !law.IsStatic && !law.Forbids);
        AddStep(description, withSuccessor: false, others[false]);
        AddStep(description, withSuccessor: true, others[true]);
    }

    /// <summary>A constraint on states that rules nothing out is an assertion that holds, and not a finding.</summary>
    /// <remarks>A ban that reads the next state applies only to a step that it rules out, which no model of the laws shows.</remarks>
    public static bool CanBeJudged(Law law) =>
        law.Form is not (LawForm.Clamped or LawForm.Fault) && !(law.Forbids && (law.IsStatic || law.Before.ReadsNext));

    /// <summary>Whether one of these laws fires.</summary>
    public bool AnyFires(Law[] laws) => Array.Exists(laws, law => Fires(_tests[law].Probe, _tests[law].Fires));

    private bool Fires(Probe probe, Atom fires)
    {
        var layout = _model.World.Layout;
        var unreachable = 0;
        foreach (var example in probe.Solver.Enumerate([fires], layout.AtomsIn(probe.State), _cancellationToken))
        {
            if (_model.States.Find(layout.KeyOf(example, probe.State)) != StateTable.Missing)
                return true;
            if (++unreachable > MostUnreachableListed)
                break;
        }

        // The unreachable states can be past counting, so from here on only the model's are tried.
        return unreachable > MostUnreachableListed && Enumerable.Range(0, _model.States.Count)
            .Any(state => probe.Solver.Solve([fires, .. layout.Assume(_model.States[state], probe.State)], _cancellationToken) is not null);
    }

    private void AddInitial(Description description, IEnumerable<Law> laws)
    {
        var translator = new Translator(description, around: null, _cancellationToken);
        var draws = translator.AddDraws(description.InitialChances);
        var state = translator.AddFirstState(isSubject: false);
        translator.AddInitialLaws(state);
        var builder = translator.Finish(state).Program.ToBuilder();
        Add(new Probe(builder, state), draws, laws,
            law => translator.In(state, builder: builder).Of(law.IfClause ?? Node.True));
    }

    private void AddStep(Description description, bool withSuccessor, IEnumerable<Law> laws)
    {
        var step = new OpenStep(description, withSuccessor, around: null, _cancellationToken);
        var builder = step.Translated.Program.ToBuilder();
        foreach (var side in description.Sides)
        {
            if (description.MaxConcurrentActions < side.Length)
                builder.AddCardinalityRule([], description.MaxConcurrentActions + 1, Array.ConvertAll(side, i => (Literal)step.Actions[i]));
            if (!description.AllowDoingNothing)
                builder.AddConstraint(Array.ConvertAll(side, i => step.Actions[i].Not));
        }

        Add(new Probe(builder, step.Before), step.Draws, laws, law => GroundFormula.All(
            step.In(step.Before, builder).Of(law.Before),
            step.In(step.After, builder).Of(law.Forbids ? Node.True : law.Condition),
            step.In(step.After, builder).Of(law.Form is LawForm.Default or LawForm.Inertial ? law.Subject : Node.True)));
    }

    private void Add(Probe probe, Draw[] draws, IEnumerable<Law> laws, Func<Law, GroundFormula> firing)
    {
        foreach (var impossible in Draw.Possible(draws))
            probe.Builder.AddConstraint(impossible.Atom);
        foreach (var law in laws)
        {
            _cancellationToken.ThrowIfCancellationRequested();
            var fires = probe.Builder.NewAtom();
            probe.Builder.AddRule(GroundFormula.Of(fires), firing(law));
            _tests[law] = (probe, fires);
        }
    }

    /// <summary>A program to ask, and the state in it that must be one of the model's.</summary>
    private sealed class Probe(GroundProgramBuilder builder, Group[] state)
    {
        public GroundProgramBuilder Builder => builder;

        public Group[] State => state;

        public StableModelSolver Solver => field ??= new(builder.Build());
    }
}
