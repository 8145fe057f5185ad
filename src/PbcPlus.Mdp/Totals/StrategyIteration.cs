namespace PbcPlus.Mdp;

/// <summary>Solves a turn-based stochastic game for its total reward, whatever its cycles (Hoffman and Karp 1966).</summary>
/// <remarks>
/// <para>
/// One side improves its strategy, and the other plays the best reply. Improving both at once can cycle (Condon 1993). A strategy that no
/// single switch improves can still be poor: the side may do better by stalling, along tied rows, where the values are against it. So that
/// is tried too.
/// </para>
/// <para>
/// It is run for each side. What the maximiser's strategy earns against the best reply is a lower bound, and what the minimiser's concedes
/// is an upper bound, however they were found. Where rewards cancel on a cycle, the first is the value for the limit inferior of the sums
/// and the second that for the limit superior (Gimbert and Zielonka 2004). A state where they differ has no value.
/// </para>
/// </remarks>
internal sealed class StrategyIteration
{
    // Bounds that are further apart than this share of the largest value or reward are not kept apart by rounding.
    private const double ClearGap = 1.0 / (1 << 26);

    private readonly ChoiceGraph _graph;
    private readonly Direction[] _turns;
    private readonly bool _mustEnd;
    private readonly SolveContext _context;
    private readonly ProgressCounter _progress;

    // For the replies. They must be exact whatever the limit on rounds, and report no progress.
    private readonly SolveContext _replying;

    // 0 for the finite states, until they are solved.
    private readonly double[] _values;
    private readonly int[] _policy;

    // The rows of finite states that lead only to finite states.
    private readonly bool[] _rows;

    // Whether some cycle has a row that pays, and whether one has a row that costs. The latter is not looked for if runs must end.
    private bool _hasGains;
    private bool _hasLosses;
    private SolveStatus _status;
    private int _rounds;

    private StrategyIteration(ChoiceGraph graph, Direction[] turns, bool mustEnd, SolveContext context, ProgressCounter progress)
    {
        _graph = graph;
        _turns = turns;
        _mustEnd = mustEnd;
        _context = context;
        _progress = progress;
        _replying = context with { Limits = context.Limits.OnlyTime(), SkipsProof = true };
        _values = new double[graph.StateCount];
        _policy = graph.FirstRows();
        _rows = RowsAvoiding(SettleInfinite());
    }

    /// <summary>The values, and a row for each state with which its side earns them against every reply.</summary>
    /// <param name="graph">The states and rows.</param>
    /// <param name="turns">Which side decides in each state.</param>
    /// <param name="mustEnd">Whether the maximiser may only use strategies that end every run. It must have one from every state.</param>
    /// <param name="guess">Any finite values. The closer they are, the fewer rounds it takes.</param>
    /// <param name="context">The tolerance and the limits.</param>
    /// <param name="progress">Counts the rounds.</param>
    public static Solution Solve(
        ChoiceGraph graph, Direction[] turns, bool mustEnd, double[] guess, SolveContext context, ProgressCounter progress) =>
        new StrategyIteration(graph, turns, mustEnd, context, progress).Solve(guess);

    private Solution Solve(double[] guess)
    {
        var (max, min) = (ViewOf(Direction.Max), ViewOf(Direction.Min));
        if (_mustEnd)
            GraphSearch.CanReach(_graph, new bool[_values.Length], _rows, endingCounts: true, _policy, max.Adversary);
        if (!_hasLosses)
            MakeProgress(max, guess, max.TiedRows(guess), _policy);
        var estimate = Optimize(max, guess, _replying).Values;

        // Each side now starts from the tied rows that make progress, which are nearly always optimal at once.
        var tied = max.TiedRows(estimate);
        MakeProgress(max, estimate, tied, _policy);
        MakeProgress(min, Negated(estimate), tied, _policy);
        var proving = _replying with { SkipsProof = _context.SkipsProof };
        var (lower, lowerAccuracy) = Optimize(max, estimate, proving);
        var (negatedUpper, upperAccuracy) = Optimize(min, Negated(lower), proving);
        return Conclude(lower, Negated(negatedUpper), lowerAccuracy.ErrorBound + upperAccuracy.ErrorBound);
    }

    private static double[] Negated(double[] values) => Array.ConvertAll(values, value => 0 - value);

    private GameGraph ViewOf(Direction side) => new(_graph, _turns, side, _rows) { MustEnd = _mustEnd };

    private bool[] RowsAvoiding(bool[] states) => _graph.RowsWhere(row => !states[_graph.Owners[row]] && !_graph.CanEnter(row, states));

    /// <summary>Settles and gives the states from which a side may gain for ever. Elsewhere each side gets rows that prevent it.</summary>
    /// <remarks>The value is infinite if the side has that chance with no risk of losing for ever, and otherwise undefined.</remarks>
    private bool[] SettleInfinite()
    {
        var all = _graph.RowsWhere(_ => true);
        var ofMax = EndlessGain.Find(_graph, _turns, Direction.Max, all, _replying);
        var ofMin = _mustEnd
            ? new(new bool[_values.Length], _policy, HasCycle: false)
            : EndlessGain.Find(_graph, _turns, Direction.Min, all, _replying);
        (_hasGains, _hasLosses) = (ofMax.HasCycle, ofMin.HasCycle);
        Settle(Direction.Max, ofMax, ofMin);
        Settle(Direction.Min, ofMin, ofMax);
        return Array.ConvertAll(_values, value => value != 0);

        void Settle(Direction side, EndlessGain own, EndlessGain other)
        {
            var safely = own.Exists && other.Exists ? EndlessGain.Find(_graph, _turns, side, RowsAvoiding(other.States), _replying) : own;
            for (var state = 0; state < _values.Length; state++)
            {
                if (own.States[state])
                    _values[state] = safely.States[state] ? (int)side * double.PositiveInfinity : double.NaN;
                if (_turns[state] == side && !other.States[state])
                    _policy[state] = (safely.States[state] ? safely : other).Rows[state];
            }
        }
    }

