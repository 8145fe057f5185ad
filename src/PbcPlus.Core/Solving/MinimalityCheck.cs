using PbcPlus.Core.Search;

namespace PbcPlus.Core;

/// <summary>Rejects a total assignment if, within a component with a head cycle, fewer atoms satisfy the reduct.</summary>
/// <remarks>That question is itself NP-complete, so it goes to a search of its own.</remarks>
internal sealed class MinimalityCheck : IPropagator
{
    private readonly ClauseSolver _solver;
    private readonly GroundProgram _program;
    private readonly int[] _bodies;
    private readonly List<(Atom[] Atoms, int[] Rules)> _components = [];

    public MinimalityCheck(
        ClauseSolver solver, GroundProgram program, Dependencies dependencies, int[] bodies, HashSet<int> components)
    {
        (_solver, _program, _bodies) = (solver, program, bodies);
        var atoms = Enumerable.Range(0, program.AtomCount).Select(id => new Atom(id));
        foreach (var group in atoms.Where(atom => components.Contains(dependencies.ComponentOf(atom))).GroupBy(dependencies.ComponentOf))
            _components.Add(([.. group], [.. group.SelectMany(atom => dependencies.RulesFor(atom).ToArray()).Distinct()]));
    }

    public bool Propagate(CancellationToken cancellationToken)
    {
        if (!_solver.IsTotal)
            return false;
        foreach (var (atoms, rules) in _components)
        {
            var spare = FindSpareAtoms(atoms, rules, cancellationToken);
            if (spare.Count == 0)
                continue;
            _solver.Imply(Completion.LiteralOf(spare[0].Not), ExternalSupport([.. spare], rules));
            return true;
        }

        return false;
    }

    public void Backtracked()
    {
    }

    private bool Holds(Literal literal) => _solver.IsTrue(Completion.LiteralOf(literal));

    /// <summary>True atoms that can be dropped together; none if the assignment is minimal here.</summary>
    private List<Atom> FindSpareAtoms(Atom[] atoms, int[] rules, CancellationToken cancellationToken)
    {
        var candidates = Array.FindAll(atoms, atom => Holds(atom));
        if (candidates.Length == 0)
            return [];
        var search = new ClauseSolver(candidates.Length);
        var kept = candidates.ToDictionary(atom => atom, _ => search.NewVariable());
        search.AddClause(Array.ConvertAll(candidates, atom => Lit.Not(kept[atom])));
        foreach (var index in rules)
        {
            if (!_solver.IsTrue(_bodies[index]))
                continue;
            var rule = _program.Rules[index];
            var body = rule.Weights.IsEmpty
                ? search.DefineAnd(rule.Body.Select(InReduct).ToArray(), null)
                : search.DefineAtLeast(
                    [.. rule.Body.Select((item, i) => new WeightedLit(InReduct(item), rule.Weights[i]))], rule.Bound, null);
            if (rule.IsChoice)
            {
                foreach (var atom in rule.Head.Where(kept.ContainsKey))
                    search.AddClause(Lit.Not(body), kept[atom]);
            }
            else
            {
                search.AddClause([Lit.Not(body), .. rule.Head.Select(atom => InReduct(atom))]);
            }
        }

        return search.Solve([], cancellationToken) ? [.. candidates.Where(atom => search.IsFalse(kept[atom]))] : [];

        int InReduct(Literal literal)
        {
            if (literal.Sign == Sign.Positive && kept.TryGetValue(literal.Atom, out var variable))
                return variable;
            return Holds(literal) ? Lit.True : Lit.False;
        }
    }

    /// <summary>False literals, one of which must be true before any rule can derive a spare atom from outside the set.</summary>
    private int[] ExternalSupport(HashSet<Atom> spare, int[] rules)
    {
        var literals = new List<int>();
        foreach (var index in rules)
        {
            var rule = _program.Rules[index];
            var isInternal = rule.Weights.IsEmpty && rule.Body.Any(item => item.Sign == Sign.Positive && spare.Contains(item.Atom));
            if (isInternal || !rule.Head.Any(spare.Contains))
                continue;
            if (_solver.IsFalse(_bodies[index]))
                literals.Add(_bodies[index]);
            else if (!rule.IsChoice && rule.Head.Where(atom => Holds(atom) && !spare.Contains(atom)).ToArray() is [var other, ..])
                literals.Add(Completion.LiteralOf(other.Not));
            else
                literals.AddRange(rule.Body.Where(item => !Holds(item)).Select(Completion.LiteralOf));
        }

        return [.. literals];
    }
}
