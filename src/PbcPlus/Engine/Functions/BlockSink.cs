using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Functions;

/// <summary>Numbers the successors, and adds the rows to a block.</summary>
internal sealed unsafe class BlockSink(StateTable numbers) : RowSink
{
    private const int Unknown = -1;

    private readonly ulong[] _key = new ulong[numbers.Words];
    private readonly int[] _listed = new int[ColumnMachine.Rows];
    private readonly ulong[] _sought = new ulong[ColumnMachine.Rows * numbers.Words];
    private int _firstState;
    private MdpTransition[] _row = new MdpTransition[16];
    private int[] _successors = new int[16];

    public StateTable States => numbers;

    public StateBlockBuilder Block { get; private set; } = null!;

    /// <summary>Whether some successor was not among the states. The block is then of no use.</summary>
    public bool HasStrayed { get; private set; }

    /// <summary>Whether it left out the last outcomes, which were not checked, because some successor was not among the states.</summary>
    public bool HasRefused { get; private set; }

    public override bool NeedsRewards => true;

    public void Start(StateBlockBuilder block, int firstState) => (Block, _firstState, HasStrayed) = (block, firstState, false);

    [MethodImpl(Hot.Path)]
    public override void Add(int action, int state, OutcomeList first, OutcomeList second)
    {
        var count = first.Count * second.Count;
        Reserve(count, count);
        for (var i = 0; i < first.Count; i++)
        {
            var successors = _successors.AsSpan(i * second.Count, second.Count);
            if (numbers.Words == 1)
                numbers.FindAll(first.Keys[i], second.Keys.AsSpan(0, second.Count), successors);
            for (var j = 0; numbers.Words > 1 && j < second.Count; j++)
                successors[j] = numbers.Find(OutcomeList.Unite(first[i], second[j], _key));
        }

        HasStrayed |= !Multiply(first, second);
        Block.AddRow(state, action, MadeCertainIfAlone(count));
    }

    /// <remarks>A row like the one before has the same shape, and the same outcomes possible, so a run of them is added at once.</remarks>
    [MethodImpl(Hot.Path)]
    public override void Add(int action, Span<int> states, ColumnOutcomes outcomes)
    {
        var (regular, outcomeCount) = (outcomes.Regular, outcomes.JointCount);
        Reserve(outcomeCount, outcomeCount * ColumnMachine.Stride);
        var columns = stackalloc int[outcomeCount];
        fixed (int* successors = _successors)
        {
            HasRefused = !regular.IsEmpty && !Number(states, outcomes, successors) && !outcomes.IsChecked;
            if (!HasRefused && !outcomes.Loops.IsEmpty)
                AddLoops(action, states, outcomes.Loops, outcomes.LoopReward);
            if (HasRefused || regular.IsEmpty)
                return;
            var runEnds = outcomes.FindChanges() | ~regular;
            for (int start = regular.NextSet(0), end; start < states.Length; start = regular.NextSet(end))
            {
                end = runEnds.NextSet(start + 1);
                var count = Gather(outcomes, start, columns);
                if (count == 1)
                {
                    AddSure(action, states[start..end], successors + start + columns[0]);
                    continue;
                }

                var shape = Block.ShapeOf(action, _row.AsSpan(0, count));
                HasStrayed |= !Block.AddRows(states[start..end], shape, successors + start, new(columns, count));
            }
        }
    }

    [MethodImpl(Hot.Path)]
    private void AddLoops(int action, Span<int> states, Lanes rows, double reward)
    {
        // The states rise, so each row holds the state of its own number unless the last is out of place.
        var loops = states[^1] == states.Length - 1 ? rows : default;
        foreach (var row in loops.IsEmpty ? rows.List(_listed) : default)
            loops.Set(states[row]);
        Block.AddLoops(action, Lanes.WordsOf(ref loops), reward);
    }

    /// <summary>Writes a column of successors for each joint outcome. It is right where a regular row can have that outcome.</summary>
    /// <returns>False if it has noticed a successor that is not among the states. For outcomes that are not checked, it does.</returns>
    [MethodImpl(Hot.Path)]
    private bool Number(Span<int> states, ColumnOutcomes outcomes, int* successors)
    {
        // Looking up whole columns has no branches, and so is quicker unless lookups are dear or most rows are left out.
        var regular = outcomes.Regular;
        var isWhole = outcomes.IsChecked && !numbers.IsHashed && 4 * regular.CountSet() >= states.Length;
        var rows = isWhole ? default : regular.List(_listed);
        var areStates = true;
        for (var i = 0; i < outcomes.JointCount; i++, successors += ColumnMachine.Stride)
        {
            if (isWhole)
                numbers.FindAll(outcomes.Keys(outcomes.FirstJoint + i).Start, successors, states.Length);
            else
                areStates &= NumberRows(states, rows, outcomes, outcomes.FirstJoint + i, successors);
        }

        return areStates;
    }

