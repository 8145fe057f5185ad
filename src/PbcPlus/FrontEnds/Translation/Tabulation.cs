using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>The values of some nodes for each combination of the integers that they are computed from.</summary>
/// <remarks>
/// That is how real numbers enter a logic program, which cannot calculate with them, and how a small count becomes a plain chance.
/// </remarks>
internal sealed class Tabulation
{
    private readonly Node _all;

    public Tabulation(Node[] nodes)
    {
        _all = new Node(Connective.And, nodes);
        var (constants, integers) = (InputsOf(nodes, node => node.IsAggregate), InputsOf(nodes, _ => true));
        Inputs = SizeOf(constants) <= SizeOf(integers) ? constants : integers;
    }

    /// <summary>The constants read and the sums over them or, if those have fewer combinations, the largest integer parts.</summary>
    public NumberNode[] Inputs { get; }

    public double RowCount => SizeOf(Inputs);

    /// <summary>Each combination of the inputs' values with the nodes' values, which are NaN where they are undefined.</summary>
    public IEnumerable<(int[] Inputs, double[] Results)> Rows()
    {
        var (leaves, positions) = (new Dictionary<(Connective, Constant?, bool), int>(), new Dictionary<Node, int>());
        for (var i = 0; i < Inputs.Length; i++)
            positions[Inputs[i]] = leaves[NameOf(Inputs[i])] = i;
        foreach (var point in RangeSearch.Points(Array.ConvertAll(Inputs, input => input.Bounds)))
        {
            var results = Array.Empty<double>();
            Valuation valuation = (constant, isNext) =>
                leaves.TryGetValue((Connective.Value, constant, isNext), out var i) ? point[i] - constant.Offset : null;
            _all.Fold<double>((node, parts) =>
            {
                results = parts;
                return positions.TryGetValue(node, out var i)
                    || (node.Connective == Connective.Member && leaves.TryGetValue(NameOf(node), out i)) ? point[i]
                    : node.Constant is { Odds: not null } draw ? node.Connective == Connective.Atom
                        ? valuation(draw, false) == node.Number ? 1 : 0
                        : (valuation(draw, false) ?? double.NaN) + draw.Offset
                    : Evaluation.Combine(node, parts, valuation);
            });
            yield return ([.. point], results);
        }
    }

    /// <summary>The different distributions of a chance with these parameters, each with the inputs' values where it applies.</summary>
    public IEnumerable<(double[] Probabilities, List<int[]> Where)> Distributions(Constant chance) => Rows()
        .Where(row => !Array.Exists(row.Results, double.IsNaN))
        .Select(row => (row.Inputs, Results: chance.Odds!.ProbabilitiesAt(row.Results, chance.Values.Count)))
        .Where(row => Math.Abs(row.Results.Sum() - 1) < 1e-6)
        .GroupBy(row => row.Results, new Sequences<double>())
        .Select(same => (same.Key, same.Select(row => row.Inputs).ToList()));

    /// <summary>For a count with these parameters, the probability of each value as an entry of a table.</summary>
    public NumberNode[] Lookups(Constant chance)
    {
        var tables = Array.ConvertAll(new double[chance.Values.Count], _ => new double[(int)RowCount]);
        var row = 0;
        foreach (var (_, parameters) in Rows())
        {
            var probabilities = chance.Odds!.ProbabilitiesAt(parameters, tables.Length);
            for (var value = 0; value < tables.Length; value++)
                tables[value][row] = probabilities[value];
            row++;
        }

        var index = NumberNode.Literal(0);
        foreach (var input in Inputs)
        {
            index = NumberNode.Binary(Operator.Multiply, index, NumberNode.Literal(SizeOf([input])));
            index = NumberNode.Binary(Operator.Add, index, input);
            index = NumberNode.Binary(Operator.Subtract, index, NumberNode.Literal(input.Bounds.Low));
        }

        return Array.ConvertAll(tables, table => NumberNode.Lookup(table, index, Interval.Truth, isInteger: false));
    }

    private static (Connective, Constant?, bool) NameOf(Node leaf) => (leaf.Connective, leaf.Constant, leaf.ReadsNext);

    private static double SizeOf(NumberNode[] inputs) =>
        inputs.Aggregate(1.0, (size, input) => size * (input.Bounds.High - input.Bounds.Low + 1));

    private static NumberNode[] InputsOf(Node[] roots, Func<NumberNode, bool> isWhole)
    {
        var (inputs, leaves, seen) = (new List<NumberNode>(), new HashSet<(Connective, Constant?, bool)>(), new HashSet<Node>());
        var pending = new Stack<Node>(roots.SelectMany(root => root.Constant is null ? root.Parts : [root]));
        while (pending.TryPop(out var node))
        {
            if (node.Mentions == 0 || !seen.Add(node))
                continue;
            if (node.Constant is { } constant)
            {
                var leaf = node as NumberNode ?? NumberNode.ValueOf(constant, node.ReadsNext);
                if (leaves.Add(NameOf(leaf)))
                    inputs.Add(leaf);
            }
            else if (node is NumberNode { IsInteger: true, Bounds.Magnitude: <= int.MaxValue, IsComparison: false } number
                && isWhole(number))
            {
                inputs.Add(number);
            }
            else
            {
                Array.ForEach(node.Parts, pending.Push);
            }
        }

        return [.. inputs];
    }
}
