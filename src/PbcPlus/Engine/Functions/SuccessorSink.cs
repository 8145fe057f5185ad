using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Functions;

/// <summary>Keeps only the successors.</summary>
/// <param name="reached">Takes those that are known to be states.</param>
/// <param name="words">The length of a key.</param>
/// <param name="doubtful">Takes the other new ones, if there can be any.</param>
internal sealed unsafe class SuccessorSink(ReachedStates.Collector reached, int words, StateTable? doubtful) : RowSink
{
    private readonly ulong[] _key = new ulong[words];
    private readonly ulong[] _sought = new ulong[ColumnMachine.Rows * words];
    private readonly int[] _rows = new int[ColumnMachine.Rows];

    public override bool NeedsRewards => false;

    public override bool HasAll => reached.HasEveryKey;

    public override Span<ulong> Unchecked => doubtful is null ? default : doubtful.Keys(0, doubtful.Count);

    public override void Restart() => doubtful?.Clear();

    [MethodImpl(Hot.Path)]
    public override void Add(int action, int state, OutcomeList first, OutcomeList second)
    {
        for (var i = 0; i < first.Count; i++)
        {
            var key = first.Keys[i];
            foreach (var other in second.Keys.AsSpan(0, words == 1 ? second.Count : 0))
                reached.Add(key | other);
            for (var j = 0; words > 1 && j < second.Count; j++)
                reached.Add(OutcomeList.Unite(first[i], second[j], _key));
        }
    }

    [MethodImpl(Hot.Path)]
    public override void Add(int action, Span<int> states, ColumnOutcomes outcomes)
    {
        var (regular, isDirect) = (outcomes.Regular, reached.IsDense && outcomes.IsChecked);
        for (var outcome = outcomes.FirstJoint; outcome < outcomes.FirstJoint + outcomes.JointCount; outcome++)
        {
            var keys = outcomes.Keys(outcome).Start;
            var probabilities = outcomes.Probabilities(outcome).Start;
            for (nint row = 0; isDirect && (row = reached.SkipMet(keys, row, states.Length)) < states.Length; row++)
            {
                if (regular.Has((int)row) && probabilities[row] > 0)
                    reached.Add(keys[row]);
            }

            if (!isDirect)
                AddMoves(regular.List(_rows), outcomes, outcome);
        }
    }

    /// <summary>Most successors are known already, and looking them up together lets the cache misses overlap.</summary>
    [MethodImpl(Hot.Path)]
    private void AddMoves(Span<int> rows, ColumnOutcomes outcomes, int outcome)
    {
        var probabilities = outcomes.Probabilities(outcome).Start;
        var count = 0;
        foreach (var row in rows)
        {
            rows[count] = row;
            count += probabilities[row] > 0 & outcomes.Moves(outcome, row) ? 1 : 0;
        }

        for (var i = 0; i < count; i++)
            outcomes.WriteKey(outcome, rows[i], _sought.AsSpan(i * words, words));
        var numbers = rows[..count];
        reached.FindEarlier(_sought, numbers);
        for (var i = 0; i < count; i++)
        {
            if (numbers[i] != StateTable.Missing)
                continue;
            var key = _sought.AsSpan(i * words, words);
            if (outcomes.IsChecked)
                reached.Add(key);
            else if (!reached.HasMet(key))
                doubtful!.Add(key);
        }
    }
}
