using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>Takes the outcomes of one of each set of alike actions in a batch of states, and finds the class of each successor.</summary>
/// <param name="renamings">The symmetry.</param>
/// <param name="classes">The classes so far. Nothing may be added to them while a batch is expanded.</param>
internal sealed unsafe class ClassSink(Renamings renamings, StateTable classes) : RowSink
{
    private readonly Canonizer _canonizer = new(renamings);
    private readonly Buffer<Arc>?[] _arcs = new Buffer<Arc>?[ColumnMachine.Rows];
    private readonly bool[]?[] _isDistinct = new bool[]?[ColumnMachine.Rows];
    private readonly int[] _rows = new int[ColumnMachine.Rows];
    private readonly ulong[] _key = new ulong[classes.Words];

    public int FirstState { get; private set; }

    public int StateCount { get; private set; }

    /// <summary>The classes that were not known. An arc leads to one by the complement of its number here.</summary>
    public StateTable NewClasses { get; } = new(classes.Words);

    public Findings Findings { get; set; } = new();

    public override bool NeedsRewards => true;

    public override Span<ulong> Unchecked => NewClasses.Keys(0, NewClasses.Count);

    public void Start(int firstState, int stateCount)
    {
        (FirstState, StateCount) = (firstState, stateCount);
        for (var row = 0; row < stateCount; row++)
            _canonizer.FindDistinctActions(classes[firstState + row].ToArray(), _isDistinct[row] ??= new bool[renamings.ActionCount]);
        Restart();
    }

    /// <summary>A state's outcomes, in the order of their actions.</summary>
    public Span<Arc> ArcsOf(int row) => _arcs[row]!.Span;

    public override void Restart()
    {
        NewClasses.Clear();
        for (var row = 0; row < StateCount; row++)
            (_arcs[row] ??= new()).Clear();
    }

    public override bool Wants(int action, int state) => _isDistinct[state]![action];

    [MethodImpl(Hot.Path)]
    public override void Add(int action, int state, OutcomeList first, OutcomeList second)
    {
        for (var i = 0; i < first.Count; i++)
        {
            for (var j = 0; j < second.Count; j++)
            {
                var probability = Math.Max(first.Probabilities[i] * second.Probabilities[j], double.Epsilon);
                var reward = AtomAmount.Add(first.Rewards[i], second.Rewards[j]);
                var key = OutcomeList.Unite(first[i], second[j], _key);
                Add(action, state, key.SequenceEqual(classes[FirstState + state]) ? FirstState + state : ClassOf(key), probability, reward);
            }
        }
    }

    [MethodImpl(Hot.Path)]
    public override void Add(int action, Span<int> states, ColumnOutcomes outcomes)
    {
        foreach (var row in outcomes.Loops.List(_rows))
        {
            if (Wants(action, states[row]))
                Add(action, states[row], FirstState + states[row], probability: 1, outcomes.LoopReward);
        }

        foreach (var row in outcomes.Regular.List(_rows))
        {
            var state = states[row];
            for (var outcome = outcomes.FirstJoint; outcome < outcomes.FirstJoint + outcomes.JointCount && Wants(action, state); outcome++)
            {
                if (outcomes.Probabilities(outcome).Start[row] is not (> 0 and var probability))
                    continue;
                var successor = outcomes.Moves(outcome, row) ? ClassOf(outcomes.WriteKey(outcome, row, _key)) : FirstState + state;
                Add(action, state, successor, probability, outcomes.Rewards(outcome).Start[row] + 0.0);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int action, int state, int successor, double probability, double reward) =>
        _arcs[state]!.Add(new(FirstState + state, action, new(successor, probability, reward)));

    [MethodImpl(Hot.Path)]
    private int ClassOf(Span<ulong> key)
    {
        var representative = _canonizer.Canonize(key);
        return classes.Find(representative) is var number and not StateTable.Missing ? number : ~NewClasses.Add(representative);
    }
}
