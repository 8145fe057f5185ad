using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The greatest gain that can be had within each maximal end component of some rows.</summary>
/// <remarks>
/// An end component is a communicating MDP, so this is the policy iteration of Haviv and Puterman (1991): whenever the policy has several
/// recurrent classes in a component, all its states head for the best. The bounds are Odoni's, from the relative values alone.
/// </remarks>
internal sealed class EndComponentGains
{
    private const int SweepsPerRound = 8;
    private const int MaxIdleRounds = 4;

    private readonly ChoiceGraph _graph;
    private readonly double[] _rewards;
    private readonly WorkLimits _limits;

    // These are indexed by a component's representative.
    private readonly double[] _gains;
    private readonly double[] _errors;

    /// <param name="graph">The process.</param>
    /// <param name="rewards">The reward of each row.</param>
    /// <param name="usable">Which rows count.</param>
    /// <param name="context">The limits.</param>
    public EndComponentGains(ChoiceGraph graph, double[] rewards, Func<int, bool> usable, SolveContext context)
    {
        (_graph, _rewards, _limits) = (graph, rewards, context.Limits);
        Sets = new(graph, usable, context.CancellationToken);
        _gains = new double[graph.StateCount];
        _errors = new double[graph.StateCount];
        Values = new double[graph.StateCount];
        Policy = graph.FirstRows();
        for (var row = 0; row < graph.RowCount; row++)
        {
            ref var chosen = ref Policy[graph.Owners[row]];
            if (Sets.Inner[row] && (!Sets.Inner[chosen] || rewards[row] > rewards[chosen]))
                chosen = row;
        }

        Iterate(context.NewProgress());
        Bound();
    }

    public EndComponents Sets { get; }

    /// <summary>For each state of a component, an inner row. Together they have one recurrent class in each component.</summary>
    public int[] Policy { get; }

    /// <summary>The relative values of that policy; 0 outside the components.</summary>
    public double[] Values { get; }

    public int Rounds { get; private set; }

    /// <summary>The limit at which it stopped, if it did.</summary>
    public SolveStatus? Limit { get; private set; }

    /// <summary>How far the gain of any component can be from the optimum, or from what the policy earns.</summary>
    public double Error => _errors.Max();

    /// <summary>The gain of the component that has this state.</summary>
    public double GainOf(int state) => _gains[Sets.Of[state]];

    private void Iterate(ProgressCounter progress)
    {
        var (earlierGains, earlierValues) = (new double[Values.Length], new double[Values.Length]);
        var order = Components.UnderAllRows(_graph).Order;
        for (var idleRounds = 0; ;)
        {
            Evaluate();
            Rounds++;
            progress.Advance(1);
            if (Rounds > 1 && !HasRisen(earlierGains, earlierValues) && ++idleRounds == MaxIdleRounds)
                return;
            _gains.CopyTo(earlierGains, 0);
            Values.CopyTo(earlierValues, 0);

            var (proposal, swept) = ((int[])Policy.Clone(), (double[])Values.Clone());
            var sweeps = 0;
            while (sweeps < SweepsPerRound && Improve(proposal, swept, order, isReversed: sweeps % 2 == 1))
                sweeps++;
            Limit = sweeps == 0 ? null : _limits.Reached(Rounds);
            if (sweeps == 0 || Limit is not null)
                return;
            proposal.CopyTo(Policy, 0);
        }
    }

    /// <summary>Whether some component is better than it was. Rounding can make policies take turns, and then none is.</summary>
    private bool HasRisen(double[] earlierGains, double[] earlierValues)
    {
        // Where the gain stands, relative values never truly fall, so a fall shows how much of a rise is noise.
        var (rises, falls) = (new double[Values.Length], new double[Values.Length]);
        for (var state = 0; state < Values.Length; state++)
        {
            if (Sets.Of[state] is not (var set and not EndComponents.None))
                continue;
            if (_gains[set] > earlierGains[set] + Ties.Margin(_gains[set]))
                return true;
            rises[set] = Math.Max(rises[set], Values[state] - earlierValues[state]);
            falls[set] = Math.Max(falls[set], earlierValues[state] - Values[state]);
        }

        return Enumerable.Range(0, Values.Length).Any(set => rises[set] > 4 * falls[set]);
    }

