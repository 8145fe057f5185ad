using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>An operand of a chain. Only a sum subtracts any.</summary>
internal sealed record ChainLink(Node Node, bool IsSubtracted = false);

/// <summary>Writes out a chain of one operation, as a loop builds it, so that it can be joined again as a balanced tree.</summary>
/// <remarks>
/// A deep part is written out once, and is an operand wherever it is met again. So the running totals of one sum take linear time together.
/// Sums of real numbers and products keep their order, since another could round or overflow differently.
/// </remarks>
internal sealed class Chains
{
    private readonly HashSet<Node> _opened = [];

    /// <summary>The operands of a deep node, from left to right: those of the chain that it ends, or else its parts.</summary>
    public List<ChainLink> OperandsOf(Node root)
    {
        var (operands, pending, met) = (new List<ChainLink>(), new Stack<ChainLink>(), new HashSet<Node>());
        var isConnective = root.Connective is Connective.And or Connective.Or;
        _opened.Add(root);
        for (Open(new(root)); pending.TryPop(out var link);)
        {
            if (isConnective && !met.Add(link.Node))
                continue;
            if (Continues(root, link.Node) && (link.Node.IsDeep ? _opened.Add(link.Node) : isConnective))
                Open(link);
            else
                operands.Add(link);
        }

        return operands;

        void Open(ChainLink link)
        {
            var subtracts = IsIntegerSum(link.Node) && link.Node is NumberNode { Operator: Operator.Subtract };
            for (var i = link.Node.Parts.Length - 1; i >= 0; i--)
                pending.Push(new(link.Node.Parts[i], link.IsSubtracted != (subtracts && i == 1)));
        }
    }

    public static bool IsIntegerSum(Node node) =>
        node is NumberNode { Connective: Connective.Binary, Operator: Operator.Add or Operator.Subtract, IsInteger: true };

    private static bool Continues(Node root, Node part) => root switch
    {
        { Connective: Connective.And or Connective.Or } => part.Connective == root.Connective,
        NumberNode { Connective: Connective.Binary, Operator: Operator.Min or Operator.Max } =>
            part.Connective == Connective.Binary && part.Number == root.Number,
        _ => IsIntegerSum(root) && IsIntegerSum(part),
    };
}
