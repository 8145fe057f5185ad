namespace PbcPlus.Mdp;

/// <summary>Each state's greatest or least probability of ever reaching a target, and an action that brings it about.</summary>
/// <remarks>
/// The precomputations of probabilistic model checking find each 0 and 1 exactly. Only the other states are solved for.
/// An opponent has the other direction.
/// </remarks>
internal sealed record ReachProbabilities(SparseMdp Mdp, Direction Direction, bool[] Possible, bool[] Sure, int[] Actions)
{
    public double[] Probabilities => field ??= Array.ConvertAll(Sure, sure => sure ? 1.0 : 0);

    public Accuracy Accuracy { get; private set; }

    public MethodTally Methods { get; private set; } = new();

    /// <summary>Whether every probability is 0 or 1.</summary>
    public bool IsQualitative => Sure.AsSpan().SequenceEqual(Possible);

    /// <summary>Finds the states whose probability is 0 or 1. <see cref="Solve"/> then finds that of the others.</summary>
    public static ReachProbabilities Precompute(MdpTopology graph, bool[] targets, Direction direction, SolveContext context)
    {
        // To avoid the targets in a game is to be the opponent of a side that seeks them.
        if (graph.Mdp.HasOpponent && direction == Direction.Min)
        {
            var reversed = MdpTopology.Of(graph.Mdp.WithDirections(graph.Mdp.Directions.Reversed()), context);
            return Precompute(reversed, targets, Direction.Max, context);
        }

        var policy = graph.FirstRows();
        var (possible, sure) = direction == Direction.Max
            ? Prob0AAndProb1E(graph, targets, policy, context.CancellationToken)
            : Prob0EAndProb1A(graph, targets, policy);
        for (var state = 0; state < policy.Length; state++)
            policy[state] = targets[state] ? Bellman.NoAction : graph.ActionOf(policy[state]);
        return new(graph.Mdp, direction, possible, sure, policy);
    }

    /// <summary>Solves the other states as a total reward: a run ends where the answer is known, and is paid that answer.</summary>
    public ReachProbabilities Solve(SolveContext context, bool breaksTies)
    {
        if (IsQualitative)
            return this;
        var isKnown = new bool[Sure.Length];
        for (var state = 0; state < isKnown.Length; state++)
            isKnown[state] = Sure[state] || !Possible[state];
        var problem = new TotalsProblem(Mdp.WithoutRewards())
        {
            IsFinal = isKnown,
            FinalValue = state => Sure[state] ? (int)Direction : 0,
            MustEnd = !Mdp.HasOpponent,
            BreaksTies = breaksTies,
        };
        var solution = TopologicalSolver.Solve(problem, context);
        for (var state = 0; state < isKnown.Length; state++)
        {
            if (!isKnown[state])
                (Probabilities[state], Actions[state]) = (Math.Min(1, Math.Abs(solution.Values[state])), solution.Actions[state]);
        }

        Accuracy = solution.Accuracy with { ErrorBound = Math.Min(1, solution.Accuracy.ErrorBound) };
        Methods = solution.Methods;
        return this;
    }

    /// <summary>The searches for the greatest probability. Their policy never stays for ever where a target can be reached.</summary>
    private static (bool[], bool[]) Prob0AAndProb1E(MdpTopology graph, bool[] targets, int[] policy, CancellationToken cancellationToken)
    {
        var rows = graph.RowsWhere(row => graph.StopProbability(row) == 0);
        var adversary = graph.Mdp.OpponentsTurns();

        // Where the opponent can keep the targets away, the player still heads for one, in case the opponent errs.
        if (adversary is not null)
            GraphSearch.CanReach(graph, targets, rows, endingCounts: false, policy);
        var possible = GraphSearch.CanReach(graph, targets, rows, endingCounts: false, policy, adversary);
        if (Array.IndexOf(possible, false) < 0)
            return (possible, possible);
        for (var row = graph.RowCount - 1; adversary is not null && row >= 0; row--)
        {
            if (graph.Owners[row] is var state && adversary[state] && !possible[state] && !graph.CanEnter(row, possible))
                policy[state] = row;
        }

        GraphSearch.Prune(graph, rows, Array.ConvertAll(possible, can => !can), loopsKeepOpen: false, alwaysOpen: targets, adversary);
        GraphSearch.CanReachAlmostSurely(graph, targets, rows, endingCounts: false, cancellationToken, adversary);
        return (possible, GraphSearch.CanReach(graph, targets, rows, endingCounts: false, policy, adversary));
    }

    /// <summary>The searches for the least.</summary>
    private static (bool[], bool[]) Prob0EAndProb1A(MdpTopology graph, bool[] targets, int[] policy)
    {
        var rows = graph.RowsWhere(row => !targets[graph.Owners[row]]);
        var (avoiding, possible) = ((bool[])rows.Clone(), (bool[])targets.Clone());
        GraphSearch.Prune(graph, avoiding, possible, loopsKeepOpen: true);
        for (var row = graph.RowCount - 1; row >= 0; row--)
        {
            if (avoiding[row])
                policy[graph.Owners[row]] = row;
        }

        var escapable = GraphSearch.CanReach(graph, Array.ConvertAll(possible, can => !can), rows, endingCounts: false);
        return (possible, Array.ConvertAll(escapable, can => !can));
    }
}
