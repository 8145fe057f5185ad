namespace PbcPlus.Language.Formulas;

internal enum Connective
{
    Atom,
    Not,
    And,
    Or,
    Choice,
    AtLeast,
    AtMost,
}

/// <summary>A formula without the types that guard its use. Immutable; parts may be shared.</summary>
internal sealed class Node
{
    // Trees up to this size are walked by recursion. Larger ones may be very deep, or share parts exponentially often.
    private const int SmallTree = 256;

    private readonly int _treeSize = 1;

    public Node(Constant constant, int value)
    {
        Constant = constant;
        Number = value;
        Mentions = constant.Kind;
    }

    public Node(Connective connective, Node[] parts, int bound = 0)
    {
        Connective = connective;
        Parts = parts;
        Number = bound;
        HasCount = connective is Connective.AtLeast or Connective.AtMost;
        foreach (var part in parts)
        {
            Mentions |= part.Mentions;
            HasCount |= part.HasCount;
            _treeSize = Math.Min(_treeSize + part._treeSize, SmallTree + 1);
        }
    }

    public static Node True { get; } = new(Connective.And, []);

    public static Node False { get; } = new(Connective.Or, []);

    public Connective Connective { get; }

    public Node[] Parts { get; } = [];

    /// <summary>An atom's constant; null for anything else.</summary>
    public Constant? Constant { get; }

    /// <summary>An atom's value, or a count's bound.</summary>
    public int Number { get; }

    public ConstantKinds Mentions { get; }

    public bool HasCount { get; }

    public static Node Not(Node part) => new(Connective.Not, [part]);

    public static Node And(Node left, Node right) => left == True ? right : right == True ? left : new(Connective.And, [left, right]);

    /// <summary>Computes a result for each node from those of its parts, in time linear in the distinct nodes and at any depth.</summary>
    public T Fold<T>(Func<Node, T[], T> combine)
    {
        if (_treeSize <= SmallTree)
        {
            var results = Parts.Length == 0 ? [] : new T[Parts.Length];
            for (var i = 0; i < results.Length; i++)
                results[i] = Parts[i].Fold(combine);
            return combine(this, results);
        }

        var done = new Dictionary<Node, T>();
        var path = new Stack<(Node Node, int NextPart)>([(this, 0)]);
        while (path.TryPop(out var top))
        {
            if (top.NextPart == top.Node.Parts.Length)
            {
                done[top.Node] = combine(top.Node, Array.ConvertAll(top.Node.Parts, part => done[part]));
                continue;
            }

            path.Push((top.Node, top.NextPart + 1));
            if (!done.ContainsKey(top.Node.Parts[top.NextPart]))
                path.Push((top.Node.Parts[top.NextPart], 0));
        }

        return done[this];
    }

    /// <summary>The first constant in the formula that passes the test, or null.</summary>
    public Constant? Find(Func<Constant, bool> test) => Fold<Constant?>((node, found) =>
        node.Constant is { } constant ? test(constant) ? constant : null : Array.Find(found, part => part is not null));

    /// <summary>The constants in the formula.</summary>
    public HashSet<Constant> Constants()
    {
        var found = new HashSet<Constant>();
        Fold<bool>((node, _) => node.Constant is { } constant && found.Add(constant));
        return found;
    }

    /// <summary>Whether the formula is true, classically, given which atoms are.</summary>
    public bool Holds(Func<Constant, int, bool> atomHolds) => Fold<bool>((node, parts) => node.Connective switch
    {
        Connective.Atom => atomHolds(node.Constant!, node.Number),
        Connective.Not => !parts[0],
        Connective.And => Array.IndexOf(parts, false) < 0,
        Connective.Or => Array.IndexOf(parts, true) >= 0,
        Connective.AtLeast => parts.Count(part => part) >= node.Number,
        Connective.AtMost => parts.Count(part => part) <= node.Number,
        _ => true,
    });

    /// <summary>The parts of a chain of one connective, left to right: a, b and c for <c>(a &amp; b) &amp; c</c>.</summary>
    public IEnumerable<Node> Chain(Connective connective)
    {
        var opened = new HashSet<Node>();
        var pending = new Stack<Node>([this]);
        while (pending.TryPop(out var node))
        {
            if (node.Connective != connective)
            {
                yield return node;
            }
            else if (opened.Add(node))
            {
                for (var i = node.Parts.Length - 1; i >= 0; i--)
                    pending.Push(node.Parts[i]);
            }
        }
    }

    public override string ToString() => FormulaText.Of(this);
}
