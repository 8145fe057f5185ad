using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>Expands one state at a time, with an action in each lane, and needs no list of the states.</summary>
/// <remarks>It takes a circuit for any action. For one thread at a time.</remarks>
internal sealed class CircuitFinder(StepCircuit circuit, IStepReviewer reviewer, Budget budget) : SuccessorFinder
{
    private CircuitExpander? _expander;

    public override List<Successor> Find(ulong[] key, int firstAction, int actionCount, bool[]? isWanted = null)
    {
        // An expander that throws is left in mid-walk, so it is kept only if all goes well.
        var expander = _expander ?? new CircuitExpander(circuit, reviewer, budget, states: null);
        _expander = null;
        expander.States.Clear();
        expander.States.Add(key);
        var found = NewList();
        for (var first = firstAction; first < firstAction + actionCount; first += Lanes.Count)
        {
            var count = Math.Min(Lanes.Count, firstAction + actionCount - first);
            if (!expander.ExpandActions(0, first, count, isWanted))
                continue;
            var selfLoops = expander.SelfLoops;
            for (var lane = 0; lane < count; lane++)
            {
                if (selfLoops.Has(lane))
                    found.Add(new Successor(first + lane, key, 1, expander.SelfLoopReward));
                foreach (var outcome in expander.RowOf(lane))
                {
                    var next = outcome.Successor == 0 ? key : Keep(expander.States[outcome.Successor]);
                    found.Add(new Successor(first + lane, next, outcome.Probability, outcome.Reward));
                }
            }
        }

        _expander = expander;
        found.Sort(Successor.Order);
        return found;
    }

    public override Findings TakeFindings()
    {
        var findings = _expander?.Findings ?? new();
        _expander?.Findings = new();
        return findings;
    }
}
