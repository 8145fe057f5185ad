using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Propagation;

/// <summary>Atoms that all depend on each other, or one atom alone.</summary>
/// <param name="Atoms">The atoms, as far as possible each after those it follows from.</param>
/// <param name="IsRecursive">Whether a rule for one of them reads one of them.</param>
/// <param name="HasNegation">Whether it does so under <c>not</c>.</param>
internal sealed record Stratum(int[] Atoms, bool IsRecursive, bool HasNegation);

/// <summary>A normal program's strongly connected components, each after those it reads.</summary>
internal sealed class Strata
{
    private readonly NormalProgram _program;
    private readonly List<List<int>> _reads = [];
    private readonly List<int>?[] _readers;
    private readonly int[] _stratumOf;

    public Strata(NormalProgram program)
    {
        _program = program;
        _readers = new List<int>?[program.AtomCount];
        for (var atom = 0; atom < program.AtomCount; atom++)
        {
            var read = new List<int>();
            foreach (var body in program.BodiesOf(atom))
            {
                foreach (var literal in body)
                {
                    read.Add(AtomOf(literal));
                    (_readers[AtomOf(literal)] ??= []).Add(atom);
                }
            }

            _reads.Add(read);
        }

        var components = StrongComponents.In(_reads);
        _stratumOf = components.Of;
        All = Array.ConvertAll(components.Members(), Describe);
    }

    public Stratum[] All { get; }

    public int StratumOf(int atom) => _stratumOf[atom];

    public IReadOnlyList<int> ReadersOf(int atom) => _readers[atom] ?? (IReadOnlyList<int>)[];

    /// <summary>The atoms that propagation may leave undecided although all inputs are given. The others follow from these.</summary>
    public int[] OpenAtoms() =>
        [.. All.Where(stratum => stratum.HasNegation).SelectMany(stratum => stratum.Atoms).Union(ReadersOf(_program.Unknown))];

    /// <summary>For each atom, whether it is one of these or depends on one.</summary>
    public bool[] Downstream(IEnumerable<int> atoms)
    {
        var reached = new bool[_stratumOf.Length];
        var pending = new Stack<int>(atoms);
        while (pending.TryPop(out var atom))
        {
            if (reached[atom])
                continue;
            reached[atom] = true;
            foreach (var reader in ReadersOf(atom))
                pending.Push(reader);
        }

        return reached;
    }

    private Stratum Describe(List<int> atoms)
    {
        _program.CancellationToken.ThrowIfCancellationRequested();
        if (atoms is [var only] && !_reads[only].Contains(only))
            return new Stratum([only], IsRecursive: false, HasNegation: false);
        var hasNegation = atoms.Exists(atom => Inside(atom).Any(IsNegative));
        return new Stratum(InDerivationOrder(atoms), IsRecursive: true, hasNegation);
    }

    private IEnumerable<int> Inside(int atom) =>
        _program.BodiesOf(atom).SelectMany(body => body).Where(literal => _stratumOf[AtomOf(literal)] == _stratumOf[atom]);

    /// <summary>Depth-first postorder over the positive dependencies, which lets one sweep go a long way.</summary>
    private int[] InDerivationOrder(List<int> atoms)
    {
        var order = new List<int>();
        var entered = new HashSet<int>();
        var pending = new Stack<(int Atom, bool IsDone)>(atoms.Select(atom => (atom, false)));
        while (pending.TryPop(out var next))
        {
            if (next.IsDone)
            {
                order.Add(next.Atom);
            }
            else if (entered.Add(next.Atom))
            {
                pending.Push((next.Atom, true));
                foreach (var literal in Inside(next.Atom).Where(literal => !IsNegative(literal)))
                    pending.Push((AtomOf(literal), false));
            }
        }

        return [.. order];
    }
}