    /// <summary>Improves one side's rows in the policy as far as possible, and gives what they earn in its own view.</summary>
    private (double[] Values, Accuracy Accuracy) Optimize(GameGraph game, double[] guess, SolveContext context)
    {
        var earned = game.Evaluate(_policy, guess, context);
        while (true)
        {
            _rounds++;
            _progress.Advance(1);
            _status = _status.And(earned.Accuracy.Status.IsUnfinished() ? earned.Accuracy.Status : default);
            var proposal = (int[])_policy.Clone();
            guess = (double[])earned.Values.Clone();
            var improves = game.TryImprove(proposal, guess, _context.Limits) || TryStall(game, earned.Values, proposal);
            if (_context.Limits.Reached(_rounds) is { } limit && (improves || limit == SolveStatus.TimeLimit))
                _status = _status.And(limit);
            if (!improves || _status.IsUnfinished())
                return earned;
            if (_mustEnd && game.Side == Direction.Max)
                KeepProper(game, proposal);
            var better = game.Evaluate(proposal, guess, context);
            if (!GameGraph.HasRisen(earned.Values, better.Values))
                return earned;
            proposal.CopyTo(_policy, 0);
            earned = better;
        }
    }

    /// <summary>
    /// Gives a side tied rows that cannot be kept for ever among the states whose values are in its favour: an attractor strategy.
    /// </summary>
    /// <returns>The states in which it has such a row.</returns>
    private bool[] MakeProgress(GameGraph game, double[] values, bool[] tied, int[] policy)
    {
        var (noise, mustEnd) = (GameGraph.NoiseIn(values), _mustEnd && game.Side == Direction.Max);
        var isFree = _graph.StatesWhere(state => !mustEnd && (_mustEnd || !(values[state] > noise)));
        for (var state = 0; state < isFree.Length; state++)
        {
            var first = Array.IndexOf(tied, true, _graph.RowStarts[state], _graph.RowStarts[state + 1] - _graph.RowStarts[state]);
            isFree[state] |= first < 0 || (!game.Adversary[state] && _graph.Stops[first] > 0);
            if (isFree[state] && first >= 0 && !game.Adversary[state])
                policy[state] = first;
        }

        // A run that must end must do so even against replies that are not tied.
        var rows = mustEnd ? _graph.RowsWhere(row => game.Adversary[_graph.Owners[row]] ? _rows[row] : tied[row]) : tied;
        return GraphSearch.CanReach(_graph, isFree, rows, endingCounts: true, policy, game.Adversary);
    }

    /// <summary>Where the other side cannot make progress, keeps the run there. It must then settle for less, or leave at a loss.</summary>
    private bool TryStall(GameGraph game, double[] values, int[] strategy)
    {
        if (_mustEnd)
            return false;
        var tied = game.TiedRows(values);
        var escapes = MakeProgress(ViewOf(Directions.Opposite(game.Side)), Negated(values), tied, new int[strategy.Length]);
        var hasSwitched = false;
        for (var row = 0; row < tied.Length; row++)
        {
            var state = _graph.Owners[row];
            if (!game.Adversary[state] && !escapes[state] && Stalls(row) && !Stalls(strategy[state]))
                (strategy[state], hasSwitched) = (row, true);
        }

        return hasSwitched;

        bool Stalls(int row) => tied[row] && _graph.Stops[row] == 0 && !_graph.CanEnter(row, escapes);
    }

    /// <summary>Takes back the switches that would let the minimiser keep a run going for ever, by paying for it.</summary>
    private void KeepProper(GameGraph game, int[] proposal)
    {
        var rows = _graph.RowsWhere(row => _rows[row] && (game.Adversary[_graph.Owners[row]] || proposal[_graph.Owners[row]] == row));
        var ends = GraphSearch.CanReach(_graph, new bool[proposal.Length], rows, endingCounts: true, policy: null, game.Adversary);
        for (var state = 0; state < ends.Length; state++)
        {
            if (!ends[state])
                proposal[state] = _policy[state];
        }
    }

    private Solution Conclude(double[] lower, double[] upper, double error)
    {
        var largestReward = Solution.LargestOf(_graph.Rewards[.._graph.RowCount]);
        var clearGap = error + (ClearGap * Math.Max(largestReward, Solution.LargestOf(lower)));
        var gap = 0.0;
        for (var state = 0; state < _values.Length; state++)
        {
            if (_values[state] != 0)
                continue;
            var own = upper[state] == lower[state] ? 0 : Math.Abs(upper[state] - lower[state]);
            var isUndefined = own > clearGap && !_status.IsUnfinished() && _hasGains && (_hasLosses || _mustEnd);
            _values[state] = isUndefined ? double.NaN : lower[state];
            gap = isUndefined ? gap : Math.Max(gap, own);
        }

        var status = _status.IsUnfinished() ? _status : _context.Judge(gap + error, Solution.LargestOf(_values));
        return new Solution(_values, _policy, new Accuracy(status, gap + error, _rounds));
    }
}
