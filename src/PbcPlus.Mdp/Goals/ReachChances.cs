namespace PbcPlus.Mdp;

/// <summary>Each state's greatest or least probability of ever reaching a target, and a row that brings it about.</summary>
/// <remarks>Graph searches find each 0 and 1 exactly, in the MDP as it is stored. Only the states in between get equations.</remarks>
internal sealed record ReachChances(MdpTopology Graph, bool[] Possible, bool[] Sure, int[] Policy)
{
    public double[] Probabilities { get; } = Array.ConvertAll(Sure, sure => sure ? 1.0 : 0);

    public Accuracy Accuracy { get; private set; }

    /// <summary>Whether the policy is given, and is only to be evaluated.</summary>
    public bool HasNoChoice { get; init; }

    /// <summary>The searches for the greatest probability. Its policy never stays for ever where a target can be reached.</summary>
    public static ReachChances Seek(MdpTopology graph, bool[] targets, CancellationToken cancellationToken)
    {
        var (rows, policy) = (graph.RowsWhere(row => graph.LeakOf(row) == 0), graph.FirstRows());
        var possible = Routes.Toward(graph, targets, rows, endingCounts: false, policy);
        if (Array.IndexOf(possible, false) < 0)
            return new(graph, possible, possible, policy);
        Routes.Prune(graph, rows, Array.ConvertAll(possible, can => !can), loopsKeepOpen: false, alwaysOpen: targets);
        Routes.Surely(graph, targets, rows, endingCounts: false, cancellationToken);
        return new(graph, possible, Routes.Toward(graph, targets, rows, endingCounts: false, policy), policy);
    }

    /// <summary>The searches for the least.</summary>
    public static ReachChances Avoid(MdpTopology graph, bool[] targets)
    {
        var (rows, policy) = (graph.RowsWhere(row => !targets[graph.Owners[row]]), graph.FirstRows());
        var (avoiding, possible) = ((bool[])rows.Clone(), (bool[])targets.Clone());
        Routes.Prune(graph, avoiding, possible, loopsKeepOpen: true);
        for (var row = graph.RowCount - 1; row >= 0; row--)
        {
            if (avoiding[row])
                policy[graph.Owners[row]] = row;
        }

        var escapable = Routes.Toward(graph, Array.ConvertAll(possible, can => !can), rows, endingCounts: false);
        return new(graph, possible, Array.ConvertAll(escapable, can => !can), policy);
    }

    /// <summary>Settles the other states. That is a total reward: a run ends where the answer is known, and is paid that answer.</summary>
    /// <param name="sign">1 for the greatest probability, and -1 for the least.</param>
    /// <param name="options">The limits.</param>
    /// <param name="solve">Solves for the total reward.</param>
    public ReachChances Settle(int sign, SolveOptions options, Func<ChoiceGraph, Solution> solve)
    {
        var open = new Subgraph(Graph, state => Possible[state] && !Sure[state]);
        if (open.States.Length == 0)
            return this;
        var builder = open.NewBuilder(options);
        foreach (var state in open.States)
        {
            var (first, end) = HasNoChoice ? (Policy[state], Policy[state] + 1) : (Graph.RowStarts[state], Graph.RowStarts[state + 1]);
            for (var row = first; row < end; row++)
            {
                var (won, known) = (0.0, 0.0);
                var targets = Graph.TargetsOf(row);
                var probabilities = Graph.ProbabilitiesOf(row);
                for (var i = 0; i < targets.Length; i++)
                {
                    if (open.Has(targets[i]))
                        builder.AddEntry(open.NumberOf(targets[i]), probabilities[i]);
                    else
                        (won, known) = (won + (Sure[targets[i]] ? probabilities[i] : 0), known + probabilities[i]);
                }

                builder.EndRow(row, sign * won, known);
            }

            builder.EndState();
        }

        var equations = builder.Build();
        var solution = solve(equations);
        for (var i = 0; i < open.States.Length; i++)
        {
            Probabilities[open.States[i]] = Math.Min(1, Math.Abs(solution.Values[i]));
            if (equations.Labels[solution.Policy[i]] is var row and not ChoiceGraphBuilder.NoLabel)
                Policy[open.States[i]] = row;
        }

        Accuracy = solution.Accuracy with { ErrorBound = Math.Min(1, solution.Accuracy.ErrorBound) };
        return this;
    }
}
