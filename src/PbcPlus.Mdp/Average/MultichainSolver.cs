namespace PbcPlus.Mdp;

/// <summary>Finds a bias-optimal policy (Veinott 1966) of any graph, periodic or multichain.</summary>
/// <remarks>
/// It follows Denardo (1970). Given the optimal gains, and relative values h within the end components, a run can keep its gain for ever
/// only on the rows with no disadvantage under h. The bias of staying on those is h less its long-run mean, so the best way to stay is
/// itself an average-reward problem, with the rewards -h. What is left is the shortest path to a place to stay.
/// </remarks>
internal sealed class MultichainSolver
{
    // Each round moves the states of recurrent classes that lose bias to their next row that ties. The last takes the solver's own.
    private const int TieRounds = 6;

    private readonly ChoiceGraph _graph;
    private readonly SolveContext _context;
    private readonly OptimalGains _gains;
    private readonly double[] _biases;
    private readonly int[] _policy;
    private readonly SolveStatus _limit;

    // The stages after the first report no progress, since each would start it again from nothing.
    private readonly SolveContext _quiet;

    private MultichainSolver(ChoiceGraph graph, SolveContext context)
    {
        (_graph, _context) = (graph, context);
        _quiet = context with { Limits = context.Limits.OnlyTime() };
        _gains = new(graph, context);
        var (within, relative) = (_gains.Within, _gains.Within.Values);
        var isCritical = graph.RowsWhere(row => within.Sets.Inner[row]
            && (IsTight(row, relative) || (row == within.Policy[graph.Owners[row]] && _gains.MayStay(graph.Owners[row]))));
        var staying =
            new EndComponentGains(graph, Array.ConvertAll(graph.Owners, state => -relative[state]), row => isCritical[row], _quiet);
        var way = new Settling(graph, staying, ShapedReward, context);
        _biases = [.. relative.Zip(way.Values, (own, rest) => own + rest)];
        _policy = way.Policy;
        _limit = (within.Limit ?? default).And(staying.Limit ?? default).And(way.Accuracy.Status);

        double? ShapedReward(int row) => isCritical[row] ? 0 : _gains.IsConserving(row) ? Advantage(row, relative, out _) : null;
    }

    /// <summary>Solves a graph that is labelled with the actions of an MDP.</summary>
    public static AveragePolicy Solve(SparseMdp mdp, ChoiceGraph graph, SolveContext context)
    {
        mdp.RequireFiniteTotal(4.0 * mdp.StateCount);
        return new MultichainSolver(graph, context).ToPolicy(mdp);
    }

    private AveragePolicy ToPolicy(SparseMdp mdp)
    {
        var hasChoice = _graph.RowCount > _graph.StateCount;
        var policy = hasChoice && !_limit.IsUnfinished() ? FirstOfTies() : _policy;

        // Rows were judged within margins, so what the policy earns is proved by itself.
        var earned = hasChoice ? new OptimalGains(ChainOf(policy), _quiet) : _gains;
        var status = _limit.IsUnfinished() ? _limit : SolveStatus.Converged;
        if (Shortfall(earned) > _gains.Error + earned.Error + (_context.Tolerance * Math.Max(1, _gains.Values.Max(Math.Abs))))
        {
            // The relative values are so large that their rounding hides a loss of gain, which matters more than the bias.
            policy = _gains.Policy;
            earned = new(ChainOf(policy), _quiet);
            status = status.And(SolveStatus.PrecisionLimit);
        }

        var error = Math.Max(earned.Error, _gains.Error + Shortfall(earned));
        if (status == SolveStatus.Converged)
            status = _context.Judge(error, largest: policy.Max(row => Math.Abs(_graph.Rewards[row])));

        var actions = new ActionTable(policy.Length, mdp.ActionCount);
        actions.Set(0, Array.ConvertAll(policy, row => _graph.Labels[row]));
        return new(mdp, earned.Values, _biases, actions, new(status, error, _gains.Within.Rounds));
    }

    private double Shortfall(OptimalGains earned) => _gains.Values.Zip(earned.Values, (best, own) => best - own).Max();

    private double Advantage(int row, double[] values, out double rounding) =>
        _graph.Advantage(row, _graph.Rewards[row] - _gains.Values[_graph.Owners[row]], values, out rounding);

    private bool IsTight(int row, double[] values) =>
        Advantage(row, values, out var rounding) >= -(rounding + Margin(_graph.Owners[row], values));

    private double Margin(int state, double[] values) => 16 * (_gains.Margin(state) + Ties.Margin(values[state]));

    /// <summary>Moves each state to the first of its equally good rows, as far as the policy then still has its bias.</summary>
    /// <remarks>A policy of such rows has the bias if and only if the mean of the bias is 0 in each of its recurrent classes.</remarks>
    private int[] FirstOfTies()
    {
        int[] policy = [.. _graph.FirstRows().Select((first, state) => TieFrom(state, first))];
        var rewards = Array.ConvertAll(_graph.Owners, state => _biases[state]);
        for (var round = 0; round <= TieRounds + 2 && !policy.AsSpan().SequenceEqual(_policy); round++)
        {
            var classes = new RecurrentClasses(_graph, policy, _quiet.Limits);
            var means = classes.Solve(rewards, classes.Of, new double[policy.Length]);
            var losing = Enumerable.Range(0, classes.Count)
                .Where(index => classes[index].Any(state => policy[state] != _policy[state]))
                .Where(index => !(means[index] <= classes[index].Max(state => Margin(state, _biases))))
                .SelectMany(index => classes[index]).ToList();
            if (losing.Count == 0)
                return policy;
            foreach (var state in losing.Where(state => policy[state] != _policy[state]))
                policy[state] = round < TieRounds ? TieFrom(state, policy[state] + 1) : _policy[state];
        }

        return _policy;
    }

    /// <summary>The state's first row that ties, from <paramref name="row"/> up to the solver's own.</summary>
    private int TieFrom(int state, int row)
    {
        while (row < _policy[state] && !(_gains.IsConserving(row) && IsTight(row, _biases)))
            row++;
        return row;
    }

    private ChoiceGraph ChainOf(int[] policy)
    {
        var builder = new ChoiceGraphBuilder(policy.Length);
        foreach (var row in policy)
        {
            builder.CopyRow(_graph, row, _graph.Rewards[row]);
            builder.EndState();
        }

        return builder.Build();
    }
}
