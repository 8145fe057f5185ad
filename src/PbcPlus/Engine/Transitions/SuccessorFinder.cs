using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>One outcome of one action, with the successor as a key.</summary>
internal readonly record struct Successor(int Action, ulong[] Key, double Probability, double Reward);

/// <summary>Expands one state at a time, with an action in each lane, and needs no list of the states.</summary>
/// <remarks>It takes a circuit for any action. For one thread at a time.</remarks>
internal sealed class SuccessorFinder(StepCircuit circuit, IStepReviewer reviewer, Budget budget)
{
    private CircuitExpander? _expander;

    /// <summary>The outcomes of some consecutive actions, ordered by action and then by key. An unavailable action has none.</summary>
    public List<Successor> Find(ulong[] key, int firstAction, int actionCount)
    {
        // An expander that throws is left in mid-walk, so it is kept only if all goes well.
        var expander = _expander ?? new CircuitExpander(circuit, reviewer, budget, states: null);
        _expander = null;
        expander.States.Clear();
        expander.States.Add(key);
        var found = new List<Successor>();
        for (var first = firstAction; first < firstAction + actionCount; first += Lanes.Count)
        {
            var count = Math.Min(Lanes.Count, firstAction + actionCount - first);
            expander.ExpandActions(0, first, count);
            var selfLoops = expander.SelfLoops;
            for (var lane = 0; lane < count; lane++)
            {
                if (selfLoops.Has(lane))
                    found.Add(new Successor(first + lane, key, 1, expander.SelfLoopReward));
                foreach (var outcome in expander.RowOf(lane))
                {
                    var next = outcome.Successor == 0 ? key : expander.States[outcome.Successor].ToArray();
                    found.Add(new Successor(first + lane, next, outcome.Probability, outcome.Reward));
                }
            }
        }

        _expander = expander;
        found.Sort((x, y) => x.Action != y.Action ? x.Action.CompareTo(y.Action) : x.Key.AsSpan().SequenceCompareTo(y.Key));
        return found;
    }
}
