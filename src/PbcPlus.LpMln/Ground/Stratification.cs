using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Divides a part's atoms into those that must be guessed, and those that then follow, stratum by stratum. Immutable.</summary>
/// <remarks>
/// A stratum is a strongly connected component of the positive dependencies. Its rules read only guesses, earlier strata and,
/// positively, its own atoms, so it has a least fixpoint. Without head cycles, the stable models are exactly the guesses that
/// satisfy the constraints and equal what the fixpoints derive.
/// </remarks>
internal sealed class Stratification
{
    private readonly GroundProgram _program;
    private readonly Dependencies _positive;
    private readonly bool[] _isGuessed;
    private readonly int[] _stratumOf;
    private readonly List<Atom>?[] _readers;
    private readonly List<Atom[]> _members = [];

    /// <param name="weights">The part.</param>
    /// <param name="pinned">Atoms to guess although they might follow from others. The weighted ones always are.</param>
    public Stratification(WeightedProgram weights, IEnumerable<Atom> pinned)
    {
        _program = weights.Program;
        _positive = new(_program);
        _isGuessed = new bool[_program.AtomCount];
        _readers = new List<Atom>?[_program.AtomCount];
        foreach (var atom in pinned.Concat(weights.Weighted))
            _isGuessed[atom.Id] = true;
        foreach (var rule in _program.Rules)
        {
            HasHeadCycle |= rule.Head.Length > 1 && rule.Head.Select(_positive.ComponentOf).Distinct().Count() < rule.Head.Length;
            foreach (var atom in rule.Head)
            {
                _isGuessed[atom.Id] |= rule.IsChoice || rule.Head.Length > 1;
                foreach (var literal in rule.Body)
                {
                    if (IsRecursive(atom, literal))
                        (_readers[literal.Atom.Id] ??= []).Add(atom);
                }
            }
        }

        var waits = FindWaits();
        if (GuessNegatedAtomsOnCycles(waits))
            waits = FindWaits();
        _stratumOf = new int[_program.AtomCount];
        foreach (var stratum in AllAtoms().GroupBy(atom => waits.ComponentOf(atom)).OrderBy(group => group.Key))
        {
            foreach (var atom in stratum)
                _stratumOf[atom.Id] = _members.Count;
            _members.Add([.. stratum]);
        }
    }

    /// <summary>
    /// Whether two atoms of one disjunction depend on each other. The guesses then fix a model, but do not prove it stable.
    /// </summary>
    public bool HasHeadCycle { get; }

    /// <summary>The atoms of each stratum, those that others wait for first.</summary>
    public IReadOnlyList<Atom[]> Members => _members;

    public IEnumerable<Atom> Guessed => AllAtoms().Where(IsGuessed);

    public bool IsGuessed(Atom atom) => _isGuessed[atom.Id];

    public int StratumOf(Atom atom) => _stratumOf[atom.Id];

    public bool IsOnCycle(Atom atom) => _positive.IsOnCycle(atom);

    /// <summary>The positions of the rules that have the atom in their head.</summary>
    public ReadOnlySpan<int> RulesFor(Atom atom) => _positive.RulesFor(atom);

    /// <summary>The atoms of the same stratum that have a rule with this one in its positive body.</summary>
    public IReadOnlyList<Atom> ReadersOf(Atom atom) => _readers[atom.Id] ?? (IReadOnlyList<Atom>)[];

    /// <summary>Whether a literal in a rule for the head must wait for its own stratum's fixpoint.</summary>
    public bool IsRecursive(Atom head, Literal literal) =>
        literal.Sign == Sign.Positive && _positive.ComponentOf(literal.Atom) == _positive.ComponentOf(head);

    private IEnumerable<Atom> AllAtoms() => Enumerable.Range(0, _program.AtomCount).Select(id => new Atom(id));

    /// <summary>The graph in which a head waits for each body atom that it cannot read from the guesses.</summary>
    private Dependencies FindWaits()
    {
        var edges = new List<GroundRule>();
        foreach (var rule in _program.Rules)
        {
            foreach (var head in rule.Head)
            {
                var awaited = rule.Body.Where(literal => !IsGuessed(literal.Atom) || IsRecursive(head, literal));
                edges.Add(new([head], isChoice: false, [.. awaited.Select(literal => (Literal)literal.Atom)], [], 0));
            }
        }

        return new(new(_program.AtomCount, [.. edges]));
    }

    private bool GuessNegatedAtomsOnCycles(Dependencies waits)
    {
        var found = false;
        foreach (var rule in _program.Rules)
        {
            foreach (var head in rule.Head)
            {
                foreach (var literal in rule.Body)
                {
                    if (literal.Sign != Sign.Positive && waits.ComponentOf(literal.Atom) == waits.ComponentOf(head))
                        found = _isGuessed[literal.Atom.Id] = true;
                }
            }
        }

        return found;
    }
}
