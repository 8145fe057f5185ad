namespace PbcPlus.Engine.Propagation;

/// <summary>Holds when the true literals weigh at least the bound.</summary>
internal sealed record Threshold(long[] Weights, long Bound);

/// <summary>Rules with one atom in the head and nothing left to choose, from which bounds follow by propagation.</summary>
/// <remarks>
/// It starts with the atoms of a ground program, under their numbers. A literal is twice its atom, plus 1 under <c>not</c>.
/// An atom has any number of conjunctions as bodies, or one body that is weighed.
/// Every pass over it writes or reads rules, so those two check for cancellation on behalf of them all.
/// </remarks>
internal sealed class NormalProgram
{
    // Wide disjunctions become trees, so that the subtrees that an action leaves alone can be shared.
    private const int FanIn = 16;

    private readonly List<List<int[]>?> _bodies;
    private readonly Dictionary<int, Threshold> _thresholds = [];

    public NormalProgram(int atomCount, CancellationToken cancellationToken)
    {
        CancellationToken = cancellationToken;
        _bodies = [.. new List<int[]>?[atomCount]];
        Unknown = NewAtom();
    }

    public CancellationToken CancellationToken { get; set; }

    public int AtomCount => _bodies.Count;

    /// <summary>An atom that is never decided. A rule that has it in its body may fire, but need not.</summary>
    public int Unknown { get; }

    public static int Positive(int atom) => atom << 1;

    public static int Negative(int atom) => (atom << 1) | 1;

    public static int AtomOf(int literal) => literal >> 1;

    public static bool IsNegative(int literal) => (literal & 1) != 0;

    public int NewAtom()
    {
        _bodies.Add(null);
        return _bodies.Count - 1;
    }

    public void AddRule(int head, params int[] body)
    {
        CancellationToken.ThrowIfCancellationRequested();
        (_bodies[head] ??= new(1)).Add(body);
    }

    public IReadOnlyList<int[]> BodiesOf(int atom)
    {
        CancellationToken.ThrowIfCancellationRequested();
        return _bodies[atom] ?? (IReadOnlyList<int[]>)[];
    }

    public Threshold? ThresholdOf(int atom) => _thresholds.GetValueOrDefault(atom);

    /// <summary>A new atom that holds when all the literals do.</summary>
    public int All(params int[] literals)
    {
        var atom = NewAtom();
        AddRule(atom, literals);
        return atom;
    }

    /// <summary>A new atom that holds when one of the bodies does.</summary>
    public int Any(IEnumerable<int[]> bodies)
    {
        var level = bodies.ToList();
        while (level.Count > FanIn)
        {
            var above = new List<int[]>();
            for (var first = 0; first < level.Count; first += FanIn)
                above.Add([Positive(Any(level.GetRange(first, Math.Min(FanIn, level.Count - first))))]);
            level = above;
        }

        _bodies.Add(level);
        return _bodies.Count - 1;
    }

    /// <summary>A new atom that holds when the true literals weigh at least the bound.</summary>
    public int Weigh(int[] literals, long[] weights, long bound)
    {
        var atom = All(literals);
        _thresholds[atom] = new Threshold(weights, bound);
        return atom;
    }
}
