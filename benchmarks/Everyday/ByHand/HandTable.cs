using System.Runtime.InteropServices;

namespace Everyday.ByHand;

/// <summary>What a programmer would write in place of the library: a dictionary of reachable states, sparse rows and one thread.</summary>
internal sealed class HandTable
{
    private readonly Dictionary<long, int> _numbers = [];
    private readonly List<long> _states = [];
    private readonly List<int> _rowsOfState = [0];
    private readonly List<int> _entriesOfRow = [0];
    private readonly List<double> _rowRewards = [];
    private readonly List<int> _targets = [];
    private readonly List<double> _probabilities = [];
    private readonly List<int> _latestEntry = [];
    private double _reward;

    /// <param name="start">The first state, packed.</param>
    /// <param name="expand">Adds each available action of a state: its outcomes, and then <see cref="EndRow"/>.</param>
    public HandTable(long start, Action<long, HandTable> expand)
    {
        for (var state = NumberOf(start); state < _states.Count; state++)
        {
            expand(_states[state], this);
            _rowsOfState.Add(_rowRewards.Count);
        }
    }

    public int StateCount => _states.Count;

    public int TransitionCount => _targets.Count;

    public void Add(long successor, double probability, double reward)
    {
        if (probability == 0)
            return;
        var target = NumberOf(successor);
        _reward += probability * reward;
        if (_latestEntry[target] < _entriesOfRow[^1])
        {
            _latestEntry[target] = _targets.Count;
            _targets.Add(target);
            _probabilities.Add(probability);
        }
        else
        {
            _probabilities[_latestEntry[target]] += probability;
        }
    }

    public void EndRow()
    {
        _entriesOfRow.Add(_targets.Count);
        _rowRewards.Add(_reward);
        _reward = 0;
    }

    /// <summary>Each state's value at the first step. The start is state 0.</summary>
    public double[] Solve(int horizon, double discount)
    {
        Span<int> rows = CollectionsMarshal.AsSpan(_rowsOfState), entries = CollectionsMarshal.AsSpan(_entriesOfRow);
        Span<double> rewards = CollectionsMarshal.AsSpan(_rowRewards), probabilities = CollectionsMarshal.AsSpan(_probabilities);
        var targets = CollectionsMarshal.AsSpan(_targets);
        var (later, now) = (new double[StateCount], new double[StateCount]);
        for (var left = horizon; left > 0; left--)
        {
            for (var state = 0; state < now.Length; state++)
            {
                var best = rows[state] < rows[state + 1] ? double.MinValue : 0;
                for (var row = rows[state]; row < rows[state + 1]; row++)
                {
                    var future = 0.0;
                    for (var entry = entries[row]; entry < entries[row + 1]; entry++)
                        future += probabilities[entry] * later[targets[entry]];
                    best = Math.Max(best, rewards[row] + (discount * future));
                }

                now[state] = best;
            }

            (later, now) = (now, later);
        }

        return later;
    }

    private int NumberOf(long state)
    {
        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, state, out var isKnown);
        if (isKnown)
            return number;
        _states.Add(state);
        _latestEntry.Add(-1);
        return number = _states.Count - 1;
    }
}
