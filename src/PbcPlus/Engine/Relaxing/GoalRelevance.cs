using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Relaxing;

/// <summary>Finds the fluents that are still relevant to the goal in a state, by regression. For one thread at a time.</summary>
/// <remarks>
/// The fluents of goals and ends are relevant. If a useful action can change a relevant fluent, then all that it reads is relevant too.
/// The exception is an action that the relaxation shows can never be available again. Then only the fluents of one unreachable precondition
/// are relevant, as the witness for that. Two states that agree on the relevant fluents have the same future in those fluents.
/// </remarks>
internal sealed class GoalRelevance
{
    private readonly Relaxation _relaxation;
    private readonly GoalTask _task;
    private readonly KeyField[] _fields;
    private readonly int[] _endings;
    private readonly List<int> _gainers = [];
    private readonly int[] _available;

    // For each fluent, the actions that can change it, with what its next value reads.
    private readonly List<Writer>?[] _writers;

    // For each action, what decides whether it can be done, how likely its outcomes are and, if that counts, what they pay.
    private readonly int[]?[] _common;
    private readonly int[] _readerCounts;
    private readonly bool _countsRewards;
    private readonly int[] _seenIn;
    private readonly Buffer<int> _pending = new();
    private int _round;

    public GoalRelevance(Relaxation relaxation, GoalTask task, UsefulActions useful, bool countsRewards)
    {
        var (function, fluents) = (task.Function, task.ValueCounts.Length);
        _relaxation = relaxation;
        _task = task;
        _countsRewards = countsRewards;
        _endings = [.. task.ReadsOf(function.End), .. task.ReadsOf(function.Goal)];
        _fields = new KeyField[fluents];
        _writers = new List<Writer>?[fluents];
        _readerCounts = new int[fluents];
        _available = new int[function.Actions.Length];
        _common = new int[]?[function.Actions.Length];
        _seenIn = new int[function.Actions.Length];
        foreach (var field in function.Layout.Fields)
            _fields[field.Fluent] = field;
        for (var action = 0; action < _common.Length; action++)
        {
            var relaxed = relaxation.Actions[action];
            _available[action] = relaxed.Available;
            if (!useful.IsUseful[action] || relaxed.Available == RelaxedGraph.Never)
                continue;
            foreach (var part in function.Actions[action].Parts)
            {
                foreach (var value in part.Values)
                    (_writers[value.Field.Fluent] ??= []).Add(new Writer(action, task.ReadsOf(value.Expr)));
            }

            foreach (var requirement in relaxed.Requirements)
            {
                if (requirement.Condition.OnlyVariable is { Kind: ExprKind.Fluent } fluent)
                    _readerCounts[fluent.Index]++;
            }

            if (countsRewards && relaxation.MaxGoalReward is null && relaxed.MostReward > 0)
                _gainers.Add(action);
        }
    }

    /// <summary>Writes the bits of the fluents that matter where the episode is over.</summary>
    public void AtAnEnd(Span<ulong> mask)
    {
        mask.Clear();
        _pending.Clear();
        Mark(_endings, mask);
    }

    /// <summary>Writes the bits of those that matter in a state.</summary>
    /// <param name="distances">Were measured from that state.</param>
    /// <param name="before">The bits that mattered in the state before it, which the answer stays within.</param>
    /// <param name="mask">Takes the answer.</param>
    [MethodImpl(Hot.Path)]
    public void Find(RelaxedDistances distances, Span<ulong> before, Span<ulong> mask)
    {
        _round++;
        AtAnEnd(mask);
        foreach (var action in _gainers)
            Consider(action, distances, before, mask);
        for (var next = 0; next < _pending.Count && !mask.SequenceEqual(before); next++)
        {
            var writers = _writers[_pending[next]];
            for (var i = 0; i < writers?.Count; i++)
            {
                var (action, reads) = writers[i];
                if ((reads.Length > 0 || _seenIn[action] != _round) && Consider(action, distances, before, mask))
                    Mark(reads, mask);
            }
        }
    }

    /// <summary>Marks what an action that matters makes matter, and says whether it can ever be available.</summary>
    [MethodImpl(Hot.Path)]
    private bool Consider(int action, RelaxedDistances distances, Span<ulong> before, Span<ulong> mask)
    {
        var isPossible = distances.Reaches(_available[action]);
        if (_seenIn[action] == _round)
            return isPossible;
        _seenIn[action] = _round;
        Mark(isPossible ? _common[action] ??= CommonReads(action) : Witness(_relaxation.Actions[action], distances, before, mask), mask);
        return isPossible;
    }

    /// <summary>Prefers what matters already, and then what many actions read, since that is likely to matter anyway.</summary>
    [MethodImpl(Hot.Path)]
    private int[] Witness(RelaxedAction action, RelaxedDistances distances, Span<ulong> before, Span<ulong> mask)
    {
        var (best, bestScore) = (Array.Empty<int>(), -1);
        for (var i = 0; i < action.Needs.Length; i++)
        {
            if (distances.Reaches(action.Needs[i]))
                continue;
            var reads = _task.ReadsOf(action.Requirements[i].Condition);
            if (AreAllIn(reads, mask))
                return [];
            if (AreAllIn(reads, before) && (reads.Length == 1 ? _readerCounts[reads[0]] : 0) is var score && score > bestScore)
                (best, bestScore) = (reads, score);
        }

        return best;
    }

    private int[] CommonReads(int action)
    {
        var reads = new HashSet<int>();
        foreach (var requirement in _relaxation.Actions[action].Requirements)
            reads.UnionWith(_task.ReadsOf(requirement.Condition));
        foreach (var part in _relaxation.Function.Actions[action].Parts)
        {
            foreach (var expr in GoalTask.ConditionsOf(part))
                reads.UnionWith(_task.ReadsOf(expr));
            if (_countsRewards)
                reads.UnionWith(_task.ReadsOf(part.Reward));
        }

        reads.ExceptWith(_endings);
        return [.. reads];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreAllIn(int[] fluents, Span<ulong> mask)
    {
        foreach (var fluent in fluents)
        {
            if ((_fields[fluent].Mask & ~mask[_fields[fluent].Word]) != 0)
                return false;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Mark(int[] fluents, Span<ulong> mask)
    {
        foreach (var fluent in fluents)
        {
            if ((_fields[fluent].Mask & ~mask[_fields[fluent].Word]) == 0)
                continue;
            mask[_fields[fluent].Word] |= _fields[fluent].Mask;
            _pending.Add(fluent);
        }
    }

    private sealed record Writer(int Action, int[] Reads);
}
