using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Turns a domain's formulas and numbers into expressions, read classically. For one thread at a time.</summary>
internal sealed class Lowering(Signature signature, FunctionBuilder rules)
{
    // A disjunction of this many parts may be a table written out.
    private const int LeastTabulated = 8;

    private readonly ExprBuilder _builder = rules.Builder;
    private readonly Dictionary<Node, Expr>[] _known = [[], []];
    private readonly Dictionary<double[], ExprTable> _tables = [];
    private readonly Expr?[]?[] _atoms = new Expr?[]?[2 * signature.Constants.Length];
    private readonly Buffer<int> _values = new();
    private readonly Chains[] _chains = [new(), new()];

    public ExprBuilder Builder => _builder;

    /// <param name="node">The formula or number.</param>
    /// <param name="isLater">Whether its fluents are those after the step.</param>
    public Expr Of(Node node, bool isLater = false)
    {
        if (node.Connective == Connective.Atom)
            return Atom(node.Constant!, node.Number, isLater || node.ReadsNext);
        var known = _known[isLater ? 1 : 0];
        if (known.TryGetValue(node, out var expr))
            return expr;
        return node.IsDeep ? OfDeep(node, isLater) : known[node] = Compute(node, isLater);
    }

    /// <summary>Adds the parts of a conjunction, or any other formula alone.</summary>
    public void AddConjuncts(Node? formula, bool isLater, List<Expr> conjuncts)
    {
        if (formula is null)
            return;
        if (formula.Connective != Connective.And)
        {
            conjuncts.Add(Of(formula, isLater));
            return;
        }

        foreach (var part in formula.Parts)
        {
            // A large part may be shared by many laws, so it is kept whole, and lowered once.
            if (part.IsSmall)
                AddConjuncts(part, isLater, conjuncts);
            else
                conjuncts.Add(Of(part, isLater));
        }
    }

