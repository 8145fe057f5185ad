using PbcPlus.Core.Search;

namespace PbcPlus.Core;

/// <summary>Encodes a program for the search: Clark's completion as clauses, and propagators for its positive cycles.</summary>
/// <remarks>Atom i is variable i + 1. Every other variable is a function of the atoms, so assignments and models pair off.</remarks>
internal sealed class Completion
{
    /// <summary>Past this many atoms, a disjunction's "no other atom is true" is one count rather than a conjunction for each.</summary>
    private const int ShortHead = 4;

    private readonly GroundProgram _program;
    private readonly Dependencies _dependencies;
    private readonly ClauseSolver _solver;
    private readonly InlineList<int>[] _supports;
    private readonly int[] _bodies;
    private readonly HashSet<int> _headCycles = [];
    private UnfoundedSets? _unfounded;
    private InlineList<int> _literals;

    private Completion(GroundProgram program)
    {
        _program = program;
        _dependencies = new(program);
        _solver = new(program.AtomCount + (program.Rules.Length / 4));
        _supports = new InlineList<int>[program.AtomCount];
        _bodies = new int[program.Rules.Length];
    }

    public static ClauseSolver Encode(GroundProgram program) => new Completion(program).Encode();

    public static int LiteralOf(Literal literal) => Lit.Of(literal.Atom.Id + 1) | (literal.Sign == Sign.Not ? 1 : 0);

    private ClauseSolver Encode()
    {
        for (var atom = 0; atom < _program.AtomCount; atom++)
            _solver.NewVariable();

        // Facts and atoms without rules come first, since they shorten everything after them.
        foreach (var rule in _program.Rules)
        {
            if (rule is { IsChoice: false, Head: [var fact], Body: [] })
                _solver.AddClause(LiteralOf(fact));
        }

        for (var atom = 0; atom < _program.AtomCount; atom++)
        {
            if (_dependencies.RulesFor(new(atom)).IsEmpty)
                _solver.AddClause(LiteralOf(new Atom(atom).Not));
        }

        for (var index = 0; index < _program.Rules.Length; index++)
            AddRule(index);
        for (var atom = 0; atom < _program.AtomCount; atom++)
        {
            if (_supports[atom].Count == 0)
                continue;
            _supports[atom].Add(LiteralOf(new Atom(atom).Not));
            _solver.AddClause(_supports[atom].Span);
        }

        if (_unfounded is not null)
        {
            _unfounded.Seal();
            _solver.AddPropagator(_unfounded);
        }

        if (_headCycles.Count > 0)
            _solver.AddPropagator(new MinimalityCheck(_solver, _program, _dependencies, _bodies, _headCycles));
        return _solver;
    }

    private void AddRule(int index)
    {
        var rule = _program.Rules[index];
        if (rule is { IsChoice: false, Head: [] })
        {
            AddConstraint(rule);
            return;
        }

        // An atom with one rule is equivalent to its body, and so serves as the body's variable.
        int? name = rule is { IsChoice: false, Head: [var only] } && _dependencies.RulesFor(only).Length == 1 ? LiteralOf(only) : null;
        var body = _bodies[index] = BodyOf(rule, name);
        if (rule.IsChoice || rule.Head.Length == 1)
        {
            foreach (var atom in rule.Head)
            {
                if (!rule.IsChoice)
                    _solver.AddClause(Lit.Not(body), LiteralOf(atom));
                AddSupport(atom, rule, body, body);
            }
        }
        else
        {
            AddDisjunction(rule, body);
        }
    }

    private void AddConstraint(GroundRule rule)
    {
        if (rule.Weights.IsEmpty)
        {
            _literals.Count = 0;
            foreach (var literal in rule.Body)
                _literals.Add(Lit.Not(LiteralOf(literal)));
            _solver.AddClause(_literals.Span);
        }
        else
        {
            BodyOf(rule, Lit.False);
        }
    }

    /// <summary>A disjunction supports an atom only while its other atoms are false.</summary>
    private void AddDisjunction(GroundRule rule, int body)
    {
        var head = rule.Head.Distinct().ToArray();
        _solver.AddClause([Lit.Not(body), .. head.Select(atom => LiteralOf(atom))]);
        int? single = head.Length > ShortHead
            ? And([body, Lit.Not(_solver.DefineAtLeast([.. head.Select(atom => new WeightedLit(LiteralOf(atom), 1))], 2, null))])
            : null;
        foreach (var group in head.GroupBy(_dependencies.ComponentOf))
        {
            // Within a head cycle, atoms of one head may be true together; the minimality check decides such cases.
            int? shared = null;
            if (group.Skip(1).Any())
            {
                _headCycles.Add(group.Key);
                shared = Unless(head.Where(other => _dependencies.ComponentOf(other) != group.Key));
            }

            foreach (var atom in group)
            {
                var support = single ?? Unless(head.Where(other => other != atom));
                AddSupport(atom, rule, support, shared ?? support);
            }
        }

        int Unless(IEnumerable<Atom> atoms) => And([body, .. atoms.Select(atom => LiteralOf(atom.Not))]);
    }

    private void AddSupport(Atom atom, GroundRule rule, int support, int foundation)
    {
        _supports[atom.Id].Add(support);
        if (_dependencies.IsOnCycle(atom))
            (_unfounded ??= new(_solver, _dependencies, _program.AtomCount)).AddSupport(atom, rule, foundation);
    }

    private int BodyOf(GroundRule rule, int? name)
    {
        if (!rule.Weights.IsEmpty)
        {
            var terms = new WeightedLit[rule.Body.Length];
            for (var i = 0; i < terms.Length; i++)
                terms[i] = new(LiteralOf(rule.Body[i]), rule.Weights[i]);
            return _solver.DefineAtLeast(terms, rule.Bound, name);
        }

        _literals.Count = 0;
        foreach (var literal in rule.Body)
            _literals.Add(LiteralOf(literal));
        return _solver.DefineAnd(_literals.Span, name);
    }

    private int And(Span<int> literals) => _solver.DefineAnd(literals, null);
}
