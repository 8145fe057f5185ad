namespace PbcPlus.Language.Formulas;

internal enum Connective : byte
{
    Atom,
    Not,
    And,
    Or,
    Choice,
    AtLeast,
    AtMost,

    // The rest are those of a NumberNode.
    Literal,
    Value,
    Member,
    Binary,
    Conditional,
    Lookup,

    /// <summary>The first part is a position, from 0, among the others. One that is out of range selects the nearest.</summary>
    Select,
    Undefined,
}

/// <summary>What a node has somewhere within it.</summary>
[Flags]
internal enum NodeTraits : ushort
{
    None = 0,
    Count = 1,
    Numbers = 2,

    /// <summary>A fluent as it is after the step, within a formula about the time before.</summary>
    Next = 4,

    /// <summary>Something that can be undefined.</summary>
    Partial = 8,
    Observation = 16,
    Negation = 32,

    /// <summary>A division of integers.</summary>
    Quotient = 64,

    /// <summary>A member of a family that an expression selects.</summary>
    Selection = 128,
}

/// <summary>A formula without the types that guard its use. Immutable; parts may be shared.</summary>
internal class Node
{
    // Trees up to this size are walked by recursion. Larger ones may be very deep, or share parts exponentially often.
    private const int SmallTree = 256;
    private const int MostRecursion = 256;
    private const int Shallow = 48;
    private const int MostVisits = 1 << 22;

    private readonly int _treeSize = 1;
    private readonly byte _depth;

    public Node(Constant constant, int value, bool isNext = false)
        : this(Connective.Atom, constant, value, isNext)
    {
    }

    public Node(Connective connective, Node[] parts, int bound = 0)
    {
        Connective = connective;
        Parts = parts;
        Number = bound;
        foreach (var part in parts)
        {
            Mentions |= part.Mentions;
            Traits |= part.Traits;
            _treeSize = Math.Min(_treeSize + part._treeSize, SmallTree + 1);
            _depth = (byte)Math.Clamp(part._depth + 1, _depth, Shallow + 1);
        }

        Traits = connective switch
        {
            Connective.AtLeast or Connective.AtMost => Traits | NodeTraits.Count,
            Connective.Not => Traits | NodeTraits.Negation,
            Connective.Binary when bound == (int)Operator.Quotient => Traits | NodeTraits.Quotient,
            Connective.Undefined => NodeTraits.Numbers | NodeTraits.Partial,
            Connective.Select => Traits | NodeTraits.Numbers | NodeTraits.Selection,
            >= Connective.Literal => (Traits | NodeTraits.Numbers) & ~NodeTraits.Count,
            _ => Traits,
        };
    }

    protected Node(Connective connective, Constant constant, int number, bool isNext)
    {
        (Connective, Constant, Number, Mentions) = (connective, constant, number, constant.Kind);
        Traits = (connective == Connective.Atom ? 0 : NodeTraits.Numbers) | (isNext ? NodeTraits.Next : 0)
            | (constant.IsObservation ? NodeTraits.Observation : 0)
            | (constant.Odds is null ? 0 : constant.Odds.Check.Traits & NodeTraits.Partial);
    }

    public static Node True { get; } = new(Connective.And, []);

    public static Node False { get; } = new(Connective.Or, []);

    public Connective Connective { get; }

    public Node[] Parts { get; } = [];

    /// <summary>The constant of an atom or a value, or a family's first; null for anything else.</summary>
    public Constant? Constant { get; }

    /// <summary>The constant of a handle, where a caller must name one.</summary>
    /// <exception cref="ArgumentException">The handle is indexed by an expression.</exception>
    public Constant Named => Constant ?? throw NamesNone();

    /// <summary>An atom's value, a count's bound, an operator's code or a family's size.</summary>
    public int Number { get; }

    public ConstantKinds Mentions { get; }

    public NodeTraits Traits { get; }

    public bool HasCount => (Traits & NodeTraits.Count) != 0;

    public bool HasNumbers => (Traits & NodeTraits.Numbers) != 0;

    public bool ReadsNext => (Traits & NodeTraits.Next) != 0;

    public bool IsPartial => (Traits & NodeTraits.Partial) != 0;

    public bool HasNegation => (Traits & NodeTraits.Negation) != 0;

