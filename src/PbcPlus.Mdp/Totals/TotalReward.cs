namespace PbcPlus.Mdp;

/// <summary>The greatest expected total reward of each state of a graph, whatever its cycles.</summary>
/// <remarks>
/// Graph searches settle the states with no finite value. Among the others, each set in which a run moves freely becomes one state,
/// which may stop if a run can rest in it. Then every cycle loses, the equations have one solution, and a policy cannot put off
/// for ever what its value promises.
/// </remarks>
internal sealed class TotalReward
{
    private readonly ChoiceGraph _graph;
    private readonly CancellationToken _cancellationToken;
    private readonly bool _mayRest;
    private readonly Cycles _cycles;
    private readonly int[] _policy;

    // 0 for the finite states, until they are solved.
    private readonly double[] _values;

    // The rows of finite states that lead only to finite states.
    private readonly bool[] _safeRows;

    private TotalReward(ChoiceGraph graph, bool mayRest, CancellationToken cancellationToken)
    {
        (_graph, _mayRest, _cancellationToken) = (graph, mayRest, cancellationToken);
        _policy = graph.FirstRows();
        _cycles = new Cycles(graph, _policy, cancellationToken);
        _values = new double[graph.StateCount];
        _safeRows = graph.RowsWhere(_ => true);
    }

    /// <summary>Solves a graph that is labelled with the actions of an MDP.</summary>
    public static StationaryPolicy Solve(
        SparseMdp mdp, ChoiceGraph graph, double discount, SolveOptions options, CancellationToken cancellationToken)
    {
        var solution = Solve(graph, options, cancellationToken);
        return new StationaryPolicy(mdp, discount, solution.Values, solution.Actions(graph, mdp.ActionCount), solution.Accuracy);
    }

    public static Solution Solve(ChoiceGraph graph, SolveOptions options, CancellationToken cancellationToken)
    {
        var progress = new ProgressCounter(options.Progress, WorkStage.Solving, null);
        var solution = Enumerable.Range(0, graph.RowCount).All(row => graph.Leaks[row] > 0)
            ? Solution.OfEnding(graph, options, progress, cancellationToken)
            : new TotalReward(graph, mayRest: true, cancellationToken).Solve(options, progress);
        return FirstOfTies.Apply(graph, solution, mayRest: true, options, cancellationToken);
    }

    /// <summary>The same among the policies that end every run, in a graph where each state has one. Ties go either way.</summary>
    /// <remarks>A state that can gain without limit is worth infinity, and its row is not such a policy's.</remarks>
    public static Solution SolveToAnEnd(ChoiceGraph graph, SolveOptions options, CancellationToken cancellationToken)
    {
        var progress = new ProgressCounter(options.Progress, WorkStage.Solving, null);
        return graph.StateCount == 0 ? new Solution([], [], default)
            : graph.RowCount == graph.StateCount
            || Enumerable.Range(0, graph.RowCount).All(row => graph.Rewards[row] < 0 || graph.Leaks[row] > 0)
            ? Solution.OfEnding(graph, options, progress, cancellationToken)
            : new TotalReward(graph, mayRest: false, cancellationToken).Solve(options, progress);
    }

    private Solution Solve(SolveOptions options, ProgressCounter progress)
    {
        SettleInfinite();
        var merged = Merge();
        var solved = Solution.OfEnding(merged, options, progress, _cancellationToken);
        Spread(merged, solved);

        var solution = new Solution(_values, _policy, solved.Accuracy);
        var bound = solved.Accuracy.ErrorBound + (8 * Cycles.Cancelling * _cycles.Offsets.Max(Math.Abs));
        var status = solved.Accuracy.Status == SolveStatus.IterationLimit
            ? SolveStatus.IterationLimit
            : options.Judge(bound, solution.Largest);
        if (status == SolveStatus.Converged && !_values.All(double.IsFinite))
            status = _values.Any(double.IsNaN) ? SolveStatus.Undefined : SolveStatus.Unbounded;
        return solution with { Accuracy = new Accuracy(status, bound, solved.Accuracy.Iterations) };
    }

