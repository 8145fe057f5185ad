using PbcPlus.Engine.Symmetry;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Writes a description as a <see cref="LawGraph"/>. The initial laws are left out, since no value depends on them.</summary>
internal sealed class LawShapes
{
    private readonly LawGraph _graph = new(Describe);
    private readonly Dictionary<Node, int> _nodes = [];
    private readonly Dictionary<double[], int> _tables = [];
    private readonly int[][] _leaves;
    private readonly int[] _connectives;
    private readonly int _next;
    private readonly ValueCases _cases;

    private LawShapes(Description description)
    {
        _connectives = [.. Enumerable.Range(0, (int)Connective.Undefined + 1).Select(connective => _graph.Label((Connective)connective))];
        _next = _graph.Label("next");
        _leaves = Array.ConvertAll(description.Constants, LeavesOf);
        _cases = new ValueCases(_graph, Shape, AtomOf);
    }

    public static LawGraph Of(Description description, CancellationToken cancellationToken)
    {
        var shapes = new LawShapes(description);
        var graph = shapes._graph;
        foreach (var constant in description.Constants.Where(one => one.Kind != ConstantKinds.InitialChance && !one.IsObservation))
            shapes.Declare(constant, description.ProbabilitiesOf(constant));
        var (none, formOf) = (graph.Leaf("none"), new Dictionary<(LawForm, double), int>());

        // With no objects there is nothing to rename, however many laws there are.
        foreach (var law in graph.Mentions.Count == 0 ? [] : description.Laws.Where(law => law.Form != LawForm.Initially))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!formOf.TryGetValue((law.Form, law.Reward), out var form))
                formOf[(law.Form, law.Reward)] = form = graph.Label((law.Form, law.Reward));
            var node = graph.Ordered(form, Part(SubjectOf(law)), Part(law.Action), Part(law.IfClause), Part(law.AfterClause));
            graph.AddLaw(node, law, addsUp: law.IsReward || law.Form is LawForm.Increases or LawForm.Decreases);
        }

        return graph;

        int Part(Node? formula) => formula is null ? none : shapes.Shape(formula);
    }

    private static string Describe(object source) =>
        source is Law law ? Law.Cite([law]).First().ToString() : $"the declaration of {source}";

    /// <summary>The fluent that a law assigns is marked as later, to tell it from the same fluent in the value.</summary>
    private static Node SubjectOf(Law law) =>
        (law.IsEffect || law.Form is LawForm.Caused or LawForm.Default or LawForm.Causes)
            && Assignment.In(law.Subject) is var (fluent, value)
            ? NumberNode.Binary(Operator.Equal, NumberNode.ValueOf(fluent, isNext: true), value)
            : law.Subject;

    /// <summary>The parts of a node, with a chain of one operation that takes its operands in any order written out.</summary>
    private static IReadOnlyList<Node> OperandsOf(Node node)
    {
        if (node.Connective is Connective.And or Connective.Or)
            return Array.Exists(node.Parts, part => part.Connective == node.Connective) ? [.. node.Chain(node.Connective)] : node.Parts;
        if (!IsAssociative(node))
            return node.Parts;
        var (operands, pending) = (new List<Node>(), new Stack<Node>(node.Parts));
        while (pending.TryPop(out var part))
        {
            // A sum that is used twice in itself, again and again, would double at each level.
            if (part.Connective == Connective.Binary && part.Number == node.Number && operands.Count < 1 << 20)
                Array.ForEach(part.Parts, pending.Push);
            else
                operands.Add(part);
        }

        return operands;
    }

    /// <summary>Whether recursion can shape it, with nothing remembered.</summary>
    private static bool IsPlain(Node node) => node is { IsSmall: true, IsDeep: false, HasNumbers: false };

    private static bool IsAssociative(Node node) =>
        node is NumberNode { Connective: Connective.Binary, Operator: Operator.Add or Operator.Multiply or Operator.Min or Operator.Max };

    /// <summary>A leaf for each value that is an object, and last one for the constant itself.</summary>
    private int[] LeavesOf(Constant constant)
    {
        var arguments = constant.ArgumentObjects?.Invoke(constant.Index) ?? [];
        var whole = NewLeaf((constant.Kind, constant.FamilyName, constant.Values.Count, constant.Offset), arguments);
        return constant.ValueObjects is not { } objects ? [whole] :
        [
            .. Enumerable.Range(0, constant.Values.Count)
                .Select(value => NewLeaf((constant.Kind, constant.FamilyName), [.. arguments, .. objects(value)])),
            whole,
        ];
    }

    /// <summary>Two constants that their objects do not tell apart must still be two.</summary>
    private int NewLeaf(object family, SortMember[] objects) =>
        _graph.Count is var count && _graph.Leaf(family, objects) == count ? count : _graph.Leaf(new object(), objects);

    private void Declare(Constant constant, double[] probabilities)
    {
        var leaves = _leaves[constant.Index];
        _graph.AddLaw(_graph.Bag(_graph.Label("declared"), leaves), constant);
        if (constant.IsFluent)
            _graph.Fluents.Add(leaves.Length == 1 ? new(leaves, IsWhole: true) : new(leaves[..^1], IsWhole: false));
        if (constant.Kind == ConstantKinds.Action)
            _graph.Actions.Add(leaves[0]);
        for (var value = 0; value < probabilities.Length; value++)
            _graph.AddLaw(_graph.Ordered(_graph.Label(probabilities[value]), AtomOf(constant, value, isNext: false)), constant);

        // A pool is shaped as it was written, and not as the chain that it is drawn by, so that its faces can be renamed.
        for (var i = 0; i < constant.Varying.Length; i++)
        {
            var place = AtomOf(constant, i, isNext: false);
            _graph.AddLaw(_graph.Ordered(_graph.Label(constant.Form), place, Shape(constant.Varying[i])), constant);
        }
    }

    private int AtomOf(Constant constant, int value, bool isNext)
    {
        var leaves = _leaves[constant.Index];

        // Labels count from 0, so a negative one is free to hold the value.
        return At(leaves.Length > 1 ? leaves[value] : _graph.Ordered(~value, leaves[0]), isNext);
    }

    private int At(int node, bool isNext) => isNext ? _graph.Ordered(_next, node) : node;

    /// <summary>The node of a formula or a number, at any depth.</summary>
    private int Shape(Node root)
    {
        if (root.Connective == Connective.Atom)
            return AtomOf(root.Constant!, root.Number, root.ReadsNext);
        if (IsPlain(root))
            return Combine(root, OperandsOf(root));
        var pending = new Stack<(Node Node, IReadOnlyList<Node>? Operands)>([(root, null)]);
        while (pending.TryPop(out var next))
        {
            if (_nodes.ContainsKey(next.Node))
                continue;
            if (next.Operands is not null)
            {
                _nodes[next.Node] = Combine(next.Node, next.Operands);
                continue;
            }

            if (next.Node is NumberNode number && _cases.TryShape(number) is { } shape)
            {
                _nodes[number] = shape;
                continue;
            }

            var operands = OperandsOf(next.Node);
            pending.Push((next.Node, operands));
            foreach (var operand in operands.Where(operand => !IsPlain(operand)))
                pending.Push((operand, null));
        }

        return _nodes[root];
    }

    private int Combine(Node node, IReadOnlyList<Node> operands)
    {
        var parts = new int[operands.Count];
        for (var i = 0; i < parts.Length; i++)
            parts[i] = _nodes.TryGetValue(operands[i], out var known) ? known : Shape(operands[i]);
        var label = _connectives[(int)node.Connective];
        return node switch
        {
            { Connective: Connective.And or Connective.Or } => _cases.Join(label, parts),
            { Connective: Connective.AtLeast or Connective.AtMost } => _graph.Bag(_graph.Label((node.Connective, node.Number)), parts),
            NumberNode { Connective: Connective.Literal } literal => _graph.Leaf(literal.Bounds.Low),
            NumberNode { Connective: Connective.Value } => At(_leaves[node.Constant!.Index][^1], node.ReadsNext),
            NumberNode { Connective: Connective.Binary } binary when IsAssociative(node) || binary.Operator == Operator.Equal =>
                _graph.Bag(_graph.Label(binary.Operator), parts),
            NumberNode { Connective: Connective.Binary } binary => _graph.Ordered(_graph.Label(binary.Operator), parts),
            NumberNode { Connective: Connective.Lookup } lookup => _graph.Ordered(label, parts[0], TableOf(lookup.Table)),
            _ => _graph.Ordered(label, parts),
        };
    }

    private int TableOf(double[] table) => _tables.TryGetValue(table, out var node)
        ? node
        : _tables[table] = _graph.Ordered(_graph.Label("table"), Array.ConvertAll(table, entry => _graph.Leaf(entry)));
}
