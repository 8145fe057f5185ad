namespace PbcPlus.Language.Formulas;

/// <summary>Says, as a formula, where another formula or a number is undefined.</summary>
/// <remarks>
/// That lets the fast evaluators treat every operation as total and check one more condition. It agrees with <see cref="Evaluation"/>:
/// an undefined part spoils a connective only if the other parts do not settle it, and a conditional only if it is chosen.
/// </remarks>
internal static class Undefinedness
{
    public static Node UndefinedWhen(this Node root) =>
        !root.IsPartial ? Node.False : root.Fold<Node>((node, undefined) => node.Connective switch
    {
        _ when !node.IsPartial => Node.False,
        Connective.Undefined => Node.True,
        Connective.Atom or Connective.Value => node.Constant!.Odds!.IsInvalid,
        Connective.And => Unsettled(node.Parts, undefined, part => part),
        Connective.Or => Unsettled(node.Parts, undefined, Node.Unless),
        Connective.AtLeast => Straddles(node.Number, node.Parts, undefined),
        Connective.AtMost => Straddles(Math.Min(node.Number, node.Parts.Length) + 1, node.Parts, undefined),
        Connective.Choice => Node.False,
        Connective.Conditional =>
            Node.Any(undefined[0], Node.All(node.Parts[0], undefined[1]), Node.All(Node.Unless(node.Parts[0]), undefined[2])),
        Connective.Select => Node.Any(undefined.Select((part, i) => i == 0 || part == Node.False
            ? part
            : Node.All(NumberNode.Compare(Operator.Equal, (NumberNode)node.Parts[0], NumberNode.Literal(i - 1)), part))),
        _ => Node.Any(undefined),
    });

    /// <summary>The same formula or number, with the stand-in that evaluators use wherever it is undefined.</summary>
    public static Node WithStandIns(this Node root) => !root.IsPartial ? root : root.Fold<Node>((node, parts) =>
        node.Connective == Connective.Undefined ? NumberNode.Literal(((NumberNode)node).Bounds.Low)
        : node.IsPartial && parts.Length > 0 ? node.With(parts)
        : node);

    /// <summary>Some part is undefined, and each of the others is so too or leaves the result open.</summary>
    private static Node Unsettled(Node[] parts, Node[] undefined, Func<Node, Node> leavesOpen)
    {
        var isAlone = undefined.Count(part => part != Node.False) == 1;
        var others =
            parts.Select((part, i) => isAlone && undefined[i] != Node.False ? Node.True : Node.Any(undefined[i], leavesOpen(part)));
        return Node.All([.. others, Node.Any(undefined)]);
    }

    private static Node Straddles(int count, Node[] parts, Node[] undefined) => Node.All(
        new Node(Connective.AtLeast, [.. parts.Select((part, i) => Node.Any(part, undefined[i]))], count),
        Node.Not(new Node(Connective.AtLeast, [.. parts.Select((part, i) => Node.All(part, Node.Unless(undefined[i])))], count)));
}
