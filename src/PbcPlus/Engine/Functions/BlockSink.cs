using System.Runtime.CompilerServices;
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
    private MdpTransition[] _row = new MdpTransition[16];
    private int[] _successors = new int[16];

    public StateBlockBuilder Block { get; set; } = null!;

    public override bool NeedsRewards => true;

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

        RequireStates(Multiply(first, second));
        Block.AddRow(state, action, MadeCertainIfAlone(count));
    }

    /// <remarks>A row like the one before has the same shape, and the same outcomes possible, so a run of them is added at once.</remarks>
    [MethodImpl(Hot.Path)]
    public override void Add(int action, Span<int> states, in ColumnOutcomes outcomes)
    {
        var outcomeCount = outcomes.JointCount;
        Reserve(outcomeCount, outcomeCount * ColumnMachine.Stride);
        double* changes = outcomes.FindChanges().Start, keys = outcomes.Keys(outcomes.FirstJoint).Start;
        var columns = stackalloc int[outcomeCount];
        fixed (int* successors = _successors)
        {
            for (var outcome = 0; outcome < outcomeCount; outcome++)
                numbers.FindAll(
                    keys + (outcome * ColumnOutcomes.OutcomeStride), successors + (outcome * ColumnMachine.Stride), states.Length);
            for (int start = 0, end = 1; start < states.Length; start = end++)
            {
                if (outcomes.Skipped.Start[start] != 0)
                    continue;
                while (end < states.Length && ((long*)changes)[end] == 0)
                    end++;
                var count = Gather(keys + start, outcomeCount, columns);
                if (count == 1)
                    AddSure(action, states[start..end], successors + start + columns[0]);
                else
                    RequireStates(Block.AddRows(
                        states[start..end], Block.ShapeOf(action, _row.AsSpan(0, count)), successors + start, new(columns, count)));
            }
        }
    }

    private static void RequireStates(bool areStates)
    {
        if (!areStates)
            throw new InvalidOperationException("A step led outside the states, which the static laws should not allow.");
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
            RequireStates(block.AddRows(states[start..end], shape, successors + start, new(&column, 1)));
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
    private int Gather(double* keys, int outcomeCount, int* columns)
    {
        var (row, count) = (_row, 0);
        for (var outcome = 0; outcome < outcomeCount; outcome++, keys += ColumnOutcomes.OutcomeStride)
        {
            var probability = keys[ColumnMachine.Stride];
            row[count] = new MdpTransition(0, probability, keys[2 * ColumnMachine.Stride] + 0.0);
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
