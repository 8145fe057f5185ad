namespace PbcPlus.Language.Formulas;

/// <summary>The position of a constant's value before a step or, if it is next, after it; null if that is not known.</summary>
internal delegate int? Valuation(Constant constant, bool isNext);

/// <summary>Works out one formula or number, the slow and plain way.</summary>
/// <remarks>
/// A truth value is 1 or 0, and NaN is undefined or unknown. A connective that its other parts settle does not mind that.
/// </remarks>
internal static class Evaluation
{
    /// <remarks>A small tree takes no allocation, so an agent can ask in every frame.</remarks>
    public static double Evaluate(this Node root, Valuation valuation)
    {
        if (!root.IsSmall)
            return EvaluateLarge(root, valuation);
        Span<double> parts = stackalloc double[root.Parts.Length];
        for (var i = 0; i < parts.Length; i++)
            parts[i] = root.Parts[i].Evaluate(valuation);
        return Combine(root, parts, valuation);
    }

    public static bool Holds(this Node formula, Valuation valuation) => formula.Evaluate(valuation) == 1;

    /// <summary>Whether a formula of the caller's holds.</summary>
    /// <exception cref="ArgumentException">It is undefined.</exception>
    public static bool Ask(this Node formula, Valuation valuation, object where) =>
        formula.Evaluate(valuation) is var truth && !double.IsNaN(truth)
        ? truth == 1
        : throw new ArgumentException($"{formula} is undefined in {where}: {formula.WhyUndefined(valuation)}.", nameof(formula));

    /// <summary>Why a node is undefined, given that it is and that all its constants are known.</summary>
    public static string WhyUndefined(this Node node, Valuation valuation)
    {
        var values = new Dictionary<Node, double>();
        node.Fold<double>((each, parts) => values[each] = Combine(each, parts, valuation));
        while (node.Connective != Connective.Undefined)
        {
            if (node.Constant?.Odds is { } odds)
                return odds.Check.WhyUndefined(valuation);
            var first = values[node.Parts[0]];
            node = node.Connective switch
            {
                Connective.Conditional when !double.IsNaN(first) => node.Parts[first == 1 ? 1 : 2],
                Connective.Select when !double.IsNaN(first) => node.Parts[((NumberNode)node).PartAt(first)],
                _ => node.Parts.First(part => double.IsNaN(values[part])),
            };
        }

        var reason = (NumberNode)node;
        var read = reason.HasLaterPieces ? (constant, _) => valuation(constant, isNext: constant.IsFluent) : valuation;
        return string.Concat(reason.Pieces.Select(piece => piece is not NumberNode shown ? piece
            : shown.Labels is { } labels ? labels[(int)shown.Evaluate(read)]
            : shown.Evaluate(read).ToString("G12", System.Globalization.CultureInfo.InvariantCulture)));
    }

    /// <summary>One node's value, from those of its parts.</summary>
    public static double Combine(Node node, Span<double> parts, Valuation valuation) => node.Connective switch
    {
        Connective.Atom => Read(node, valuation) is { } value ? value == node.Number ? 1 : 0 : double.NaN,
        Connective.Not => 1 - parts[0],
        Connective.And => AtLeast(parts.Length, parts),
        Connective.Or => AtLeast(1, parts),
        Connective.AtLeast => AtLeast(node.Number, parts),
        Connective.AtMost => 1 - AtLeast(node.Number + 1L, parts),
        Connective.Choice => 1,
        Connective.Literal => ((NumberNode)node).Bounds.Low,
        Connective.Value => (Read(node, valuation) ?? double.NaN) + node.Constant!.Offset,
        Connective.Member => Member(((NumberNode)node).Members, valuation),
        Connective.Conditional => double.IsNaN(parts[0]) ? double.NaN : parts[parts[0] == 1 ? 1 : 2],
        Connective.Select => double.IsNaN(parts[0]) ? double.NaN : parts[((NumberNode)node).PartAt(parts[0])],
        Connective.Undefined => double.NaN,
        _ when double.IsNaN(parts[0]) || double.IsNaN(parts[^1]) => double.NaN,
        Connective.Binary => ((NumberNode)node).Operator.Apply(parts[0], parts[1]),
        _ => ((NumberNode)node).Table[(int)Math.Clamp(parts[0], 0, ((NumberNode)node).Table.Length - 1)],
    };

    private static double EvaluateLarge(Node root, Valuation valuation) =>
        root.Fold<double>((node, parts) => Combine(node, parts, valuation));

    private static int? Read(Node leaf, Valuation valuation) =>
        leaf.IsPartial && double.IsNaN(leaf.Constant!.Odds!.Check.Evaluate(valuation)) ? null : valuation(leaf.Constant!, leaf.ReadsNext);

    private static double AtLeast(long count, Span<double> truths)
    {
        var (sure, possible) = (0, 0);
        foreach (var truth in truths)
            (sure, possible) = (sure + (truth == 1 ? 1 : 0), possible + (truth == 0 ? 0 : 1));
        return sure >= count ? 1 : possible < count ? 0 : double.NaN;
    }

    private static double Member(Constant[] actions, Valuation valuation)
    {
        var found = 0;
        for (var i = 0; i < actions.Length; i++)
        {
            if (valuation(actions[i], isNext: false) is not { } done)
                return double.NaN;
            found = done == Constant.False ? found : found == 0 ? i + 1 : actions.Length + 1;
        }

        return found;
    }
}
