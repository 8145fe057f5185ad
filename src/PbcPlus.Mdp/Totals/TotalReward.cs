namespace PbcPlus.Mdp;

/// <summary>The greatest expected total reward of each state of a graph, whatever its cycles.</summary>
/// <remarks>
/// Graph searches settle the states with no finite value. Among the others, each zero-sum end component is collapsed into one state, which
/// may stop if a run can stay in it for no reward (the quotient of de Alfaro 1997). Then every cycle loses, the Bellman equations have one
/// solution, and a policy cannot put off for ever what its value promises.
/// </remarks>
internal sealed class TotalReward
{
    private readonly ChoiceGraph _graph;
    private readonly SolveContext _context;
    private readonly Resting _resting;
    private readonly CycleAnalysis _cycles;
    private readonly int[] _policy;

    // 0 for the finite states, until they are solved.
    private readonly double[] _values;

    // The rows of finite states that lead only to finite states.
    private readonly bool[] _safeRows;

    private TotalReward(ChoiceGraph graph, Resting resting, SolveContext context)
    {
        (_graph, _resting, _context) = (graph, resting, context);
        _policy = graph.FirstRows();
        _cycles = new CycleAnalysis(graph, _policy, context.Limits);
        _values = new double[graph.StateCount];
        _safeRows = graph.RowsWhere(_ => true);
    }

    /// <summary>Where a run may stay for ever, and earn what it has so far.</summary>
    private enum Resting
    {
        Never,
        WhereNothingIsPaid,
        WhereRewardsCancel,
    }

    private EndComponents Rests => _resting == Resting.WhereRewardsCancel ? _cycles.ZeroSum : _cycles.ZeroReward;

    /// <summary>Solves a graph. Ties go either way.</summary>
    public static Solution Solve(ChoiceGraph graph, SolveContext context, ProgressCounter progress) =>
        Solve(graph, Resting.WhereNothingIsPaid, context, progress, guess: null);

    /// <summary>The values where sums that swing for ever count at their highest, which is their limit superior.</summary>
    public static Solution SolveLimSup(ChoiceGraph graph, SolveContext context, double[] guess) =>
        Solve(graph, Resting.WhereRewardsCancel, context, progress: null, guess);

    /// <summary>Solves a graph among the proper policies, which end every run, in a graph that has one.</summary>
    /// <remarks>A state that can gain without limit is worth infinity, and its row is not such a policy's.</remarks>
    public static Solution SolveAmongProper(
        ChoiceGraph graph, SolveContext context, ProgressCounter? progress = null, double[]? guess = null) =>
        graph.RowCount == graph.StateCount || Enumerable.Range(0, graph.RowCount).All(row => graph.Rewards[row] < 0 || graph.Stops[row] > 0)
            ? Solution.OfShortestPath(graph, context, progress, guess)
            : new TotalReward(graph, Resting.Never, context).Solve(progress, guess);

    private static Solution Solve(ChoiceGraph graph, Resting resting, SolveContext context, ProgressCounter? progress, double[]? guess) =>
        Enumerable.Range(0, graph.RowCount).All(row => graph.Stops[row] > 0)
            ? Solution.OfShortestPath(graph, context, progress, guess)
            : new TotalReward(graph, resting, context).Solve(progress, guess);

    private Solution Solve(ProgressCounter? progress, double[]? guess)
    {
        SettleInfinite();
        var quotient = Quotient();
        var solved = Solution.OfShortestPath(quotient, _context, progress, guess);
        MapBack(quotient, solved);

        var solution = new Solution(_values, _policy, solved.Accuracy);
        var bound = solved.Accuracy.ErrorBound + (8 * CycleAnalysis.Cancelling * _cycles.Potentials.Max(Math.Abs));
        var status = solved.Accuracy.Status.IsUnfinished() ? solved.Accuracy.Status : _context.Judge(bound, solution.Largest);
        if (status == SolveStatus.Converged && !_values.All(double.IsFinite))
            status = _values.Any(double.IsNaN) ? SolveStatus.Undefined : SolveStatus.Unbounded;
        return solution with { Accuracy = new Accuracy(status, bound, solved.Accuracy.Iterations) };
    }

