using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>A translated program whose laws can be switched off one by one. For one thread at a time.</summary>
/// <remarks>
/// Each law has one switch for its constraints and one for its other rules. In the relaxed form, the subject's fluents may have no
/// value or several, a choice is taken just when nothing else gives a value, and a constraint sleeps while a fluent of it has none.
/// </remarks>
internal sealed class SwitchedProgram
{
    private readonly GroundProgramBuilder _builder;
    private readonly Dictionary<Atom, Atom> _hasOtherValue = [];
    private readonly Dictionary<Constant, Atom> _hasValue = [];
    private readonly Dictionary<(Law, bool), Switch> _switches = [];
    private readonly StableModelSolver _solver;

    public SwitchedProgram(Translated source, Description description, bool isRelaxed, CancellationToken cancellationToken)
    {
        _builder = new(source.Program.Rules.Keeping(_ => false));
        foreach (var group in isRelaxed ? source.Program.Groups.Except(source.Subject) : source.Program.Groups)
            GroupedProgram.Constrain(_builder, group);
        for (var fluent = 0; isRelaxed && fluent < source.Subject.Length; fluent++)
            Relax(description.Fluents[fluent], source.Subject[fluent]);
        for (var rule = 0; rule < source.LawOfRule.Length; rule++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Add(source.Program.Rules.Rules[rule], source.LawOfRule[rule]);
        }

        _solver = new(_builder.Build());
    }

    public List<Switch> Constraints { get; } = [];

    public List<Switch> Causes { get; } = [];

    /// <summary>In the relaxed form, the assumptions that no fluent has two values.</summary>
    public List<Literal> SingleValued { get; } = [];

    /// <summary>A stable model with just these switches on, or null.</summary>
    public StableModel? Solve(IEnumerable<Literal> assumptions, IEnumerable<Switch> on, CancellationToken cancellationToken)
    {
        var chosen = on.Select(s => s.Atom).ToHashSet();
        var switches = _switches.Values.Select(s => chosen.Contains(s.Atom) ? s.Atom : s.Atom.Not);
        return _solver.Solve(assumptions.Concat(switches), cancellationToken);
    }

    /// <summary>
    /// Given that these switches and the fixed ones leave no model, the laws of a minimal part of them that still leaves none.
    /// </summary>
    public Law[] Conflict(List<Literal> assumptions, List<Switch> fixedOn, List<Switch> candidates, CancellationToken cancellationToken)
    {
        var kept = Core.Conflict.Minimise(candidates, some => Solve(assumptions, fixedOn.Concat(some), cancellationToken) is null);
        return [.. kept.Select(s => s.Law).Distinct()];
    }

    private void Relax(Constant fluent, Group values)
    {
        var (any, two) = (_hasValue[fluent] = _builder.NewAtom(), _builder.NewAtom());
        _builder.AddCardinalityRule([two], 2, Array.ConvertAll(values.Atoms, atom => (Literal)atom));
        SingleValued.Add(two.Not);
        foreach (var atom in values.Atoms)
        {
            var other = _hasOtherValue[atom] = _builder.NewAtom();
            _builder.AddRule(any, atom);
            _builder.AddRule(other, any, atom.Not);
            _builder.AddRule(other, two);
        }
    }

    private void Add(GroundRule rule, Law? law)
    {
        List<Literal> body = rule.Weights.IsEmpty ? [.. rule.Body] : [_builder.NameBody(rule)];
        if (law is not null)
            body.Add(SwitchFor(law, rule.Head.IsEmpty).Atom);
        if (law is not null && rule.Head.IsEmpty && _hasValue.Count > 0)
            body.AddRange(Node.And(law.Head, law.Condition).Constants().Where(c => c.IsFluent)
                .Select(fluent => (Literal)_hasValue[fluent]));
        if (!rule.IsChoice)
        {
            _builder.AddDisjunction(rule.Head.AsSpan(), [.. body]);
            return;
        }

        foreach (var head in rule.Head)
        {
            if (_hasOtherValue.TryGetValue(head, out var other))
                _builder.AddRule(head, [.. body, other.Not]);
            else
                _builder.AddChoice([head], [.. body]);
        }
    }

    private Switch SwitchFor(Law law, bool isConstraint)
    {
        if (_switches.TryGetValue((law, isConstraint), out var found))
            return found;
        var made = _switches[(law, isConstraint)] = new Switch(law, _builder.NewAtom());
        _builder.AddChoice([made.Atom]);
        (isConstraint ? Constraints : Causes).Add(made);
        return made;
    }

    internal sealed record Switch(Law Law, Atom Atom);
}
