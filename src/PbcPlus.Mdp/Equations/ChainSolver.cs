using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Policy evaluation: solves the policy's Markov chain, one strongly connected component at a time in topological order.</summary>
internal sealed class ChainSolver(ChoiceGraph graph, double[] rewards, WorkLimits limits)
{
    // The most steps to spend on elimination, in the order that the members come in and in that of nested dissection.
    private const long LeastFill = 200_000;
    private const long FillPerEntry = 8;
    private const long FillWhenDissected = 10_000;

    // Elimination is exact however long runs are, but its work grows with the cube of the layer that splits a component.
    private const int WidestLayer = 600;

    private readonly LinearSystem _system = new();
    private readonly Elimination _elimination = new(graph.StateCount, limits);
    private readonly int[] _places = new int[graph.StateCount];
    private readonly Buffer<int> _members = new();
    private readonly Buffer<double> _unknowns = new();

    // Once iterating has been slow, it is not tried for the next policies, which are much alike.
    private bool _prefersElimination;

    /// <summary>Replaces <paramref name="values"/>, which serve as a first guess. No component may be closed.</summary>
    /// <returns>Whether every component was solved. If not, some values are rough.</returns>
    [MethodImpl(Hot.Path)]
    public bool Solve(int[] policy, Components components, double[] values, double enough, int maxSetbacks)
    {
        var solved = true;
        for (var component = 0; component < components.Count; component++)
        {
            var members = components[component];
            if (members.Length == 1)
            {
                values[members[0]] = graph.QValue(policy[members[0]], rewards[policy[members[0]]], values);
                continue;
            }

            solved &= SolveComponent(members, policy, components, values, enough, maxSetbacks);
        }

        return solved;
    }

    [MethodImpl(Hot.Path)]
    private bool SolveComponent(Span<int> members, int[] policy, Components components, double[] values, double enough, int maxSetbacks)
    {
        limits.CancellationToken.ThrowIfCancellationRequested();
        _unknowns.Clear();
        var unknowns = _unknowns.Extend(members.Length);
        Load(members, policy, components, values, unknowns);
        var solved = _elimination.TrySolve(_system, unknowns, LeastFill + (FillPerEntry * _system.Columns.Count));
        if (!solved && !_prefersElimination)
        {
            members = AlongLikeliestPaths(members, policy, components);
            Load(members, policy, components, values, unknowns);
            solved = new BiCgStab(_system, limits).TrySolveQuickly(unknowns, enough);
        }

        if (!solved && !limits.IsOutOfTime() && NestedDissection.Order(_system, WidestLayer) is { } order)
        {
            for (var i = 0; i < order.Length; i++)
                order[i] = members[order[i]];
            members = order;
            Load(members, policy, components, values, unknowns);
            solved = _prefersElimination = _elimination.TrySolve(_system, unknowns, FillWhenDissected * _system.Columns.Count);
        }

        if (!solved && !limits.IsOutOfTime())
        {
            members = AlongLikeliestPaths(members.ToArray(), policy, components);
            Load(members, policy, components, values, unknowns);
            solved = new BiCgStab(_system, limits).Solve(unknowns, enough, maxSetbacks);
        }

        for (var i = 0; i < members.Length; i++)
            values[members[i]] = unknowns[i];
        return solved;
    }

    [MethodImpl(Hot.Path)]
    private void Load(Span<int> members, int[] policy, Components components, double[] values, Span<double> guess)
    {
        for (var i = 0; i < members.Length; i++)
            (_places[members[i]], guess[i]) = (i, values[members[i]]);
        _system.Clear();
        foreach (var state in members)
        {
            var row = policy[state];
            var (constant, escape, exit) = (rewards[row], graph.Stops[row], graph.Exits[row]);
            for (var entry = graph.EntryStarts[row]; entry < graph.EntryStarts[row + 1]; entry++)
            {
                var (target, probability) = (graph.Targets[entry], graph.Probabilities[entry]);
                if (components.Of[target] == components.Of[state])
                    _system.Add(_places[target], probability / exit);
                else
                    (constant, escape) = (constant + (probability * values[target]), escape + probability);
            }

            _system.EndRow(constant / exit, escape / exit);
        }
    }

    /// <summary>Puts each member after its likeliest successor, so that one sweep carries values all along the usual paths.</summary>
    [MethodImpl(Hot.Path)]
    private Span<int> AlongLikeliestPaths(Span<int> members, int[] policy, Components components)
    {
        const int Listed = -1;
        _members.Clear();
        foreach (var start in members)
        {
            var first = _members.Count;
            for (var state = start; components.Of[state] == components.Of[start] && _places[state] != Listed;)
            {
                _places[state] = Listed;
                _members.Add(state);
                var likeliest = graph.EntryStarts[policy[state]];
                for (var entry = likeliest + 1; entry < graph.EntryStarts[policy[state] + 1]; entry++)
                    likeliest = graph.Probabilities[entry] > graph.Probabilities[likeliest] ? entry : likeliest;
                state = graph.Targets[likeliest];
            }

            _members.Span[first..].Reverse();
        }

        return _members.Span;
    }
}
