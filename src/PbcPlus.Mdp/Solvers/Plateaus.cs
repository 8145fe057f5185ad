using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Keeps a discounted policy from idling where a reward is too far away to show in the values.</summary>
/// <remarks>
/// A reward d steps away adds discount^d to a value, which falls below the tolerance and in the end below rounding. All actions then
/// seem to tie, and the first of them may never get anywhere. Such states form a plateau. A graph search finds the tied actions that
/// lead across it to higher values, and those are truly better, however small the gain. In a game each side does so in turn,
/// where the other cannot stop it, and the other keeps away from those states where it can.
/// </remarks>
internal sealed class Plateaus
{
    // Values count as level within so many times the error, which is well above the margin by which a solver breaks ties.
    private const int LevelErrors = 16;

    // Once the last step is discounted to this, a horizon is as good as none, and rounding can hide a reward that is within it.
    private const double FadedWeight = 1e-12;

    private readonly SparseMdp _mdp;
    private readonly Direction _side;
    private readonly double _discount;
    private readonly double[] _values;
    private readonly ActionTable _actions;
    private readonly double _largest;
    private readonly double _level;
    private readonly bool[] _isOnPlateau;

    private Plateaus(MdpPolicy policy, Direction side, double errorBound, SolveContext context)
    {
        _side = side;
        (_mdp, _discount) = (policy.Mdp, policy.Discount);
        (_values, _actions) = (policy.ValuesAt(0), policy.ActionsAt(0));
        _largest = Math.Max(_values.Max(), -_values.Min());
        _level = LevelFor(_largest, errorBound, context);
        _isOnPlateau = new bool[_values.Length];
        for (var state = 0; state < _values.Length; state++)
            _isOnPlateau[state] = StaysLevel(state);
    }

    /// <summary>Whether a reward can be too far away to show in the values at step 0.</summary>
    public static bool CanHideRewards(MdpObjective objective) =>
        objective.Discount is > 0 and < 1 && (objective.Horizon is not { } horizon || Math.Pow(objective.Discount, horizon) < FadedWeight);

    /// <summary>How far apart values can be and still count as level, given the largest magnitude among them.</summary>
    public static double LevelFor(double largest, double errorBound, SolveContext context) =>
        LevelErrors * Math.Max(context.Aim(largest), errorBound);

    /// <summary>The policy with the same values that heads off each plateau, as far as it then still counts as converged.</summary>
    public static StationaryPolicy Leave(StationaryPolicy policy, SolveContext context)
    {
        if (policy is not { Status: SolveStatus.Converged, Discount: > 0 and < 1, Mdp.StateCount: > 0 })
            return policy;
        policy = Leave(policy, Direction.Max, context);
        return policy.Mdp.HasOpponent ? Leave(policy, Direction.Min, context) : policy;
    }

    /// <summary>Changes a new policy's tied actions in the same way, at the steps that are far enough from its horizon.</summary>
    public static void Leave(FiniteHorizonPolicy policy, SolveContext context)
    {
        Leave(policy, Direction.Max, context);
        if (policy.Mdp.HasOpponent)
            Leave(policy, Direction.Min, context);
    }

    private static StationaryPolicy Leave(StationaryPolicy policy, Direction side, SolveContext context)
    {
        var plateaus = new Plateaus(policy, side, policy.ErrorBound, context);
        if (plateaus.FindExits(context.CancellationToken) is not { } exits)
            return policy;
        var actions = plateaus.HeadFor(exits, context);
        var bound = Math.Max(policy.ErrorBound, plateaus.LossOf(actions));
        return context.Judge(bound, plateaus._largest) == SolveStatus.Converged
            ? new(policy.Mdp, policy.Objective, plateaus._values, actions, new(SolveStatus.Converged, bound, policy.Iterations))
            {
                Methods = policy.Methods,
            }
            : policy;
    }

    private static void Leave(FiniteHorizonPolicy policy, Direction side, SolveContext context)
    {
        if (policy is not { Discount: > 0, Mdp.StateCount: > 0 } || !IsFarFromTheEnd(0))
            return;
        var plateaus = new Plateaus(policy, side, errorBound: 0, context);
        if (plateaus.FindExits(context.CancellationToken) is not { } exits)
            return;
        var actions = plateaus.HeadFor(exits, context);
        var heading = Enumerable.Range(0, exits.Length).Where(state => plateaus._isOnPlateau[state] && actions[state] != Bellman.NoAction)
            .ToList();
        for (var step = 0; step < policy.KeptSteps && IsFarFromTheEnd(step); step++)
        {
            context.Limits.Check();
            var (table, values) = (policy.ActionsAt(step), policy.ValuesAt(step));
            foreach (var state in heading.Where(state => table[state] != actions[state]))
            {
                var gain = (int)policy.Mdp.Directions[state] * (policy.ActionValue(state, actions[state], step) - values[state]);
                if (gain >= -2 * Ties.Margin(values[state]))
                    table[state] = actions[state];
            }
        }

        bool IsFarFromTheEnd(int step) => Math.Pow(policy.Discount, policy.Horizon - step) < FadedWeight;
    }

