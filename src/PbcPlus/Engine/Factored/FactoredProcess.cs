using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>Why one backup of each state is enough, if it is.</summary>
internal enum Ordering
{
    /// <summary>It is not: there may be cycles.</summary>
    None,

    /// <summary>The outer states have no cycle.</summary>
    ByOuter,

    /// <summary>The inner states have no cycle but loops, and the outer ones have none while the inner state stays.</summary>
    ByInner,
}

/// <summary>An MDP whose states are all pairs of an outer and an inner state, and whose backup is a graph of vectors.</summary>
/// <remarks>A pair, or cell, need not be reachable, nor even be a state. It is not changed once it has been made.</remarks>
internal sealed class FactoredProcess
{
    /// <summary>No sum of such rewards comes near <see cref="NodeEvaluator.Tainted"/>.</summary>
    private const double LargestReward = 1e40;

    // A move's result is kept as a node of its own if that saves reading about so many numbers for each state.
    private const int LeastSaving = 3;

    private readonly Allowance _allowance;

    private FactoredProcess(Split split, OuterGraph outer, Allowance allowance) =>
        (Split, Outer, Inner, _allowance) = (split, outer, new(outer.Tables, allowance), allowance);

    public Split Split { get; }

    public OuterGraph Outer { get; }

    public InnerStates Inner { get; }

    public double CellCount => (double)Outer.States.Count * Inner.Count;

    public Ordering Ordering { get; private set; }

    /// <summary>If it is ordered by the inner states: where each level of those starts, and where the last ends.</summary>
    public List<int> InnerLevels { get; } = [];

    /// <summary>Null unless the moves are staged.</summary>
    public EliminationLayout? Elimination { get; private set; }

    /// <summary>A bound on the magnitude of an expected reward.</summary>
    public double RewardBound { get; private set; }

    /// <summary>Whether an expected reward may be negative.</summary>
    public bool HasCost { get; private set; }

    /// <summary>Whether an expectation serves several pairs of state and action.</summary>
    public bool SharesAfterStates { get; private set; }

    /// <summary>Null if it turns out too large, or has no order where it needs one.</summary>
    /// <param name="function">The step.</param>
    /// <param name="plan">How to factor it.</param>
    /// <param name="starts">The states to begin with.</param>
    public static FactoredProcess? Make(StepFunction function, Factoring plan, StateTable starts)
    {
        var process = new FactoredProcess(plan.Split, new(function, plan), plan.Allowance);
        return process.TryList(plan, starts) && process.TryOrder(plan) && process.TryConnect() ? process : null;
    }

    /// <summary>For each node, the length of the longest chain of nodes that it waits for. Null if some wait for each other.</summary>
    /// <param name="waits">Whether a term's source must be worked out before the term.</param>
    [MethodImpl(Hot.Path)]
    public int[]? Levels(Func<NodeTerm, bool> waits)
    {
        var (nodes, targets) = (Outer.Nodes, new Buffer<int>());
        var (starts, levels) = (new int[nodes.Count + 1], new int[nodes.Count]);
        foreach (var node in nodes)
        {
            var last = default(VectorNode);
            foreach (var term in node.Terms)
            {
                if (term.Source != last && waits(term))
                    targets.Add((last = term.Source).Number);
                if (last == node)
                    return null;
            }

            starts[node.Number + 1] = targets.Count;
        }

        var components = new StrongComponents(starts[..^1], starts[1..], targets.Room);
        if (components.Count < nodes.Count)
            return null;
        foreach (var node in components.Order)
        {
            foreach (var source in targets.Slice(starts[node], starts[node + 1] - starts[node]))
                levels[node] = Math.Max(levels[node], levels[source] + 1);
        }

        return levels;
    }