    private void SettleInfinite()
    {
        var gaining = _cycles.Gaining;
        var safe = AlmostSurely(Rests, _safeRows);

        // These rows never risk endless loss, though they may lead to rewards that swing.
        var losslessRows = _cycles.ZeroSum == Rests ? _safeRows : _graph.RowsWhere(_ => true);
        var lossless = losslessRows == _safeRows ? safe : AlmostSurely(_cycles.ZeroSum, losslessRows);
        for (var row = _graph.RowCount - 1; row >= 0; row--)
        {
            if (_cycles.ZeroSum.Inner[row] && !gaining[_graph.Owners[row]])
                _policy[_graph.Owners[row]] = row;
        }

        // Endless gain needs only some chance, but wherever else chance leads, the policy must not lose it again.
        GraphSearch.CanReach(_graph, Targets(_cycles.ZeroSum), losslessRows, endingCounts: true, _policy);
        var gainsSafely = GraphSearch.CanReach(_graph, gaining, losslessRows, endingCounts: false, _policy);
        var canGain = GraphSearch.CanReach(_graph, gaining, _graph.RowsWhere(_ => true), endingCounts: false);
        for (var state = 0; state < _values.Length; state++)
        {
            _values[state] = gainsSafely[state] ? double.PositiveInfinity
                : canGain[state] ? double.NaN
                : safe[state] ? 0
                : lossless[state] ? double.NaN
                : double.NegativeInfinity;
        }

        for (var row = 0; row < _safeRows.Length; row++)
            _safeRows[row] &= _values[_graph.Owners[row]] == 0;

        bool[] Targets(EndComponents sets) => _graph.StatesWhere(state => gaining[state] || sets.Contains(state));

        bool[] AlmostSurely(EndComponents sets, bool[] rows) =>
            GraphSearch.CanReachAlmostSurely(_graph, Targets(sets), rows, endingCounts: true, _context.CancellationToken);
    }

    /// <summary>Gives a zero-sum end component's exits to its representative. Staying for no reward becomes a way to stop.</summary>
    private ChoiceGraph Quotient()
    {
        int[] representatives = [.. Enumerable.Range(0, _graph.StateCount).Select(RepresentativeOf)];
        return ChoiceGraphBuilder.Quotient(_graph, representatives, (builder, state) =>
        {
            var stops = _resting == Resting.WhereRewardsCancel || (_resting != Resting.Never && Rests.Of[state] == state);
            for (var row = _graph.RowStarts[state]; row < _graph.RowStarts[state + 1]; row++)
            {
                if (_safeRows[row] && !_cycles.ZeroSum.Inner[row])
                {
                    var shapedReward = _graph.Advantage(row, _graph.Rewards[row], _cycles.Potentials, out _);
                    builder.CopyRow(_graph, row, shapedReward, representatives);
                }
                else if (_safeRows[row] && stops && Rests.Inner[row])
                {
                    builder.EndRow(row, 0 - _cycles.Potentials[state], stop: 1);
                    stops = false;
                }
            }
        });
    }

    /// <summary>Maps the quotient's solution back: within an end component, every state heads for the exit that was chosen.</summary>
    private void MapBack(ChoiceGraph quotient, Solution solved)
    {
        var settled = _graph.StatesWhere(state => _values[state] != 0);
        foreach (var row in solved.Policy.Select(row => quotient.Labels[row]).Where(row => row != ChoiceGraphBuilder.NoLabel))
            (settled[_graph.Owners[row]], _policy[_graph.Owners[row]]) = (true, row);

        // A run that is to stay for no reward must not wander onto rows whose rewards only cancel, so those components come first.
        settled = GraphSearch.CanReach(_graph, settled, _cycles.ZeroReward.Inner, endingCounts: false, _policy);
        GraphSearch.CanReach(_graph, settled, _cycles.ZeroSum.Inner, endingCounts: false, _policy);
        for (var state = 0; state < _values.Length; state++)
            _values[state] += solved.Values[RepresentativeOf(state)] + _cycles.Potentials[state];
    }

    private int RepresentativeOf(int state) => _cycles.ZeroSum.Contains(state) ? _cycles.ZeroSum.Of[state] : state;
}