    [MethodImpl(Hot.Path)]
    private bool StaysLevel(int state)
    {
        foreach (var successor in _actions[state] == Bellman.NoAction ? [] : _mdp.Row(state, _actions[state]).Successors)
        {
            if (Math.Abs(_values[successor] - _values[state]) > _level)
                return false;
        }

        return true;
    }

    /// <summary>The plateaus' exits: the states of higher value that a tied action leads to. Null if there is none.</summary>
    [MethodImpl(Hot.Path)]
    private bool[]? FindExits(CancellationToken cancellationToken)
    {
        bool[]? exits = null;
        for (var state = 0; state < _values.Length; state++)
        {
            if (!_isOnPlateau[state])
                continue;
            cancellationToken.ThrowIfCancellationRequested();
            var block = _mdp.BlockOf(state, out var offset);
            for (var at = block.RowStarts[offset]; at < block.RowStarts[offset + 1]; at += 1 + block.Shapes[block.Rows[at]].Count)
            {
                var row = block.RowAt(at);
                foreach (var successor in row.Successors)
                {
                    if (!_isOnPlateau[successor] && Gain(_values[successor], _values[state]) > Ties.Margin(_values[state])
                        && IsTied(state, row))
                        (exits ??= new bool[_values.Length])[successor] = true;
                }
            }
        }

        return exits;
    }

    /// <summary>How much better one value is than another, for the side that heads off the plateaus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Gain(double value, double other) => (int)_side * (value - other);

    /// <summary>Whether a row is as good as the state's own choice, without paying more now or risking a lower value later.</summary>
    /// <remarks>The other side may take any row that keeps the value level.</remarks>
    [MethodImpl(Hot.Path)]
    private bool IsTied(int state, MdpRow row)
    {
        if (_mdp.Directions[state] != _side)
            return Gain(QValue(state, row), _values[state]) <= _level;
        foreach (var successor in row.Successors)
        {
            if (Gain(_values[successor], _values[state]) < -_level)
                return false;
        }

        var own = _mdp.Row(state, _actions[state]);
        return Gain(row.ExpectedReward, own.ExpectedReward) >= -Ties.Margin(own.ExpectedReward)
            && Gain(QValue(state, row), QValue(state, own)) >= -Ties.Margin(_values[state]);
    }

    private ActionTable HeadFor(bool[] exits, SolveContext context)
    {
        var graph = MdpTopology.Of(_mdp, context);
        var adversary = _mdp.HasOpponent ? graph.StatesWhere(state => _mdp.Directions[state] != _side) : null;
        var tied = graph.RowsWhere(row => graph.Owners[row] is var state && _isOnPlateau[state]
            && graph.ActionOf(row) != Bellman.NoAction && IsTied(state, graph.RowOf(row)));
        var rows = graph.FirstRows();
        var arrives = GraphSearch.CanReach(graph, exits, tied, endingCounts: false, rows, adversary);
        var actions = new ActionTable(_values.Length, _mdp.ActionCount);
        for (var state = 0; state < _values.Length; state++)
            actions[state] = arrives[state] && !exits[state] && adversary?[state] != true ? graph.ActionOf(rows[state]) : _actions[state];
        for (var row = 0; adversary is not null && row < tied.Length; row++)
        {
            var state = graph.Owners[row];
            if (adversary[state] && tied[row] && !graph.CanEnter(row, arrives) && _mdp.Row(state, actions[state]).CanReach(arrives)
                && Gain(QValue(state, graph.RowOf(row)), QValue(state, _mdp.Row(state, actions[state]))) <= Ties.Margin(_values[state]))
                actions[state] = graph.ActionOf(row);
        }

        return actions;
    }

    /// <summary>The most by which a policy can earn less than the values, from its Bellman residual.</summary>
    [MethodImpl(Hot.Path)]
    private double LossOf(ActionTable actions)
    {
        var residual = 0.0;
        for (var state = 0; state < _values.Length; state++)
        {
            var value = actions[state] == Bellman.NoAction ? 0 : QValue(state, _mdp.Row(state, actions[state]));
            var sign = (int)_mdp.Directions[state];
            residual = Math.Max(residual, sign * (_values[state] - value));
            if (!_mdp.HasOpponent)
                continue;

            // What one side's reply can gain, the other side's policy loses.
            foreach (var row in _mdp.RowsOf(state))
                residual = Math.Max(residual, sign * (QValue(state, row) - _values[state]));
        }

        return (residual + (((2 * _mdp.LongestRow()) + 8) * Accuracy.Roundoff * _largest)) / (1 - _discount);
    }

    [MethodImpl(Hot.Path)]
    private double QValue(int state, MdpRow row)
    {
        var future = row.Successors.IsEmpty ? _values[state] : 0;
        for (var i = 0; i < row.Successors.Length; i++)
            future += row.Probabilities[i] * _values[row.Successors[i]];
        return row.ExpectedReward + (_discount * future);
    }
}
