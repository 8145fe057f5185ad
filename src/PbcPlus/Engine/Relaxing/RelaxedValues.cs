using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;
using static PbcPlus.Engine.Relaxing.RelaxedGraph;

namespace PbcPlus.Engine.Relaxing;

/// <summary>A value that an expression can take, once a node of the relaxed graph has been reached.</summary>
internal sealed class RelaxedValue(double value, int node)
{
    public readonly double Value = value;
    public readonly int Node = node;
}

/// <summary>A side of a condition or a case of a switch, which can be taken once a node has been reached.</summary>
internal sealed class RelaxedBranch(Expr then, int node)
{
    public readonly Expr Then = then;
    public readonly int Node = node;
}

/// <summary>For an expression, the values that it can take in rising order, each with the node that must be reached first.</summary>
/// <remarks>
/// Operands are taken to be independent and every draw to be possible, so no value is missed. Where there would be too many to list,
/// the answer is null: any value, at any time.
/// </remarks>
internal sealed class RelaxedValues(RelaxedGraph graph)
{
    // The combinations of values that one expression may take, and that all may.
    private const int MostCombinations = 1 << 15;
    private const int MostWork = 1 << 21;

    // With more values than this, a fluent can nearly always differ from a given one, and saying so would take a node for each.
    private const int MostValuesDenied = 8;

    private readonly Dictionary<Expr, List<RelaxedValue>?> _known = [];
    private readonly Dictionary<Expr, List<RelaxedValue>?> _knownForAction = [];
    private DeepWalk? _deep;
    private long _work;
    private int[] _atoms = [];

    /// <summary>Says which action atoms are true, for expressions that serve a whole family.</summary>
    public void Do(int[] atoms)
    {
        _atoms = atoms;
        _knownForAction.Clear();
    }

    public int When(Requirement requirement) => NodeOf(Of(requirement.Condition), requirement.Truth ? 1 : 0);

    public List<RelaxedValue>? Of(Expr expr)
    {
        if (KnownFor(expr).TryGetValue(expr, out var values))
            return values;
        if (expr.IsDeep)
            (_deep ??= DeepWalk.Eager(operand => KnownFor(operand).ContainsKey(operand), operand => Of(operand))).Prepare(expr);
        return KnownFor(expr)[expr] = Compute(expr);
    }

    /// <summary>Counts some work, and says whether there was room for it.</summary>
    public bool Affords(long combinations) =>
        combinations <= MostValuesDenied || (combinations <= MostCombinations && (_work += combinations) <= MostWork);

    /// <summary>The branches of an <see cref="ExprKind.If"/> or a <see cref="ExprKind.Switch"/> that can be taken.</summary>
    public List<RelaxedBranch> BranchesOf(Expr expr)
    {
        var selector = Of(expr.A);
        var branches = expr.Kind == ExprKind.If ? [new(expr.B, NodeOf(selector, 1)), new(expr.C, NodeOf(selector, 0))] : CasesOf(expr);
        branches.RemoveAll(branch => branch.Node == Never);
        return branches;
    }

    /// <summary>The node for one of some values, by binary search.</summary>
    private static int NodeOf(List<RelaxedValue>? values, double value)
    {
        if (values is null)
            return Always;
        for (int low = 0, high = values.Count; low < high;)
        {
            var middle = (low + high) / 2;
            if (values[middle].Value == value)
                return values[middle].Node;
            (low, high) = values[middle].Value < value ? (middle + 1, high) : (low, middle);
        }

        return Never;
    }

    /// <summary>Consecutive whole numbers. They have consecutive facts if the first has one, and are otherwise always possible.</summary>
    private static List<RelaxedValue> Range(Interval bounds, int firstFact = Always)
    {
        var values = new List<RelaxedValue>();
        for (var step = 0; step <= bounds.High - bounds.Low; step++)
            values.Add(new(bounds.Low + step, firstFact == Always ? Always : firstFact + step));
        return values;
    }