    public bool HasQuotient => (Traits & NodeTraits.Quotient) != 0;

    public bool HasSelection => (Traits & NodeTraits.Selection) != 0;

    public bool HasObservation => (Traits & NodeTraits.Observation) != 0;

    /// <summary>Whether plain recursion over it is quick and safe.</summary>
    public bool IsSmall => _treeSize <= SmallTree;

    /// <summary>Whether a recursion with large frames could overflow a small stack on it. Even a small tree can be so.</summary>
    public bool IsDeep => _depth > Shallow;

    public static Node Not(Node part) => new(Connective.Not, [part]);

    public static Node And(Node left, Node right) => left == True ? right : right == True ? left : new(Connective.And, [left, right]);

    /// <summary>The conjunction, with <see cref="True"/> and <see cref="False"/> worked out.</summary>
    public static Node All(params IEnumerable<Node> parts) => Join(Connective.And, True, False, parts);

    /// <summary>The disjunction, likewise.</summary>
    public static Node Any(params IEnumerable<Node> parts) => Join(Connective.Or, False, True, parts);

    /// <summary>The negation, likewise.</summary>
    public static Node Unless(Node part) => part == True ? False : part == False ? True : Not(part);

    /// <summary>Computes a result for each node from those of its parts, in time linear in the distinct nodes and at any depth.</summary>
    public T Fold<T>(Func<Node, T[], T> combine)
    {
        if (IsSmall)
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

    /// <summary>The constants in the formula, of the leaves that pass a test if there is one.</summary>
    public HashSet<Constant> Constants(Func<Node, bool>? test = null)
    {
        var found = new HashSet<Constant>();
        Fold<bool>((node, _) => node.Constant is { } constant && test?.Invoke(node) != false && found.Add(constant));
        return found;
    }

    /// <summary>Whether every constant in the formula is one of a domain's.</summary>
    public bool IsWithin(List<Constant> declared)
    {
        var visits = MostVisits;
        return IsPlainlyWithin(declared, MostRecursion, ref visits) || FindOutside(declared) is null;
    }

    /// <summary>The first constant in the formula that is not one of a domain's, or null.</summary>
    public Constant? FindOutside(IReadOnlyList<Constant> declared) => Find(constant => !constant.IsAmong(declared));

    /// <summary>The same formula or number, about the state after the step.</summary>
    public Node Later() => Fold<Node>((node, parts) => node switch
    {
        { Constant.IsFluent: true } =>
            node is NumberNode ? NumberNode.ValueOf(node.Constant, isNext: true) : new Node(node.Constant, node.Number, true),
        _ when (node.Mentions & ConstantKinds.Fluent) == 0 && (!node.IsPartial || node.Constant is not null) => node,
        NumberNode number => number.Later(parts),
        _ => node.With(parts),
    });

    /// <summary>The same operation on other parts, whose values lie within the bounds of the old ones.</summary>
    public virtual Node With(Node[] parts) => new(Connective, parts, Number);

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

    /// <summary>
    /// A walk that allocates nothing. It gives up, with false, on a formula that is very deep or shares parts very often.
    /// </summary>
    private bool IsPlainlyWithin(List<Constant> declared, int depth, ref int visits)
    {
        if (Constant is { } constant)
            return constant.Index < declared.Count && declared[constant.Index] == constant;
        if (depth == 0 || (visits -= Parts.Length) < 0)
            return false;
        for (var i = 0; i < Parts.Length; i++)
        {
            var isChecked = i > 0 && Parts[i].Constant is { } same && same == Parts[i - 1].Constant;
            if (!isChecked && !Parts[i].IsPlainlyWithin(declared, depth - 1, ref visits))
                return false;
        }

        return true;
    }

    private ArgumentException NamesNone() =>
        new($"{this} is indexed by an expression, so it serves only in laws and formulas. Index the family by plain values here.");

    private static Node Join(Connective connective, Node neutral, Node absorbing, IEnumerable<Node> parts)
    {
        Node[] kept = [.. parts.Where(part => part != neutral)];
        return kept.Length == 0 ? neutral : kept.Contains(absorbing) ? absorbing : kept.Length == 1 ? kept[0] : new(connective, kept);
    }
}
