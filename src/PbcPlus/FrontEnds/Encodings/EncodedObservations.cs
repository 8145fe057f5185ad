using PbcPlus.Core;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Rules;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>What an encoding's agent sees: its <c>obs_</c> atoms at step 1, and the fluents that it marks as visible.</summary>
internal sealed class EncodedObservations
{
    private readonly TimedProgram _step;
    private readonly EncodedStates _states;

    /// <exception cref="ProgramException">A mark of visibility is no fact, or names no fluent.</exception>
    public EncodedObservations(TimedProgram step, EncodedStates states)
    {
        (_step, _states) = (step, states);
        var prefixed = step.Derived.FindAll(predicate => predicate.Name.StartsWith(AtomNames.Observation, StringComparison.Ordinal));
        var marks = prefixed.Where(predicate => predicate is { Name: AtomNames.Visible, Arity: 1 }).SelectMany(step.Grounded.AtomsOf)
            .Where(atom => NameOf(atom).Arguments[0] is { Kind: SymbolKind.Function } name && name.HasPrefix(AtomNames.Fluent));
        Visible = [.. marks.SelectMany(FluentsMarkedBy).Distinct().OrderBy(fluent => fluent)];
        Predicates = [.. prefixed.Where(IsObservation)];
        Names = [.. Predicates.SelectMany(step.Grounded.AtomsOf).Select(NameOf).Where(name => name.Step() == 1 && !name.SaysNothing())];
    }

    public HashSet<Predicate> Predicates { get; }

    /// <summary>The atoms that can be observed, at step 1. The value <c>na</c> is the lack of them.</summary>
    public Symbol[] Names { get; }

    public int[] Visible { get; }

    public bool HideTheState => Predicates.Count + Visible.Length > 0;

    /// <summary>The first <c>obs_</c> predicate that is neither an observation nor static data, and so would be ignored.</summary>
    public ProgramWarning? Ignored { get; private set; }

    private IEnumerable<Rule> Rules => _step.Grounded.Source.Outlines;

    /// <summary>The step again, with a bit of the key for each atom that can be observed.</summary>
    public Sensors ToSensors(StepProgram step, IStepReviewer reviewer)
    {
        var (layout, builder) = (_states.Space.Layout, new GroundProgramBuilder(step.Program.Rules));

        // A step may start from a key that still holds the last observations. An atom with no rule could not be true there.
        var last = Array.ConvertAll(Names, _ => builder.NewAtom());
        foreach (var atom in last)
            builder.AddChoice([atom]);
        Group[] before = [.. step.Before, .. last.Select(atom => new Group([atom], isOptional: true))];
        var wide = new KeyLayout(
            [.. layout.Fields.Select(field => field.Fluent), .. Enumerable.Range(step.Before.Length, Names.Length)],
            Array.ConvertAll(before, fluent => fluent.ValueCount));
        var observing = step with
        {
            Program = step.Program with { Rules = builder.Build() },
            Before = before,
            After = [.. step.After, .. Names.Select(name => new Group([_step.AtomOf(name)], isOptional: true))],
        };
        Sensors? sensors = null;
        var graph = new Once<StepGraph>(token => RuleStep.ToGraph(observing, wide, _states.Space, token));
        return sensors = new Sensors(_states.Set, wide, step.Before.Length, budget =>
            new FunctionFinder(graph.Get(budget.CancellationToken), new WideReviewer(reviewer, sensors!), budget))
        {
            Visible = HideTheState ? Visible : [.. Enumerable.Range(0, step.Before.Length)],
        };
    }

    private Symbol NameOf(Atom atom) => _step.NameOf(atom)!;

    private IEnumerable<int> FluentsMarkedBy(Atom mark)
    {
        var constant = NameOf(mark).Arguments[0];
        var fluents = Enumerable.Range(0, _states.Names.Length).Where(fluent => Array.Exists(_states.Names[fluent], name =>
            name.Name == constant.Name && name.Arguments.Take(constant.Arguments.Length).SequenceEqual(constant.Arguments))).ToList();
        return fluents.Count > 0 && _step.Grounded.IsFact(mark) ? fluents : throw new ProgramException(
            fluents.Count == 0 ? $"{NameOf(mark)} names no fluent." : $"{NameOf(mark)} must be a fact: a fluent is seen always or never.",
            _step.OriginOf(mark));
    }