    /// <summary>Looks up the successors of one outcome in just the rows where it can happen, and changes the state.</summary>
    /// <returns>Whether they are all among the states.</returns>
    [MethodImpl(Hot.Path)]
    private bool NumberRows(Span<int> states, Span<int> rows, ColumnOutcomes outcomes, int outcome, int* successors)
    {
        var (probabilities, words, count) = (outcomes.Probabilities(outcome), numbers.Words, 0);
        var sought = stackalloc int[rows.Length];
        var found = stackalloc int[rows.Length];
        foreach (var row in rows)
        {
            successors[row] = _firstState + states[row];
            sought[count] = row;
            count += probabilities.Start[row] > 0 & outcomes.Moves(outcome, row) ? 1 : 0;
        }

        for (var i = 0; i < count; i++)
            outcomes.WriteKey(outcome, sought[i], _sought.AsSpan(i * words, words));
        numbers.FindAll(_sought, new Span<int>(found, count));
        var all = 0;
        for (var i = 0; i < count; i++)
            all |= successors[sought[i]] = found[i];
        return all >= 0;
    }

    /// <summary>Adds rows of one outcome each, some of which may be loops.</summary>
    [MethodImpl(Hot.Path)]
    private void AddSure(int action, Span<int> states, int* successors)
    {
        var (block, reward, shape, column) = (Block, _row[0].Reward, Unknown, 0);
        for (int start = 0, end = 0; start < states.Length; start = ++end)
        {
            while (end < states.Length && !block.TryAddLoop(states[end], action, successors[end], reward))
                end++;
            if (end == start)
                continue;
            shape = shape == Unknown ? block.ShapeOf(action, MadeCertainIfAlone(1)) : shape;
            HasStrayed |= !block.AddRows(states[start..end], shape, successors + start, new(&column, 1));
        }
    }

    /// <summary>Writes the product's outcomes with their successors, and tells whether those are all states.</summary>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private bool Multiply(OutcomeList first, OutcomeList second)
    {
        var all = 0;
        fixed (MdpTransition* row = _row)
        fixed (int* numbered = _successors)
        fixed (double* probabilities = second.Probabilities, rewards = second.Rewards)
        {
            var to = row;
            var successor = numbered;
            for (nint i = 0, count = second.Count; i < first.Count; i++)
            {
                var (probability, reward) = (first.Probabilities[i], first.Rewards[i]);
                for (nint j = 0; j < count; j++)
                {
                    var product = probability * probabilities[j];
                    all |= *successor;
                    *to++ = new MdpTransition(*successor++, product > 0 ? product : double.Epsilon, AtomAmount.Add(reward, rewards[j]));
                }
            }
        }

        return all >= 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<MdpTransition> MadeCertainIfAlone(int count)
    {
        if (count == 1)
            _row[0] = new MdpTransition(_row[0].Successor, 1, _row[0].Reward);
        return _row.AsSpan(0, count);
    }

    /// <summary>Copies a row's possible outcomes, without successors, notes where the columns of those start, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Gather(ColumnOutcomes outcomes, int at, int* columns)
    {
        var (row, count) = (_row, 0);
        var cell = outcomes.Probabilities(outcomes.FirstJoint).Start + at;
        for (var outcome = 0; outcome < outcomes.JointCount; outcome++, cell += outcomes.OutcomeStride)
        {
            var probability = *cell;
            row[count] = new MdpTransition(0, probability, cell[ColumnMachine.Stride] + 0.0);
            columns[count] = outcome * ColumnMachine.Stride;
            count += probability > 0 ? 1 : 0;
        }

        return count;
    }

    private void Reserve(int outcomes, int successors)
    {
        _row = _row.Length >= outcomes ? _row : new MdpTransition[2 * outcomes];
        _successors = _successors.Length >= successors ? _successors : new int[2 * successors];
    }
}
