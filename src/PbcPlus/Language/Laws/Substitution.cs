using PbcPlus.Language.Formulas;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Laws;

/// <summary>Partially evaluates formulas and numbers for one value of an unknown, so that the indices that read it fold away.</summary>
/// <remarks>Where the unknown has that value, the result is equal to the original, and is undefined just where that is.</remarks>
/// <param name="unknown">A constant's value, which action of a family is done, or any other number, known by identity.</param>
/// <param name="value">Its value.</param>
internal sealed class Substitution(NumberNode unknown, int value)
{
    private Dictionary<Node, Node>? _known;

    public bool ReadsFluents => (unknown.Mentions & ConstantKinds.Fluent) != 0;

    /// <summary>The simpler node. A very deep part is left as it is, and so is a large one that selects nothing.</summary>
    public Node In(Node node)
    {
        if (node == unknown || (node.Constant is { } constant && constant == unknown.Constant && IsAboutTheUnknown(node)))
            return node is NumberNode number ? LiteralFor(number, value) : Truth(node.Number + node.Constant!.Offset == value);
        if (node.Parts.Length == 0 || (node.Mentions & unknown.Mentions) == 0 || node.IsDeep || !(node.IsSmall || node.HasSelection))
            return node;
        if (node.IsSmall)
            return Fold(node);
        _known ??= [];
        return _known.GetValueOrDefault(node) ?? (_known[node] = Fold(node));
    }

    public NumberNode? InNumber(NumberNode? number) => number is null ? null : (NumberNode)In(number);

    /// <summary>The atom that a comparison of a fluent with one of its values says; any other node as it is.</summary>
    public static Node AsAtom(Node test) =>
        Assignment.In(test) is ({ } fluent, { Connective: Connective.Literal, IsInteger: true, Bounds.Low: var number })
        && ((NumberNode)test).Left.Bounds.Contains(number)
            ? new Node(fluent, (int)number - fluent.Offset)
            : test;

    private static Node Truth(bool holds) => holds ? Node.True : Node.False;

    private static NumberNode LiteralFor(NumberNode like, double number) =>
        like.Labels is { } labels ? Literal(number).Labelled(labels) : Literal(number);

    private static Node Rebuilt(Node node, Node[] parts) => parts.SequenceEqual(node.Parts) ? node : node.With(parts);

    private bool IsAboutTheUnknown(Node leaf) =>
        leaf.ReadsNext == unknown.ReadsNext && (leaf.Connective == Connective.Member) == (unknown.Connective == Connective.Member);

    private Node Fold(Node node)
    {
        var first = In(node.Parts[0]);
        if (node.Connective == Connective.Conditional && (first == Node.True || first == Node.False))
            return In(node.Parts[first == Node.True ? 1 : 2]);
        if (node.Connective == Connective.Select)
            return FoldSelect((NumberNode)node, (NumberNode)first);
        Node[] parts = [first, .. node.Parts.Skip(1).Select(In)];
        return (node.Connective, parts) switch
        {
            (Connective.And, _) => Node.All(parts),
            (Connective.Or, _) => Node.Any(parts),
            (Connective.Not, _) => Node.Unless(first),
            _ when Array.TrueForAll(parts, part => part.Connective == Connective.Literal) => Calculated((NumberNode)node, parts),
            _ => AsAtom(Rebuilt(node, parts)),
        };
    }

    /// <remarks>A member is never replaced by its value, since a law may be about to change it.</remarks>
    private Node FoldSelect(NumberNode select, NumberNode position)
    {
        if (position.Connective == Connective.Literal)
            return Row(select.Parts[select.PartAt(position.Bounds.Low)]);
        return position == select.Parts[0] && !select.Right.HasSelection
            ? select
            : Rebuilt(select, [position, .. select.Parts.Skip(1).Select(Row)]);

        Node Row(Node option) => option.HasSelection ? In(option) : option;
    }

    private static Node Calculated(NumberNode node, Node[] literals)
    {
        var result = node.With(literals).Evaluate((_, _) => null);
        return node.IsComparison ? Truth(result == 1) : double.IsFinite(result) ? LiteralFor(node, result) : node;
    }
}
