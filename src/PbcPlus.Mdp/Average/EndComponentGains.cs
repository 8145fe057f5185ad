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

    // The values can be off by this many times the residual of their equations. Only so many rounds may gain no more than that.
    private const int NoiseGrowth = 1024;
    private const int MaxNoisyRounds = 8;

    private readonly ChoiceGraph _graph;
    private readonly double[] _rewards;
    private readonly WorkLimits _limits;

    // These are indexed by a component's representative.
    private readonly double[] _gains;
    private readonly double[] _errors;
    private int[] _recurrentClassOf = [];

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
        var order = Components.UnderAllRows(_graph).Order;
        var tried = new HashSet<ulong>();
        for (var noisyRounds = 0; ;)
        {
            Evaluate();
            Rounds++;
            progress.Advance(1);

            // While there are clear advantages, only those count, since a tie that rounding breaks can split the recurrent class.
            var noise = Noise();
            var isClear = HasAdvantageOver(noise);
            var isNew = tried.Add(Policy.Aggregate(0UL, (hash, row) => Bits.Mix(hash, (ulong)row)));
            if (!(isClear && isNew) && ++noisyRounds == MaxNoisyRounds)
                return;

            var (proposal, swept) = ((int[])Policy.Clone(), (double[])Values.Clone());
            var sweeps = 0;
            while (sweeps < SweepsPerRound && Improve(proposal, swept, order, isClear ? noise : null, isReversed: sweeps % 2 == 1))
                sweeps++;
            Limit = sweeps == 0 ? null : _limits.Reached(Rounds);
            if (sweeps == 0 || Limit is not null)
                return;
            proposal.CopyTo(Policy, 0);
        }
    }

    /// <summary>For each component, the greatest advantage that the error of the evaluation can explain.</summary>
    [MethodImpl(Hot.Path)]
    private double[] Noise()
    {
        var noise = new double[Values.Length];
        for (var state = 0; state < noise.Length; state++)
        {
            if (Sets.Of[state] is not (var set and not EndComponents.None))
                continue;
            var residual = Math.Abs(AdvantageOf(Policy[state], out var rounding)) + rounding;
            noise[set] = Math.Max(noise[set], NoiseGrowth * (residual + Ties.Margin(Math.Abs(Values[state]) + Math.Abs(_gains[set]))));
        }

        return noise;
    }

    [MethodImpl(Hot.Path)]
    private bool HasAdvantageOver(double[] noise)
    {
        for (var row = 0; row < _graph.RowCount; row++)
        {
            if (Sets.Inner[row] && AdvantageOf(row, out _) > 2 * noise[Sets.Of[_graph.Owners[row]]])
                return true;
        }

        return false;
    }

    private double AdvantageOf(int row, out double rounding) =>
        _graph.Advantage(row, _rewards[row] - GainOf(_graph.Owners[row]), Values, out rounding);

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

        _recurrentClassOf = classes.Of;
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

    /// <summary>A Gauss-Seidel sweep that changes a row only for an advantage beyond the noise. True if it changed any.</summary>
    [MethodImpl(Hot.Path)]
    private bool Improve(int[] policy, double[] values, int[] order, double[]? margins, bool isReversed)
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
            noise += margins?[Sets.Of[state]] ?? Ties.Margin(Math.Abs(values[state]) + Math.Abs(gain));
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
            for (var set = 0; set < _gains.Length; set++)
                _gains[set] = double.IsFinite(_gains[set]) ? _gains[set] : 0;
        }

        // No gain exceeds the greatest reward, and what the policy earns depends on its recurrent states alone.
        var (byValues, byRewards) = (new double[Values.Length], new double[Values.Length]);
        for (var row = 0; row < _graph.RowCount; row++)
        {
            if (!Sets.Inner[row])
                continue;
            var state = _graph.Owners[row];
            var set = Sets.Of[state];
            var advantage = AdvantageOf(row, out var rounding);
            byValues[set] = Math.Max(byValues[set], advantage + rounding);
            byRewards[set] = Math.Max(byRewards[set], _rewards[row] - _gains[set] + Ties.Margin(_gains[set]));
            if (row == Policy[state] && _recurrentClassOf[state] != RecurrentClasses.Transient)
                _errors[set] = Math.Max(_errors[set], rounding - advantage);
        }

        for (var set = 0; set < _errors.Length; set++)
            _errors[set] = Math.Max(_errors[set], Math.Min(byValues[set], byRewards[set]));
    }
}
