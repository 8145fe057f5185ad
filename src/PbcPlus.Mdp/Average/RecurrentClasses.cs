using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The recurrent classes of a policy's Markov chain, and its Poisson equation: each class's gain, and relative values.</summary>
/// <remarks>
/// The chain is cut at one reference state of each class. By the renewal-reward theorem, the gain is the reward from one visit of that
/// state to the next, divided by the steps between them. Both are totals of a chain that ends, whatever the period.
/// </remarks>
internal sealed class RecurrentClasses
{
    public const int Transient = -1;

    // A reference state is seldom visited if it takes this many times longer to return than the class has states. Digits are lost then.
    private const int Seldom = 1024;
    private const int FirstSweeps = 8;
    private const int MostSweeps = 4096;

    private readonly ChoiceGraph _graph;
    private readonly int[] _policy;
    private readonly WorkLimits _limits;
    private readonly List<int[]> _members = [];

    /// <param name="graph">The process.</param>
    /// <param name="policy">A row for each state.</param>
    /// <param name="limits">The time and the token.</param>
    /// <param name="within">If given, only the classes in these components count.</param>
    public RecurrentClasses(ChoiceGraph graph, int[] policy, WorkLimits limits, EndComponents? within = null)
    {
        (_graph, _policy, _limits) = (graph, policy, limits);
        Of = new int[graph.StateCount];
        Array.Fill(Of, Transient);
        var components = Components.UnderPolicy(graph, policy);
        for (var component = 0; component < components.Count; component++)
        {
            if (within?.Contains(components[component][0]) == false || !components.IsClosed(component, graph, policy))
                continue;
            foreach (var state in components[component])
                Of[state] = Count;
            _members.Add(components[component].ToArray());
        }
    }

    public int Count => _members.Count;

    /// <summary>For each state, its class or <see cref="Transient"/>.</summary>
    public int[] Of { get; }

    public int[] this[int index] => _members[index];

    /// <summary>Finds each class's mean reward.</summary>
    /// <param name="rewards">The reward of each of the graph's rows.</param>
    /// <param name="classOf">For each state to solve for, the class that it surely ends in; <see cref="Transient"/> for the others.</param>
    /// <param name="values">Takes their relative values, and 0 for the others. What it holds is a first guess.</param>
    public double[] Solve(double[] rewards, int[] classOf, double[] values)
    {
        var (shares, steps) = (Array.ConvertAll(Of, _ => 1.0), new double[Of.Length]);
        CutChain chain;
        double[] returnTimes;
        for (var sweeps = FirstSweeps; ; sweeps *= 8)
        {
            chain = new(this, classOf, [.. _members.Select(members => MostVisited(members, shares, sweeps))]);
            steps.AsSpan().Clear();
            returnTimes = chain.Cycles(_ => 1, steps);
            var isGood = Enumerable.Range(0, Count)
                .All(index => returnTimes[index] is > 0 and var time && time <= Seldom * this[index].Length);
            if (isGood || sweeps >= MostSweeps || _limits.IsOutOfTime())
                break;
        }

        // The second pass corrects the rounding of the first, which would otherwise be multiplied by the time to return.
        var gains = _members.ConvertAll(members => rewards[_policy[members[0]]]).ToArray();
        for (var pass = 0; pass < 2; pass++)
        {
            var excess = chain.Cycles(state => rewards[_policy[state]] - gains[classOf[state]], values);
            for (var index = 0; index < gains.Length; index++)
            {
                excess[index] /= returnTimes[index];
                gains[index] += excess[index];
            }

            for (var state = 0; state < values.Length; state++)
                values[state] -= classOf[state] == Transient ? 0 : excess[classOf[state]] * steps[state];
        }

        return gains;
    }

    /// <summary>Estimates the stationary distribution by passing the states' shares along their rows, and gives its mode.</summary>
    [MethodImpl(Hot.Path)]
    private int MostVisited(int[] members, double[] shares, int sweeps)
    {
        var (mode, longest) = (members[0], 0.0);
        for (var sweep = 1; sweep <= sweeps && members.Length > 1; sweep++)
        {
            _limits.CancellationToken.ThrowIfCancellationRequested();

            // The members are listed against the direction of the search that found them.
            for (var i = members.Length - 1; i >= 0; i--)
            {
                var (state, row) = (members[i], _policy[members[i]]);
                var stay = shares[state] / _graph.Exits[row];
                shares[state] = 0;
                for (var entry = _graph.EntryStarts[row]; entry < _graph.EntryStarts[row + 1]; entry++)
                    shares[_graph.Targets[entry]] += stay * _graph.Probabilities[entry];
                if (sweep == sweeps && stay > longest)
                    (mode, longest) = (state, stay);
            }
        }

        return mode;
    }

    /// <summary>The chain in which a run ends at a reference state, and at any state that is not to be solved for.</summary>
    private sealed class CutChain
    {
        private readonly RecurrentClasses _classes;
        private readonly int[] _references;
        private readonly ChoiceGraph _chain;
        private readonly int[] _rows;
        private readonly Components _components;
        private readonly double[] _rewards;
        private readonly ChainSolver _solver;

        public CutChain(RecurrentClasses classes, int[] classOf, int[] references)
        {
            (_classes, _references) = (classes, references);
            var builder = new ChoiceGraphBuilder(rows: classOf.Length);
            for (var state = 0; state < classOf.Length; state++)
            {
                if (classOf[state] != Transient && references[classOf[state]] != state)
                    builder.CopyRow(classes._graph, classes._policy[state], reward: 0);
                builder.EndState();
            }

            _chain = builder.Build();
            _rows = _chain.FirstRows();
            _components = Components.UnderPolicy(_chain, _rows);
            _rewards = new double[classOf.Length];
            _solver = new(_chain, _rewards, classes._limits);
        }

        /// <summary>Finds each state's total up to its reference state, and gives each class's total from there until it is back.</summary>
        public double[] Cycles(Func<int, double> rewardOf, double[] totals)
        {
            for (var state = 0; state < _rewards.Length; state++)
            {
                _rewards[state] = _chain.Labels[state] == ChoiceGraphBuilder.NoLabel ? 0 : rewardOf(state);
                totals[state] = double.IsFinite(totals[state]) ? totals[state] : 0;
            }

            _solver.Solve(_rows, _components, totals, enough: 0, BiCgStab.Patient);
            return Array.ConvertAll(
                _references, state => _classes._graph.Advantage(_classes._policy[state], rewardOf(state), totals, out _));
        }
    }
}
