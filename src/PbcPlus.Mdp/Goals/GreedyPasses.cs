using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Chooses what a goal search expands, as improved LAO* does. No bound depends on it.</summary>
/// <remarks>
/// A pass goes depth first along the rows that look best, expands the tips that it meets, and backs the states up on its way out.
/// Rows are compared by their hoped probability, and then by their hoped value.
/// </remarks>
internal sealed class GreedyPasses(ExploredPart part, int[] starts, Func<bool> mayExpand)
{
    private const int None = ExploredPart.None;

    // An expansion weighs as much as this many looks at an edge.
    private const int ExpansionEffort = 200;

    // Values that move by less than this share have come to rest.
    private const double Steady = 1e-4;

    private readonly Buffer<(int State, int Edge)> _path = new();
    private int _pass;
    private long _looks;
    private long _depthAllowance;

    /// <summary>The work so far, in looks at an edge.</summary>
    public long Effort => _looks + ((long)ExpansionEffort * part.Expanded.Count);

    /// <summary>Whether the last pass expanded nothing, and changed nothing to speak of.</summary>
    public bool IsAtRest { get; private set; }

    [MethodImpl(Hot.Path)]
    public void Run()
    {
        var before = _looks;
        (_pass, IsAtRest) = (_pass + 1, true);
        foreach (var start in starts)
        {
            Enter(start);
            while (_path.Count > 0)
            {
                ref var top = ref _path[_path.Count - 1];
                if (top.Edge < part.Rows[part.Nodes[top.State].Best].EndEdge)
                {
                    Enter(part.Edges[top.Edge++].Successor);
                    continue;
                }

                BackUp(top.State);
                _path.Truncate(_path.Count - 1);
            }
        }

        // A pass that only got one step further each time would cost the square of a long way, so a dear pass may go deeper.
        _depthAllowance = (_looks - before) / ExpansionEffort;
    }

    [MethodImpl(Hot.Path)]
    private void Enter(int state)
    {
        if (part.Nodes[state].Visit == _pass || part.Nodes[state].Outlook != Outlook.Open)
            return;
        part.Nodes[state].Visit = _pass;
        if (part.Nodes[state].IsTip)
        {
            if (!mayExpand())
                return;
            part.Expand(state);
            BackUp(state);
            IsAtRest = false;
            if (_depthAllowance-- <= 0)
                return;
        }

        if (part.Nodes[state].Best == None)
            BackUp(state);
        if (part.Nodes[state].Best is var best and not None)
            _path.Add((state, part.Rows[best].FirstEdge));
    }

    /// <summary>Takes the best row, keeping the present one in a tie. A row is worth what repeating it until it leaves is.</summary>
    [MethodImpl(Hot.Path)]
    private void BackUp(int state)
    {
        ref var node = ref part.Nodes[state];
        var (best, chance, value) = part.Criterion.GiveUpCost is { } price ? (None, 1.0, -price) : (None, 0.0, 0.0);
        for (var row = node.FirstRow; row < node.EndRow; row++)
        {
            var (moving, won, earned, wasted) = (0.0, 0.0, 0.0, 0.0);
            foreach (var edge in part.EdgesOf(row))
            {
                ref var next = ref part.Nodes[edge.Successor];
                var (reward, weight) = (part.Aim == SearchAim.Cost ? edge.Reward : -1, edge.Probability * next.Chance);
                if (edge.Successor == state)
                    wasted += edge.Probability * reward;
                else
                    (moving, won, earned) = (moving + edge.Probability, won + weight, earned + (weight * (reward + next.Value)));
                _looks++;
            }

            if (won == 0)
                continue;
            var (ownChance, ownValue) = (won / moving, (earned / won) + (wasted / moving));
            var lead = ownValue - value + ((row == node.Best ? 1 : -1) * Ties.Margin(value));
            if (ownChance > chance * (1 + GoalSolver.SameChance) || (ownChance >= chance * (1 - GoalSolver.SameChance) && lead >= 0))
                (best, chance, value) = (row, ownChance, ownValue);
        }

        IsAtRest &= best == node.Best && node.Chance - chance <= Steady * chance
            && Math.Abs(value - node.Value) <= Steady * Math.Abs(value);
        (node.Best, node.Chance, node.Value) = (best, chance, value);
    }
}
