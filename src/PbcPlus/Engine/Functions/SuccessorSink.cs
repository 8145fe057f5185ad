using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Functions;

/// <summary>Keeps only the successors.</summary>
internal sealed unsafe class SuccessorSink(ReachedStates.Collector reached, int words) : RowSink
{
    private readonly ulong[] _key = new ulong[words];

    public override bool NeedsRewards => false;

    public override bool HasAll => reached.HasEveryKey;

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
    public override void Add(int action, Span<int> states, in ColumnOutcomes outcomes)
    {
        for (var outcome = outcomes.FirstJoint; outcome < outcomes.FirstJoint + outcomes.JointCount; outcome++)
        {
            double* keys = outcomes.Keys(outcome).Start, probabilities = outcomes.Probabilities(outcome).Start;
            for (nint row = 0; (row = reached.SkipMet(keys, row, states.Length)) < states.Length; row++)
            {
                if (outcomes.Skipped.Start[row] == 0 && probabilities[row] > 0)
                    reached.Add((ulong)Bits.Truncate(keys[row]));
            }
        }
    }
}
