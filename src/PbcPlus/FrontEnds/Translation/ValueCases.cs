using PbcPlus.Engine.Symmetry;
using PbcPlus.Language.Formulas;
using Cases = System.Collections.Generic.Dictionary<double, int>;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Shapes the numbers that calculate with an object's position in its sort, which a renaming changes.</summary>
/// <remarks>
/// Such a number is written out as cases: each value, with the condition under which it has that value. Once a comparison or a table
/// has taken the positions in, only objects are left. Where that would be too large the positions stay, and keep the objects apart.
/// </remarks>
/// <param name="graph">The graph.</param>
/// <param name="shape">The node of any formula or number.</param>
/// <param name="atomOf">The node that says that a constant has a value, now or after the step.</param>
internal sealed class ValueCases(LawGraph graph, Func<Node, int> shape, Func<Constant, int, bool, int> atomOf)
{
    private const int MostCases = 1 << 18;
    private const int WidestNumber = 1 << 10;

    private readonly int _and = graph.Label(Connective.And);
    private readonly int _or = graph.Label(Connective.Or);
    private readonly int _not = graph.Label(Connective.Not);
    private readonly Dictionary<Node, Cases?> _known = [];

    /// <summary>The node of a number that is a position or takes one in; null for any other.</summary>
    public int? TryShape(NumberNode number)
    {
        if (number.Connective == Connective.Select)
            return ShapeOfSelect(number);
        var takesPositions = number.Connective switch
        {
            Connective.Value or Connective.Member => IsPosition(number),
            _ when number.IsDeep || !number.IsSmall => false,
            Connective.Lookup => HasPosition(number.Right),
            _ => number.IsComparison && (IsPosition(number.Left) || IsPosition(number.Right)
                || (number.Operator == Operator.Equal && (IsEntry(number.Left) || IsEntry(number.Right)))),
        };
        if (!takesPositions || CasesOf(number) is not { } cases)
            return null;
        return number.IsComparison && !cases.ContainsKey(double.NaN)
            ? cases.GetValueOrDefault(1, Join(_or))
            : graph.Bag(graph.Label("cases"), [.. cases.Select(one => graph.Ordered(graph.Label(one.Key), one.Value))]);
    }

    /// <summary>A conjunction or a disjunction, with those of the same kind in it written out.</summary>
    public int Join(int label, params ReadOnlySpan<int> parts)
    {
        var flat = new HashSet<int>();
        foreach (var part in parts)
        {
            foreach (var one in graph.KindOf(part) == NodeKind.Unordered && graph.LabelOf(part) == label ? graph.PartsOf(part) : [part])
                flat.Add(one);
        }

        return flat.Count == 1 ? flat.First() : graph.Bag(label, [.. flat]);
    }

    /// <summary>Pairs each option with the condition that selects it, so that the order of the options does not count.</summary>
    private int? ShapeOfSelect(NumberNode select) =>
        select is { IsDeep: false, Parts: [NumberNode { IsSmall: true } position, ..] } && HasPosition(position)
        && CasesOf(position) is { } cases
            ? graph.Bag(graph.Label("select"), [.. cases.Select(one => graph.Ordered(
                _and, one.Value, OptionAt(select, one.Key) is { } option ? shape(option) : graph.Leaf("outside")))])
            : null;

    /// <summary>Null for a position that is undefined or out of range, where a guard makes the selection undefined.</summary>
    private static NumberNode? OptionAt(NumberNode select, double position) =>
        position >= 0 && position < select.Parts.Length - 1 ? (NumberNode)select.Parts[select.PartAt(position)] : null;

    private static bool IsPosition(Node node) => node switch
    {
        { Connective: Connective.Value } => node.Constant!.ValueObjects is not null,
        { Connective: Connective.Member } or NumberNode { Labels: not null } => true,
        NumberNode { Connective: Connective.Conditional } choice => IsPosition(choice.Left) || IsPosition(choice.Right),
        NumberNode { Connective: Connective.Select } select => IsPosition(select.Right),
        _ => false,
    };

    /// <summary>An object that is a number is its position plus the first, or an entry of a table.</summary>
    private static bool IsEntry(NumberNode node) => node.Connective == Connective.Lookup
        ? IsPosition(node.Right)
        : node is { Connective: Connective.Binary, Right.Connective: Connective.Literal } && IsPosition(node.Left);

    private static bool HasPosition(Node node) => IsPosition(node)
        || (node is NumberNode { IsComparison: false } number && number.Connective switch
        {
            Connective.Binary or Connective.Conditional => HasPosition(number.Left) || HasPosition(number.Right),
            Connective.Lookup => HasPosition(number.Right),
            _ => false,
        });

