using System.Text;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Formulas;

/// <summary>Prints formulas for people. A very long one is cut short.</summary>
internal static class FormulaText
{
    private const int MaxLength = 600;
    private const int MaxDepth = 40;

    public static string Of(Node formula)
    {
        var text = new StringBuilder();
        Append(text, formula, depth: 0, bracket: false);
        return text.ToString();
    }

    private static void Append(StringBuilder text, Node node, int depth, bool bracket)
    {
        switch (node.Connective)
        {
            case var _ when depth > MaxDepth:
                text.Append('…');
                break;
            case var _ when node is NumberNode number:
                foreach (var piece in number.Pieces.TakeWhile(_ => text.Length <= MaxLength))
                {
                    if (piece is Node part)
                        Append(text, part, depth + 1, bracket: false);
                    else
                        text.Append(piece);
                }

                text.Append(text.Length > MaxLength && depth == 0 ? "…" : "");
                break;
            case Connective.Not when node.Parts[0] is NumberNode { Precedence: Precedence.Comparison }:
                AppendList("not (", node.Parts, "", ")");
                break;
            case Connective.Atom:
                text.Append(node.Constant!.AtomText(node.Number));
                break;
            case Connective.Not:
                Append(text.Append("not "), node.Parts[0], depth + 1, bracket: true);
                break;
            case Connective.Choice:
                AppendList("{", node.Parts, "", "}");
                break;
            case Connective.AtLeast or Connective.AtMost:
                var count = node.Connective == Connective.AtLeast ? "at least" : "at most";
                AppendList($"{count} {ValueText.Of(node.Number)} of (", node.Parts, ", ", ")");
                break;
            default:
                var isAnd = node.Connective == Connective.And;
                var parts = node.Chain(node.Connective).Take(MaxLength).ToList();
                if (parts.Count == 0)
                    text.Append(isAnd ? "true" : "false");
                else if (parts.Count == 1)
                    Append(text, parts[0], depth + 1, bracket);
                else
                    AppendList(bracket ? "(" : "", parts, isAnd ? " & " : " | ", bracket ? ")" : "");
                break;
        }

        void AppendList(string open, IReadOnlyList<Node> parts, string separator, string close)
        {
            text.Append(open);
            for (var i = 0; i < parts.Count; i++)
            {
                text.Append(i == 0 ? "" : separator);
                if (text.Length > MaxLength)
                {
                    text.Append('…');
                    break;
                }

                Append(text, parts[i], depth + 1, bracket: node.Connective is Connective.And or Connective.Or);
            }

            text.Append(close);
        }
    }
}