    private void SettleInfinite()
    {
        var gaining = _cycles.Gaining;
        var safe = Surely(_cycles.Resting, _safeRows);

        // These rows never risk endless loss, though they may lead to rewards that swing.
        var losslessRows = _cycles.Free == _cycles.Resting ? _safeRows : _graph.RowsWhere(_ => true);
        var lossless = losslessRows == _safeRows ? safe : Surely(_cycles.Free, losslessRows);
        for (var row = _graph.RowCount - 1; row >= 0; row--)
        {
            if (_cycles.Free.Inner[row] && !gaining[_graph.Owners[row]])
                _policy[_graph.Owners[row]] = row;
        }

        // Endless gain needs only some chance, but wherever else chance leads, the policy must not lose it again.
        Routes.Toward(_graph, Havens(_cycles.Free), losslessRows, endingCounts: true, _policy);
        var rich = Routes.Toward(_graph, gaining, losslessRows, endingCounts: false, _policy);
        var tempted = Routes.Toward(_graph, gaining, _graph.RowsWhere(_ => true), endingCounts: false);
        for (var state = 0; state < _values.Length; state++)
        {
            _values[state] = rich[state] ? double.PositiveInfinity
                : tempted[state] ? double.NaN
                : safe[state] ? 0
                : lossless[state] ? double.NaN
                : double.NegativeInfinity;
        }

        for (var row = 0; row < _safeRows.Length; row++)
            _safeRows[row] &= _values[_graph.Owners[row]] == 0;

        bool[] Havens(EndComponents sets) => _graph.StatesWhere(state => gaining[state] || sets.Contains(state));

        bool[] Surely(EndComponents sets, bool[] rows) =>
            Routes.Surely(_graph, Havens(sets), rows, endingCounts: true, _cancellationToken);
    }

    /// <summary>Gives all the ways out of a free set to the state that stands for it. A resting row becomes a way to stop.</summary>
    private ChoiceGraph Merge()
    {
        var heads = new int[_graph.StateCount];
        var (firstMembers, nextMembers) = (new int[heads.Length], new int[heads.Length]);
        Array.Fill(firstMembers, -1);
        for (var state = heads.Length - 1; state >= 0; state--)
        {
            var head = heads[state] = Head(state);
            (nextMembers[state], firstMembers[head]) = (firstMembers[head], state);
        }

        var builder = new ChoiceGraphBuilder(_graph.RowCount + _graph.StateCount, _graph.EntryStarts[_graph.RowCount]);
        foreach (var first in firstMembers)
        {
            for (var state = first; state >= 0; state = nextMembers[state])
            {
                var stops = _mayRest && _cycles.Resting.Of[state] == state;
                for (var row = _graph.RowStarts[state]; row < _graph.RowStarts[state + 1]; row++)
                {
                    if (_safeRows[row] && !_cycles.Free.Inner[row])
                    {
                        builder.CopyRow(_graph, row, _graph.Advantage(row, _graph.Rewards[row], _cycles.Offsets, out _), heads);
                    }
                    else if (_safeRows[row] && stops && _cycles.Resting.Inner[row])
                    {
                        builder.EndRow(row, 0 - _cycles.Offsets[state], leak: 1);
                        stops = false;
                    }
                }
            }

            builder.EndState();
        }

        return builder.Build();
    }

    /// <summary>Takes the merged answer back: within a free set, every state heads for the way out that was chosen.</summary>
    private void Spread(ChoiceGraph merged, Solution solved)
    {
        var settled = _graph.StatesWhere(state => _values[state] != 0);
        foreach (var row in solved.Policy.Select(row => merged.Labels[row]).Where(row => row != ChoiceGraphBuilder.NoLabel))
            (settled[_graph.Owners[row]], _policy[_graph.Owners[row]]) = (true, row);

        // A run that is to rest must not wander onto rows that only cancel, so resting sets come first.
        settled = Routes.Toward(_graph, settled, _cycles.Resting.Inner, endingCounts: false, _policy);
        Routes.Toward(_graph, settled, _cycles.Free.Inner, endingCounts: false, _policy);
        for (var state = 0; state < _values.Length; state++)
            _values[state] += solved.Values[Head(state)] + _cycles.Offsets[state];
    }

    private int Head(int state) => _cycles.Free.Contains(state) ? _cycles.Free.Of[state] : state;
}
