using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;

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

    public List<ProgramWarning> Warnings { get; } = [];

    private HashSet<Atom> Facts =>
        field ??= [.. _step.Rules.Rules.Where(rule => rule is { IsChoice: false, Head: [_], Body: [] }).Select(rule => rule.Head[0])];

    /// <summary>The step again, with a bit of the key for each atom that can be observed.</summary>
    public Sensors ToSensors(StepProgram step, IStepReviewer reviewer)
    {
        var (layout, builder) = (_states.Space.Layout, new GroundProgramBuilder(step.Program.Rules));
        Group[] before = [.. step.Before, .. Names.Select(_ => new Group([builder.NewAtom()], isOptional: true))];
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
        return sensors = new Sensors(_states.Set, wide, step.Before.Length, budget =>
            new CircuitFinder(Specializer.ForAnyAction(observing, wide, budget), new WideReviewer(reviewer, sensors!), budget))
        {
            Visible = HideTheState ? Visible : [.. Enumerable.Range(0, step.Before.Length)],
        };
    }

    public string TextOf(Sight sight, Sensors sensors)
    {
        var observed = Names.Where((_, i) => sight.Observed is { } key && sensors.Observations[i].Read(key) == 1);
        var visible = sensors.Visible.Select((fluent, i) =>
            _states.Names[fluent].ElementAtOrDefault(sight.View[i] - _states.Space.Fluents[fluent].FirstValue));
        return EncodedStates.Text(observed.Concat(visible.OfType<Symbol>()));
    }

    private Symbol NameOf(Atom atom) => _step.NameOf(atom)!;

    private IEnumerable<int> FluentsMarkedBy(Atom mark)
    {
        var constant = NameOf(mark).Arguments[0];
        var fluents = Enumerable.Range(0, _states.Names.Length).Where(fluent => Array.Exists(_states.Names[fluent], name =>
            name.Name == constant.Name && name.Arguments.Take(constant.Arguments.Length).SequenceEqual(constant.Arguments))).ToList();
        return fluents.Count > 0 && Facts.Contains(mark) ? fluents : throw new ProgramException(
            fluents.Count == 0 ? $"{NameOf(mark)} names no fluent." : $"{NameOf(mark)} must be a fact: a fluent is seen always or never.",
            _step.OriginOf(mark));
    }

    /// <summary>A predicate that does not change with m is a static helper. So is one on which a later step depends.</summary>
    private bool IsObservation(Predicate predicate)
    {
        var atoms = _step.Grounded.AtomsOf(predicate).ToList();
        if (atoms.Exists(atom => NameOf(atom).Step() is null)
            || atoms.TrueForAll(atom => _states.Source.Grounded.Find(NameOf(atom)) is not null))
            return false;
        if (atoms.Exists(atom => NameOf(atom).SaysNothing()))
            return true;
        if (atoms.TrueForAll(Facts.Contains))
            return false;
        var earlier = atoms.Where(atom => NameOf(atom).Step() == 0).ToHashSet();
        var doubt = IsReadByOthers(earlier) ? "other rules depend on it as they do on the state. To observe it, give it the default na"
            : !atoms.Exists(atom => NameOf(atom).Step() == 1) ? "no rule derives it after a step. To observe it, derive it at I+1"
            : null;
        if (doubt is not null)
            Warnings.Add(new($"{predicate} is taken for a helper, not an observation: {doubt}.", _step.OriginOf(atoms[0])));
        return doubt is null;
    }

    /// <summary>Whether they bear on a named atom that is no observation, by deriving it or by sharing a constraint with it.</summary>
    private bool IsReadByOthers(HashSet<Atom> atoms)
    {
        var readers = _step.Rules.Rules.SelectMany(rule => rule.Body.Select(literal => (literal.Atom, rule)))
            .ToLookup(pair => pair.Atom, pair => pair.rule);
        for (var pending = new Stack<Atom>(atoms); pending.TryPop(out var atom);)
        {
            foreach (var rule in readers[atom])
            {
                if ((rule.Head.IsEmpty ? rule.Body.Select(literal => literal.Atom) : rule.Head).Any(IsOther))
                    return true;
                foreach (var head in rule.Head.Where(atoms.Add))
                    pending.Push(head);
            }
        }

        return false;

        bool IsOther(Atom atom) => _step.NameOf(atom) is { } name && !name.HasPrefix(AtomNames.Observation) && !Facts.Contains(atom);
    }

    /// <summary>The step has been judged without its observations already, so only they can be what is left open.</summary>
    private sealed class WideReviewer(IStepReviewer reviewer, Sensors sensors) : IStepReviewer
    {
        public bool DemandsReason => false;

        public bool AcceptsLpMlnReading => true;

        public string? FindFault(StepCase step, CancellationToken cancellationToken) => null;

        public string Describe(StepCase step) => reviewer.Describe(step with { Key = sensors.Narrow(step.Key) });

        public string Describe(Violation violation, StepCase step, CancellationToken cancellationToken) => Describe(step);

        public IReadOnlyList<string> DescribeCauses(HashSet<int> inStates, HashSet<int> inSteps) => [];
    }
}