    /// <summary>The expected reward of an action that is allowed in a cell.</summary>
    [MethodImpl(Hot.Path)]
    public double RewardOf(int outer, int inner, int action)
    {
        var (terms, at) = (Outer.States[outer].Terms, 0);
        while (terms[at].Action != action)
            at++;
        var (term, reward) = (terms[at], terms[at].Weight + (terms[at].Step.Rewards?.Values?[inner] ?? 0));
        for (var i = 0; i < term.Step.Scaled.Length; i++)
            reward += Outer.Scales[term.FirstScale + i] * (term.Step.Scaled[i].Values?[inner] ?? 0);
        return reward;
    }

    /// <inheritdoc cref="Mdp.BellmanOperator.LongestSum"/>
    /// <remarks>A backup goes through at most a sum over shared draws, a sum over outer draws, and one inner move.</remarks>
    public int LongestSum()
    {
        var (outer, inner) = (0, 0);
        foreach (var node in Outer.Nodes)
            outer = Math.Max(outer, node.IsState ? 0 : node.Terms.Length);
        foreach (var move in Outer.Tables.Moves)
            inner = Math.Max(inner, move.AfterStates?.MostOutcomes ?? 0);
        for (var stage = 0; stage < Elimination?.Choices.Length; stage++)
            inner += Elimination.Rest[stage] / Elimination.Rest[stage + 1];
        return (2 * outer) + inner;
    }

    private bool TryList(Factoring plan, StateTable starts)
    {
        for (var start = 0; start < starts.Count; start++)
            Outer.NodeOf(starts[start][0] & Split.Outer);
        Outer.Close();
        Ordering = plan.WantsOrder && !_allowance.IsSpent && Levels(_ => true) is not null ? Ordering.ByOuter : Ordering.None;

        // No order of the inner states can help with a cycle of terms that leave those alone.
        if (Ordering == Ordering.None && plan.NeedsOrder
            && (Split.Elimination is not null || Levels(term => term.Step.Listed is null) is null))
            return false;
        if (Split.Elimination is { } order && !_allowance.IsSpent)
            Elimination = new(order, plan.Fluents, Inner);
        for (var i = 0; i < Outer.Tables.StageTables.Count && !_allowance.IsSpent; i++)
            Outer.Tables.StageTables[i].Finish(plan.Fluents, _allowance);
        for (var start = 0; start < starts.Count; start++)
            Inner.Add(starts[start][0] & Split.Inner);
        Inner.Close(mostStates: plan.MostCells / Outer.States.Count);
        return !_allowance.IsSpent && CellCount <= plan.MostCells;
    }

    private bool TryOrder(Factoring plan)
    {
        var order = default(int[]);
        if (Ordering == Ordering.None && plan.WantsOrder && Elimination is null
            && Levels(term => term.Step.Listed is null or ListedMove { Stays: true }) is not null)
        {
            order = Inner.TopologicalOrder(InnerLevels);
            Ordering = order is null ? Ordering.None : Ordering.ByInner;
        }

        if (Ordering == Ordering.None && plan.NeedsOrder)
            return false;

        // An after-state belongs to no one level of inner states, so it cannot be kept where those are solved level by level.
        Inner.Finish(order ?? (Elimination is null ? Inner.OrderByKey() : Inner.OrderAsFound()), mayHaveTwoStages: order is null);
        return !_allowance.IsSpent;
    }