    /// <summary>A few values can still be listed, which keeps what is known of the expressions above.</summary>
    private static List<RelaxedValue>? Unknown(Expr expr) =>
        expr.IsInteger && expr.Bounds.High - expr.Bounds.Low < MostValuesDenied ? Range(expr.Bounds) : null;

    private Dictionary<Expr, List<RelaxedValue>?> KnownFor(Expr expr) => expr.ReadsAction ? _knownForAction : _known;

    private List<RelaxedBranch> CasesOf(Expr expr)
    {
        List<RelaxedBranch> branches = [new(expr.B, Always)];
        foreach (var (value, then) in expr.Cases!)
            branches.Add(new(then, NodeOf(Of(expr.A), value)));
        return branches;
    }

    private List<RelaxedValue>? Compute(Expr expr) => expr.Kind switch
    {
        ExprKind.Literal or ExprKind.Action => [new(expr.IsLiteral ? expr.Bounds.Low : expr.ValueUnder(_atoms), Always)],
        ExprKind.Draw => Affords((long)expr.Bounds.High + 1) ? Range(expr.Bounds) : null,
        ExprKind.Fluent => graph.FirstFacts[expr.Index] is var first and not Never ? Range(expr.Bounds, first) : null,
        ExprKind.Binary => OfBinary(expr) ?? Unknown(expr),
        ExprKind.Stratum or ExprKind.Output => Unknown(expr),
        ExprKind.Lookup => Of(expr.A) is { } indices && Affords(indices.Count) ? LookUp(expr.Table!, indices) : Unknown(expr),
        _ => OfBranches(BranchesOf(expr)) ?? Unknown(expr),
    };

    private List<RelaxedValue>? OfBinary(Expr expr)
    {
        if (Of(expr.A) is not { } left || Of(expr.B) is not { } right)
            return null;
        if (expr.Operator == Operator.Equal && right is [var one] && left.Count > MostValuesDenied)
            return [new(0, Always), new(1, graph.And(one.Node, NodeOf(left, one.Value)))];
        if (!Affords((long)left.Count * right.Count))
            return null;
        var ways = new List<RelaxedValue>();
        foreach (var x in left)
        {
            foreach (var y in right)
                ways.Add(new(expr.Operator.Apply(x.Value, y.Value), graph.And(x.Node, y.Node)));
        }

        return Gather(ways);
    }

    private List<RelaxedValue> LookUp(ExprTable table, List<RelaxedValue> indices) =>
        Gather(indices.ConvertAll(index => new RelaxedValue(table[(long)index.Value], index.Node)));

    private List<RelaxedValue>? OfBranches(List<RelaxedBranch> branches)
    {
        var count = 0L;
        foreach (var branch in branches)
            count += Of(branch.Then)?.Count ?? MostCombinations + 1;
        if (!Affords(count))
            return null;
        var ways = new List<RelaxedValue>();
        foreach (var branch in branches)
        {
            foreach (var way in Of(branch.Then)!)
                ways.Add(new(way.Value, graph.And(branch.Node, way.Node)));
        }

        return Gather(ways);
    }

    /// <summary>Joins the ways to each value.</summary>
    private List<RelaxedValue> Gather(List<RelaxedValue> ways)
    {
        ways.RemoveAll(way => way.Node == Never);
        ways.Sort((x, y) => x.Value != y.Value ? x.Value.CompareTo(y.Value) : x.Node - y.Node);
        var (values, nodes) = (new List<RelaxedValue>(), new List<int>());
        for (var i = 0; i < ways.Count; i++)
        {
            nodes.Add(ways[i].Node);
            if (i + 1 < ways.Count && ways[i + 1].Value == ways[i].Value)
                continue;
            values.Add(new(ways[i].Value, graph.Any(nodes)));
            nodes.Clear();
        }

        return values;
    }
}
