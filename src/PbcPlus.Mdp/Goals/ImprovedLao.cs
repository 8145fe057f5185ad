using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The passes of improved LAO* (Hansen and Zilberstein, 2001). They choose what to expand, and no bound depends on them.</summary>
/// <remarks>
/// A pass goes depth first along the marked rows, expands the tips that it meets, and backs the states up in postorder. Rows are compared
/// by their probability of reaching a goal, and then by their value.
/// </remarks>
internal sealed class ImprovedLao(GoalEnvelope envelope, int[] starts, Func<bool> mayExpand)
{
    private const int None = SearchGraph.None;

    // An expansion takes as long as backing up this many edges.
    private const int ExpansionEffort = 200;

    // Values that move by less than this share have converged.
    private const double MaxResidual = 1e-4;

    private readonly SearchGraph _graph = envelope.Graph;
    private readonly Buffer<(int State, int Edge, int EndEdge)> _path = new();
    private long _edgesBackedUp;
    private long _depthAllowance;

    /// <summary>The work so far, in edges backed up.</summary>
    public long Effort => _edgesBackedUp + ((long)ExpansionEffort * _graph.ExpandedCount);

    /// <summary>Whether the last pass expanded nothing, and changed nothing to speak of.</summary>
    public bool HasConverged { get; private set; }

    [MethodImpl(Hot.Path)]
    public void RunPass()
    {
        var before = _edgesBackedUp;
        HasConverged = true;
        _graph.StartWalk();
        foreach (var start in starts)
        {
            Enter(start);
            while (_path.Count > 0)
            {
                ref var top = ref _path[_path.Count - 1];
                if (top.Edge < top.EndEdge)
                {
                    Enter(_graph.Edges[top.Edge++].Node);
                    continue;
                }

                BackUp(top.State);
                _path.Truncate(_path.Count - 1);
            }
        }

        // Getting only one step further in each pass would take quadratic time on a long path, so a costly pass lets the next go deeper.
        _depthAllowance = (_edgesBackedUp - before) / ExpansionEffort;
    }

    [MethodImpl(Hot.Path)]
    private void Enter(int state)
    {
        ref var node = ref _graph.Nodes[state];
        if (node.Kind != StateKind.Open || !_graph.TryMark(ref node))
            return;
        if (node.IsTip)
        {
            if (!mayExpand())
                return;
            envelope.Expand(state);
            BackUp(state);
            HasConverged = false;
            if (_depthAllowance-- <= 0)
                return;
        }

        if (node.BestRow == None)
            BackUp(state);
        if (node.BestRow != None)
            _path.Add((state, _graph.Rows[node.BestRow].FirstEdge, _graph.Rows[node.BestRow].EndEdge));
    }

    /// <summary>Marks the best row, keeping the present one in a tie. A row is valued as if repeated until the state changes.</summary>
    /// <remarks>
    /// Among other rows that tie, one that has a cost and leads to no tip comes first. That keeps the policy small where tasks can be done
    /// in any order. A free row is not favoured, since it may only go round in circles.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    private void BackUp(int state)
    {
        var (nodes, edges) = (_graph.Nodes, _graph.Edges);
        ref var node = ref nodes[state];
        var (best, probability, value) = envelope.Criterion.GiveUpCost is { } penalty ? (None, 1.0, -penalty) : (None, 0.0, 0.0);
        for (var row = node.FirstRow; row < node.EndRow; row++)
        {
            var (_, first, end, reward) = _graph.Rows[row];
            var isFavoured = reward < 0 && (best == None || best != node.BestRow);
            double leaving = 0, success = 0, rewardOfSuccess = 0, rewardOfStaying = 0;
            for (var edge = first; edge < end; edge++)
            {
                var (successor, weight) = edges[edge];
                if (successor == state)
                {
                    rewardOfStaying += weight * envelope.RewardOf(edge);
                    continue;
                }

                ref var next = ref nodes[successor];
                isFavoured &= !next.IsTip;
                leaving += weight;
                success += weight * next.UpperBound;
                rewardOfSuccess += weight * next.UpperBound * (envelope.RewardOf(edge) + next.Value);
            }

            _edgesBackedUp += end - first;
            if (success == 0)
                continue;
            var own = success / leaving;
            var qValue = (rewardOfSuccess / success) + (rewardOfStaying / leaving);
            var lead = qValue - value + ((row == node.BestRow || isFavoured ? 1 : -1) * Ties.Margin(value));
            if (own > probability * (1 + GoalSolver.SameChance) || (own >= probability * (1 - GoalSolver.SameChance) && lead >= 0))
                (best, probability, value) = (row, own, qValue);
        }

        HasConverged &= best == node.BestRow && node.UpperBound - probability <= MaxResidual * probability
            && Math.Abs(value - node.Value) <= MaxResidual * Math.Abs(value);
        (node.BestRow, node.UpperBound, node.Value) = (best, probability, value);
    }
}