    /// <summary>Drops the terms that are never allowed, and gives a node of its own to each move that is best applied only once.</summary>
    [MethodImpl(Hot.Path)]
    private bool TryConnect()
    {
        var (nodes, applications, uses) = (Outer.Nodes, new StateTable(1), new List<int>());

        // Most moves are applied to a source only once. A bit for each, which some share, shows that without hashing them all.
        var (once, twice) = (new ulong[nodes.Count], new ulong[nodes.Count]);
        foreach (var node in nodes)
        {
            node.Length = Inner.Count;
            if (node.IsState)
                Prune(node);
            foreach (var term in node.Terms)
            {
                var bit = CostlyWorkOf(term) is { } work ? 1UL << work : 0;
                twice[term.Source.Number] |= NeedsNode(term) ? bit : once[term.Source.Number] & bit;
                once[term.Source.Number] |= bit;
            }
        }

        foreach (var node in nodes)
        {
            foreach (var term in node.Terms)
            {
                if (ApplicationOf(term, twice) is not { } application)
                    continue;
                var number = applications.Add([application]);
                if (number == uses.Count)
                    uses.Add(0);
                uses[number]++;
            }
        }

        var results = new VectorNode?[uses.Count];
        for (int at = 0, listed = nodes.Count; at < nodes.Count; at++)
        {
            foreach (ref var term in nodes[at].Terms.AsSpan())
            {
                if (at < listed && ApplicationOf(term, twice) is { } application && applications.Find([application]) is var number)
                    term = Shared(term, uses[number], ref results[number]);
                term.Step.Prepare(term.Source.Length);
            }
        }

        SharesAfterStates |= Outer.AfterStatesReused > 0;
        return !_allowance.IsSpent && RewardBound <= LargestReward;
    }

    [MethodImpl(Hot.Path)]
    private void Prune(VectorNode state)
    {
        var (terms, kept) = (state.Terms, 0);
        foreach (var term in terms)
        {
            var (allowed, rewards) = (term.Step.Allowed!, term.Step.Rewards);
            if (allowed.HasFault)
                state.Faults.Add(allowed);
            if (allowed.First == allowed.End)
                continue;
            var bound = Math.Abs(term.Weight) + (rewards?.Largest ?? 0);
            HasCost |= term.Weight < 0 || rewards?.HasCost == true;
            for (var i = 0; i < term.Step.Scaled.Length; i++)
            {
                var (scale, scaled) = (Outer.Scales[term.FirstScale + i], term.Step.Scaled[i]);
                bound += Math.Abs(scale) * scaled.Largest;
                HasCost |= scale < 0 || scaled.HasCost;
            }

            RewardBound = Math.Max(RewardBound, bound);
            terms[kept++] = term;
        }

        state.Terms = kept == terms.Length ? terms : terms.AsSpan(0, kept).ToArray();
        state.Faults.RemoveAll(faults => !faults.HasFault);
    }

    /// <summary>The number of the move, or of the after-states, that a term applies to its source, unless that costs nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int? CostlyWorkOf(NodeTerm term) => term.Step switch
    {
        { Listed: ListedMove { HasTwoStages: true } move } => move.AfterStates!.Number,
        { Listed: StagedMove } or { Move: not (null or Shift) } => term.Step.Listed!.Number,
        _ => null,
    };

    /// <summary>Identifies that work together with its source, if its bit is among those of the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong? ApplicationOf(NodeTerm term, ulong[] bits) =>
        CostlyWorkOf(term) is { } work && ((bits[term.Source.Number] >> work) & 1) != 0
            ? ((ulong)work << 32) | (uint)term.Source.Number
            : null;

    /// <summary>Whether a term's move cannot be applied as the term is read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool NeedsNode(NodeTerm term) => term.Step.Listed is StagedMove or ListedMove { HasTwoStages: true };

    /// <summary>The term as it reads a shared result, if that is needed or pays.</summary>
    [MethodImpl(Hot.Path)]
    private NodeTerm Shared(NodeTerm term, int uses, ref VectorNode? result)
    {
        var afterStates = term.Step.Listed is ListedMove { HasTwoStages: true } twoStages ? twoStages.AfterStates : null;
        if (!NeedsNode(term) && (uses == 1 || (uses - 1) * term.Step.Move!.Cost < LeastSaving))
            return term;
        if (result is null)
        {
            var step = afterStates is null
                ? new(listed: term.Step.Listed) { Move = term.Step.Move } : new InnerStep { Move = afterStates.Move };
            result = Outer.NewNode();
            result.Terms = [new(Weight: 1, term.Source, step)];
            result.Length = afterStates?.Count ?? Inner.Count;
        }

        SharesAfterStates |= uses > 1;
        return term with { Source = result, Step = afterStates is null ? term.Step.Moved : term.Step };
    }
}
