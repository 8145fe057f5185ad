namespace PbcPlus.LpMln;

/// <summary>The probabilities of many functions under one condition, in one sweep down the condition's diagram.</summary>
/// <remarks>
/// The sweep keeps the probability of reaching each node from above the current level. A function that starts at that level is
/// joined with those nodes alone, so the levels above it are paid for once, not once for each function.
/// </remarks>
internal static class Conditionals
{
    /// <summary>The probability of each function given the condition, which must be satisfiable.</summary>
    public static double[] Of(Bdd bdd, Coin[] coins, int condition, int[] functions)
    {
        var circuit = new ArithmeticCircuit(bdd, [condition]);
        var (nodes, below) = (circuit.Nodes, circuit.Weigh(coins));
        var above = new Scaled[nodes.Length];
        above[circuit.Roots[0]] = Scaled.One;
        List<int> cut = [circuit.Roots[0]];
        var sums = new Scaled[functions.Length];
        var (joined, shares) = (new List<int>(), new List<(int Function, Scaled Mass)>());
        var passed = 0;
        foreach (var index in Enumerable.Range(0, functions.Length).OrderBy(i => bdd.LevelOf(functions[i])))
        {
            var (function, level) = (functions[index], bdd.LevelOf(functions[index]));
            for (; nodes[passed].Level < level; passed++)
            {
                Reach(nodes[passed].Low, above[passed] * coins[nodes[passed].Level].False);
                Reach(nodes[passed].High, above[passed] * coins[nodes[passed].Level].True);
            }

            cut.RemoveAll(node => node < passed);
            var isVariable = bdd.Low(function) == Bdd.False && bdd.High(function) == Bdd.True;
            foreach (var node in cut)
            {
                if (isVariable)
                {
                    sums[index] += above[node] * coins[level].True * below[nodes[node].Level == level ? nodes[node].High : node];
                    continue;
                }

                joined.Add(bdd.And(circuit.Functions[node], function));
                shares.Add((index, above[node]));
            }
        }

        var joint = new ArithmeticCircuit(bdd, joined);
        var values = joint.Weigh(coins);
        for (var i = 0; i < shares.Count; i++)
            sums[shares[i].Function] += shares[i].Mass * values[joint.Roots[i]];
        return Array.ConvertAll(sums, sum => Math.Min(1, (sum / below[circuit.Roots[0]]).ToDouble()));

        void Reach(int node, Scaled mass)
        {
            if (node == circuit.False)
                return;
            if (above[node].IsZero)
                cut.Add(node);
            above[node] += mass;
        }
    }
}