    private void Evaluate()
    {
        var classes = new RecurrentClasses(_graph, Policy, _limits, Sets);
        if (ClassesByComponent(classes).Any(own => own.Count() > 1))
        {
            var means = classes.Solve(_rewards, classes.Of, new double[Values.Length]);
            var isKept = new bool[Values.Length];
            foreach (var own in ClassesByComponent(classes))
            {
                var best = own.Aggregate((first, other) => means[other] > means[first] ? other : first);
                foreach (var state in own.Count() > 1 ? classes[best] : [])
                    isKept[state] = true;
            }

            // The search follows inner rows, so it leaves the components with one class as they are.
            GraphSearch.CanReach(_graph, isKept, Sets.Inner, endingCounts: false, Policy);
            classes = new(_graph, Policy, _limits, Sets);
        }

        var classIn = new int[Values.Length];
        for (var index = 0; index < classes.Count; index++)
            classIn[Sets.Of[classes[index][0]]] = index;
        var classOf = Array.ConvertAll(Sets.Of, set => set == EndComponents.None ? RecurrentClasses.Transient : classIn[set]);
        var gains = classes.Solve(_rewards, classOf, Values);
        for (var index = 0; index < classes.Count; index++)
            _gains[Sets.Of[classes[index][0]]] = gains[index];
    }

    private IEnumerable<IGrouping<int, int>> ClassesByComponent(RecurrentClasses classes) =>
        Enumerable.Range(0, classes.Count).GroupBy(index => Sets.Of[classes[index][0]]);

    /// <summary>A Gauss-Seidel sweep that changes a row only for a clear advantage. Says whether it changed any.</summary>
    [MethodImpl(Hot.Path)]
    private bool Improve(int[] policy, double[] values, int[] order, bool isReversed)
    {
        _limits.CancellationToken.ThrowIfCancellationRequested();
        var changed = false;
        for (var i = 0; i < order.Length; i++)
        {
            var state = order[isReversed ? order.Length - 1 - i : i];
            if (!Sets.Contains(state))
                continue;
            var (gain, current) = (GainOf(state), policy[state]);
            var best = _graph.Advantage(current, _rewards[current] - gain, values, out var noise);
            noise += Ties.Margin(Math.Abs(values[state]) + Math.Abs(gain));
            for (var row = _graph.RowStarts[state]; row < _graph.RowStarts[state + 1]; row++)
            {
                if (row == current || !Sets.Inner[row])
                    continue;
                var advantage = _graph.Advantage(row, _rewards[row] - gain, values, out var rounding);
                if (advantage > Math.Max(best, 0) + noise + rounding)
                    (best, policy[state], changed) = (advantage, row, true);
            }

            // Until a row changes the values stand, so that "no change" is a verdict on the values that were evaluated.
            if ((changed || isReversed) && best > 0)
                values[state] += best;
        }

        return changed;
    }

    private void Bound()
    {
        // Any values give sound bounds, and these are the only ones left where the equations overflowed.
        if (!Array.TrueForAll(Values, double.IsFinite) || !Array.TrueForAll(_gains, double.IsFinite))
        {
            Values.AsSpan().Clear();
            _gains.AsSpan().Clear();
        }

        for (var row = 0; row < _graph.RowCount; row++)
        {
            if (!Sets.Inner[row])
                continue;
            var state = _graph.Owners[row];
            var advantage = _graph.Advantage(row, _rewards[row] - GainOf(state), Values, out var rounding);
            ref var error = ref _errors[Sets.Of[state]];
            error = Math.Max(error, (row == Policy[state] ? Math.Abs(advantage) : advantage) + rounding);
        }
    }
}