    /// <summary>A predicate of facts is static data, unless those follow each step and nothing reads them.</summary>
    private bool IsObservation(Predicate predicate)
    {
        var atoms = _step.Grounded.AtomsOf(predicate).ToList();
        var steps = atoms.Select(atom => NameOf(atom).Step()).ToHashSet();
        var isTimed = !steps.Contains(null) && !atoms.TrueForAll(atom => _states.Source.Grounded.Find(NameOf(atom)) is not null);
        if (isTimed && atoms.Exists(atom => NameOf(atom).SaysNothing()))
            return true;
        if (atoms.Count > 0 && atoms.TrueForAll(_step.Grounded.IsFact))
        {
            if (predicate.Name == AtomNames.Visible && atoms.Select(NameOf).Any(IsMisspeltMark))
                Ignore(predicate, $"a fluent is marked as seen by its whole name, as in {AtomNames.Visible}(fl_At(robot))");
            return isTimed && predicate.Arity > 1 && steps.SetEquals([1]) && !Rules.Any(rule => Reads(rule, predicate.Equals));
        }

        var doubt = atoms.Count == 0 ? RulesFor(predicate).Any(rule => Reads(rule, IsOfTheStep)) ? "none of its rules can ever apply" : null
            : steps.Contains(null) ? "its last argument is not the step. To observe it, write obs_Name(ARGUMENTS, VALUE, I+1)"
            : isTimed && IsReadByOthers(atoms.Where(atom => NameOf(atom).Step() == 0))
                ? "other rules depend on it as they do on the state. To observe it, give it the default na"
            : !isTimed || !steps.Contains(1) ? "no rule derives it after a step. To observe it, derive it at I+1"
            : null;
        if (doubt is not null)
            Ignore(predicate, doubt);
        return doubt is null && isTimed;

        static bool IsOfTheStep(Predicate read) =>
            AtomNames.IsTimed(read.Name) || read.Name.StartsWith(AtomNames.Chance, StringComparison.Ordinal);

        static bool Reads(Rule rule, Func<Predicate, bool> isWanted) =>
            rule.Body.SelectMany(literal => literal.Atoms()).SelectMany(atom => atom.Predicates()).Any(isWanted);
    }

    private IEnumerable<Rule> RulesFor(Predicate predicate) =>
        Rules.Where(rule => rule.DerivedAtoms().SelectMany(atom => atom.Predicates()).Contains(predicate));

    private void Ignore(Predicate predicate, string why) => Ignored ??= new(
        $"{predicate} would not be observed: {why}. If it is a helper, give it a name that does not start with {AtomNames.Observation}.",
        RulesFor(predicate).FirstOrDefault()?.Location);

    /// <summary>Whether it names a fluent without the prefix, or has further arguments.</summary>
    private bool IsMisspeltMark(Symbol mark) =>
        mark.Arguments is [var first, ..] && first.ToString().Trim('"').Split('(')[0] is var name && Array.Exists(_states.Names, values =>
            values[0].Name.Equals(AtomNames.Fluent + name, StringComparison.OrdinalIgnoreCase)
            || (values[0].Name == name && mark.Arguments.Length > 1));

    /// <summary>Whether they bear on a named atom that is no observation, by deriving it or by sharing a constraint with it.</summary>
    private bool IsReadByOthers(IEnumerable<Atom> atoms) => _step.Rules.RulesAfter(atoms).Select(position => _step.Rules.Rules[position])
        .SelectMany(rule => rule.Head.IsEmpty ? rule.Atoms : rule.Head)
        .Any(atom => _step.NameOf(atom) is { } name && !name.HasPrefix(AtomNames.Observation) && !_step.Grounded.IsFact(atom));

    /// <summary>The step has been judged without its observations already, so only they can be what is left open.</summary>
    private sealed class WideReviewer(IStepReviewer reviewer, Sensors sensors) : IStepReviewer
    {
        public bool AcceptsLpMlnReading => true;

        public string? FindFault(StepCase step, CancellationToken cancellationToken) => null;

        public string Describe(StepCase step) => reviewer.Describe(step with { Key = sensors.Narrow(step.Key) });

        public string Describe(Violation violation, StepCase step, CancellationToken cancellationToken) => Describe(step);

        public IReadOnlyList<string> DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) => [];
    }
}