    private static double EntryOf(double[] table, double index) =>
        double.IsNaN(index) ? index : table[(int)Math.Clamp(index, 0, table.Length - 1)];

    /// <summary>The cases of a number, with NaN for undefined; null if they are too many.</summary>
    private Cases? CasesOf(NumberNode number) => _known.TryGetValue(number, out var cases) ? cases : _known[number] = number switch
    {
        { Connective: Connective.Literal } => new() { [number.Bounds.Low] = Join(_and) },
        { Connective: Connective.Undefined } => new() { [double.NaN] = Join(_and) },
        { Connective: Connective.Member } => OfMember(number.Members),
        { Connective: Connective.Value, Constant: { } constant } when IsPosition(number) =>
            Enumerable.Range(0, constant.Values.Count)
                .ToDictionary(value => (double)value, value => atomOf(constant, value, number.ReadsNext)),
        { Connective: Connective.Conditional } => OfConditional(number),
        { Connective: Connective.Select } when IsPosition(number) => OfSelect(number),
        { Connective: Connective.Binary } when HasPosition(number.Left) || HasPosition(number.Right) => OfBinary(number),
        { Connective: Connective.Lookup } when HasPosition(number.Right) => CasesOf(number.Right) is { } index
            ? Gather(index.Select(one => (EntryOf(number.Table, one.Key), one.Value)))
            : null,
        { IsInteger: true, IsPartial: false } when number.Bounds.High - number.Bounds.Low < WidestNumber => OfPlain(number),
        _ => null,
    };

    private Cases OfPlain(NumberNode number) => Enumerable.Range(0, (int)(number.Bounds.High - number.Bounds.Low) + 1)
        .Select(offset => number.Bounds.Low + offset)
        .ToDictionary(value => value, value => graph.Ordered(graph.Label(("is", value)), shape(number)));

    private Cases OfMember(Constant[] actions)
    {
        var done = Array.ConvertAll(actions, action => atomOf(action, Constant.True, false));
        var (none, one) = (graph.Bag(graph.Label("none of"), done), graph.Bag(graph.Label("one of"), done));
        var cases = new Cases { [0] = none, [done.Length + 1] = graph.Bag(graph.Label("several of"), done) };
        for (var i = 0; i < done.Length; i++)
            cases[i + 1] = Join(_and, one, done[i]);
        return cases;
    }

    private Cases? OfConditional(NumberNode number)
    {
        if (CasesOf(number.Left) is not { } then || CasesOf(number.Right) is not { } otherwise)
            return null;
        var holds = (Yes: shape(number.Parts[0]), No: graph.Ordered(_not, shape(number.Parts[0])));
        return Gather(then.Select(one => (one.Key, Join(_and, holds.Yes, one.Value)))
            .Concat(otherwise.Select(one => (one.Key, Join(_and, holds.No, one.Value)))));
    }

    private Cases? OfSelect(NumberNode select)
    {
        if (CasesOf((NumberNode)select.Parts[0]) is not { } positions)
            return null;
        var all = new List<(double, int)>();
        foreach (var (position, when) in positions)
        {
            if (CasesOf(OptionAt(select, position) ?? NumberNode.Undefined(0)) is not { } cases || all.Count > MostCases)
                return null;
            all.AddRange(cases.Select(one => (one.Key, Join(_and, when, one.Value))));
        }

        return Gather(all);
    }

    private Cases? OfBinary(NumberNode number)
    {
        if (CasesOf(number.Left) is not { } left || CasesOf(number.Right) is not { } right)
            return null;
        if (number.Operator == Operator.Equal)
        {
            // Only the true cases are listed, since the false ones are all the other pairs.
            var equal = left.Where(one => !double.IsNaN(one.Key) && right.ContainsKey(one.Key))
                .Select(one => Join(_and, one.Value, right[one.Key]));
            var (holds, undefined) = (Join(_or, [.. equal]), new[] { left, right }.Where(side => side.ContainsKey(double.NaN)).ToList());
            return Gather([(1, holds), (0, graph.Ordered(_not, holds)), .. undefined.Select(side => (double.NaN, side[double.NaN]))]);
        }

        return (long)left.Count * right.Count > MostCases ? null : Gather(
            from x in left
            from y in right
            select (double.IsNaN(x.Key + y.Key) ? double.NaN : number.Operator.Apply(x.Key, y.Key), Join(_and, x.Value, y.Value)));
    }

    private Cases Gather(IEnumerable<(double Value, int Condition)> cases) =>
        cases.GroupBy(one => one.Value + 0.0, one => one.Condition).ToDictionary(same => same.Key, same => Join(_or, [.. same]));
}
