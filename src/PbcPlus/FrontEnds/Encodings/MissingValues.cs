using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Finds an outcome of chance that is lost only because no rule gives a fluent a value, as when inertia is forgotten.</summary>
/// <remarks>
/// The step is written twice, for the same state and action. The first copy shows that some outcome has a successor. In the second, a
/// fluent for which no rule applies may go without a value, and the constraints that read it are then lifted.
/// </remarks>
internal sealed class MissingValues
{
    // A model of the two copies is a false alarm if its outcome has a successor after all, through some free choice.
    private const int MostTries = 32;

    private readonly TimedProgram _program;
    private readonly EncodedStep _step;
    private readonly GroundProgramBuilder _builder;
    private readonly int _offset;
    private readonly Atom[] _given;
    private readonly List<Gap> _gaps;

    private MissingValues(TimedProgram program, EncodedStep step, EncodedObservations observations)
    {
        (_program, _step, _offset) = (program, step, program.AtomCount);
        _builder = new GroundProgramBuilder(new GroundProgram(2 * _offset, program.Rules.Rules));
        _given = [.. step.Program.Before.SelectMany(fluent => fluent.Atoms), .. step.Program.ActionAtoms];
        var observed = observations.Predicates.SelectMany(program.Grounded.AtomsOf).Where(atom => program.NameOf(atom)!.Step() == 1)
            .GroupBy(atom => program.NameOf(atom)!.Constant());
        _gaps = [.. step.Program.After.Where(fluent => !fluent.IsOptional).Select(fluent => fluent.Atoms)
            .Concat(observed.Select(values => values.ToArray())).Select(values => new Gap(values, _builder.NewAtom(), _builder.NewAtom()))];
        foreach (var atom in _given)
        {
            _builder.AddConstraint(atom, Copy(atom).Not);
            _builder.AddConstraint(atom.Not, Copy(atom));
        }

        foreach (var (values, isOpen, isNeeded) in _gaps)
        {
            _builder.AddChoice([isOpen]);
            _builder.AddConstraint(isOpen, isNeeded.Not);
            Array.ForEach(values, value => _builder.AddConstraint(isOpen, Copy(value)));
        }

        _builder.AddConstraint([.. _gaps.Select(gap => gap.IsOpen.Not)]);
        AddSecondCopy();
    }

    /// <exception cref="ProgramException">There is such an outcome.</exception>
    public static void Refuse(TimedProgram program, EncodedStep step, EncodedObservations observations, CancellationToken cancellationToken)
    {
        var self = new MissingValues(program, step, observations);
        var weighted = program.Grounded.LogWeights.Select(pair => new Atom(pair.Key));
        Atom[] drawn = [.. step.Program.Draws.SelectMany(draw => draw.Values.Atoms).Union(weighted)];
        Atom[] settled = [.. self._given.Union(drawn)];
        var plain = new StableModelSolver(new GroundProgram(self._offset, program.Rules.Rules));
        var doubled = new StableModelSolver(self._builder.Build());
        foreach (var model in doubled.Enumerate(assumptions: null, settled.Select(self.Copy), cancellationToken).Take(MostTries))
        {
            if (plain.Solve(settled.Select(atom => model.Contains(self.Copy(atom)) ? atom : atom.Not), cancellationToken) is null)
                throw self.Describe(model, drawn);
        }
    }

    private Atom Copy(Atom atom) => new(atom.Id + _offset);

    private void AddSecondCopy()
    {
        var (rules, lifters) = (_program.Rules.Rules, GapsReadByConstraints());
        var gapOf = _gaps.SelectMany(gap => gap.Values.Select(value => (value, gap))).ToDictionary(pair => pair.value, pair => pair.gap);

        // A soft rule may fail, and that is one of the outcomes.
        var soft = _program.SoftRules.Select(rule => rule.Position).ToHashSet();
        for (var i = 0; i < rules.Length; i++)
        {
            var rule = rules[i];
            var body = rule.Body.Select(literal => new Literal(Copy(literal.Atom), literal.Sign));
            var holds = _builder.NameBody(new GroundRule([], isChoice: false, [.. body], rule.Weights, rule.Bound));
            if (rule.IsChoice)
                _builder.AddChoice([.. rule.Head.Select(Copy)], holds);
            else
                _builder.AddDisjunction([.. rule.Head.Select(Copy)], [holds, .. lifters[i].Select(gap => gap.IsOpen.Not)]);
            foreach (var gap in lifters[i])
                _builder.AddRule(gap.IsNeeded, holds);
            foreach (var head in rule.Head.Where(head => gapOf.ContainsKey(head) && !soft.Contains(i)))
                _builder.AddConstraint(gapOf[head].IsOpen, holds);
        }
    }

    /// <summary>For each constraint's position, the constants that it reads, directly or through helpers.</summary>
    private ILookup<int, Gap> GapsReadByConstraints() => (
        from gap in _gaps
        from rule in _program.Rules.RulesAfter(gap.Values, head => _program.NameOf(head)?.HasPrefix(AtomNames.Fluent) != true)
        where _program.Rules.Rules[rule].Head.IsEmpty
        select (rule, gap)).ToLookup(pair => pair.rule, pair => pair.gap);

    private ProgramException Describe(StableModel model, Atom[] drawn)
    {
        var value = _gaps.Find(gap => model.Contains(gap.IsOpen))!.Values.First(atom => _program.NameOf(atom) is not null);
        var name = _program.NameOf(value)!;
        var action = EncodedStep.TextOf(True(_step.Program.ActionAtoms));
        var state = EncodedStates.Text(True(_step.Program.Before.SelectMany(fluent => fluent.Atoms)));
        var outcome = True(drawn) is [_, ..] names ? $"when {string.Join(", ", names.Take(6))}" : "under one outcome of chance";
        var arguments = string.Concat(name.Arguments.SkipLast(2).Select(argument => $"{argument},"));
        var advice = name.HasPrefix(AtomNames.Fluent)
            ? $"If it keeps its value, add its inertia: {{ {name.Name}({arguments}V,I+1) }} :- {name.Name}({arguments}V,I), astep(I). "
                + "Otherwise give it a default, or a rule for that outcome."
            : $"Give it a rule for that outcome, or the default {{ {name.Name}({arguments}{AtomNames.Unobserved},I) }} :- step(I).";
        return new(
            $"After {(action == "nothing" ? "doing nothing" : action)} in {state}, "
            + $"no rule gives {name.Name}({arguments}_,1) a value {outcome}. So that outcome could never happen, and the others "
            + $"would share its probability. {advice}",
            _program.OriginOf(value));

        List<Symbol> True(IEnumerable<Atom> atoms) =>
            [.. atoms.Where(atom => model.Contains(Copy(atom))).Select(_program.NameOf).OfType<Symbol>()];
    }

    /// <summary>A constant's values after the step, and atoms for its having none and for a constraint that needs one.</summary>
    private sealed record Gap(Atom[] Values, Atom IsOpen, Atom IsNeeded);
}