    /// <summary>The position of a constant's value.</summary>
    public Expr Variable(Constant constant, bool isNext) => constant.IsFluent ? rules.Fluent(signature.PositionOf(constant), isNext)
        : constant.Kind == ConstantKinds.Action ? _builder.Action(signature.PositionOf(constant), 1)
        : _builder.Draw(signature.PositionOf(constant), constant.Values.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Expr Atom(Constant constant, int value, bool isNext)
    {
        ref var atoms = ref _atoms[(2 * constant.Index) + (isNext ? 1 : 0)];
        return atoms?[value] ?? (constant.IsNumber
            ? _builder.Is(Variable(constant, isNext), value)
            : (atoms ??= new Expr?[constant.Values.Count])[value] = _builder.Is(Variable(constant, isNext), value));
    }

    /// <summary>Lowers the deep nodes from the bottom up, so that only shallow ones take recursion.</summary>
    private Expr OfDeep(Node root, bool isLater)
    {
        var (known, chains) = (_known[isLater ? 1 : 0], _chains[isLater ? 1 : 0]);
        var (pending, operandsOf) = (new Stack<Node>([root]), new Dictionary<Node, List<ChainLink>>());
        while (pending.TryPop(out var node))
        {
            if (!node.IsDeep || known.ContainsKey(node))
                continue;
            if (operandsOf.Remove(node, out var operands))
            {
                known[node] = Join(node, operands, isLater);
                continue;
            }

            pending.Push(node);
            foreach (var operand in operandsOf[node] = chains.OperandsOf(node))
                pending.Push(operand.Node);
        }

        return known[root];
    }

    private Expr Join(Node node, List<ChainLink> operands, bool isLater) => node switch
    {
        { Connective: Connective.And } => _builder.All(Lowered(operands, isLater)),
        { Connective: Connective.Or } => Disjunction(operands.ConvertAll(link => link.Node), isLater),
        NumberNode { Connective: Connective.Binary, Operator: Operator.Min or Operator.Max } extreme =>
            _builder.Total(extreme.Operator, Lowered(operands, isLater)),
        _ when Chains.IsIntegerSum(node) => _builder.Total(Operator.Add, Lowered(operands, isLater)),
        _ => Compute(node, isLater),
    };

    private List<Expr> Lowered(List<ChainLink> links, bool isLater) => links.ConvertAll(
        link => link.IsSubtracted ? _builder.Binary(Operator.Subtract, _builder.False, Of(link.Node, isLater)) : Of(link.Node, isLater));

    private Expr Compute(Node node, bool isLater)
    {
        var number = node as NumberNode;
        return node.Connective switch
        {
            Connective.Not => _builder.Not(Part(0)),
            Connective.And => _builder.All([.. node.Chain(Connective.And).Select(part => Of(part, isLater))]),
            Connective.Or => AmongValues(node.Parts, isLater) ?? Disjunction([.. node.Chain(Connective.Or)], isLater),
            Connective.Choice => _builder.True,
            Connective.AtLeast => _builder.AtLeast(node.Number, Parts()),
            Connective.AtMost => _builder.Not(_builder.AtLeast(Math.Min(node.Number, node.Parts.Length) + 1, Parts())),
            Connective.Value =>
                _builder.Binary(Operator.Add, Variable(node.Constant!, isLater || node.ReadsNext), _builder.Literal(node.Constant!.Offset)),
            Connective.Member => _builder.Action(signature.PositionOf(node.Constant!), node.Number),
            Connective.Binary => _builder.Binary(number!.Operator, Part(0), Part(1)),
            Connective.Conditional => _builder.If(Part(0), Part(1), Part(2)),
            Connective.Select => Select(Part(0), node.Parts, 0, node.Parts.Length - 1, isLater),
            Connective.Lookup => _builder.Lookup(
                _tables.GetValueOrDefault(number!.Table)
                    ?? (_tables[number.Table] = new DenseTable(number.Table, number.Bounds, number.IsInteger)), Part(0)),
            _ => _builder.Literal(number!.Bounds.Low),
        };

        Expr Part(int position) => Of(node.Parts[position], isLater);

        List<Expr> Parts() => [.. node.Parts.Select(part => Of(part, isLater))];
    }

    /// <summary>A binary search among the options from the first up to the end, so one state costs the logarithm of their number.</summary>
    private Expr Select(Expr position, Node[] parts, int first, int end, bool isLater)
    {
        if (end - first == 1)
            return Of(parts[1 + first], isLater);
        var middle = (first + end) / 2;
        return _builder.If(
            _builder.Binary(Operator.Less, position, _builder.Literal(middle)),
            Select(position, parts, first, middle, isLater),
            Select(position, parts, middle, end, isLater));
    }

    /// <summary>A disjunction of some values of one constant in rising order, as <c>Matches</c> writes it; null for any other.</summary>
    private Expr? AmongValues(Node[] parts, bool isLater)
    {
        _values.Clear();
        foreach (var part in parts)
        {
            if (part.Connective != Connective.Atom || part.Constant != parts[0].Constant || part.Traits != parts[0].Traits
                || (_values.Count > 0 && part.Number <= _values[_values.Count - 1]))
            {
                return null;
            }

            _values.Add(part.Number);
        }

        return parts.Length < 2
            ? null
            : _builder.Lookup(new ValueSet(_values.Span), Variable(parts[0].Constant!, isLater || parts[0].ReadsNext));
    }

    private Expr Disjunction(List<Node> parts, bool isLater)
    {
        if (parts.Count < LeastTabulated)
            return _builder.Any(parts.ConvertAll(part => Of(part, isLater)));
        var (table, conjuncts) = (new Tabulator(_builder), new List<Expr>());
        foreach (var part in parts)
        {
            conjuncts.Clear();
            AddConjuncts(part, isLater, conjuncts);
            table.Add(conjuncts, _builder.False);
        }

        return _builder.Any(table.Finish().Select(cause => cause.Applies));
    }
}
