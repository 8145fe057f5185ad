using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;

namespace PbcPlus.Engine.Compiling;

/// <summary>Lists the states that some actions can lead to from given ones, in the order of their keys.</summary>
internal static class ReachableStates
{
    // How many batches are expanded before what they found is merged.
    private const int BatchesPerRound = 64;

    public static StateTable List(StepCircuit circuit, IStepReviewer reviewer, IEnumerable<ulong[]> starts, Budget budget)
    {
        var words = circuit.Layout.Words;
        var progress = new ProgressCounter(budget.Options.Progress, WorkStage.ListingStates, total: null);
        var seen = new StateTable(words);
        foreach (var key in starts)
        {
            budget.AddStates(1, words);
            seen.Add(key);
        }

        var expanders = new CircuitExpander?[Math.Min(BatchesPerRound, budget.Options.MaxThreads)];
        for (var done = 0; done < seen.Count;)
        {
            var (first, end) = (done, Math.Min(seen.Count, done + (BatchesPerRound * Lanes.Count)));
            var fresh = new Buffer<ulong>[(end - first + Lanes.Count - 1) / Lanes.Count];
            Workers.Run(fresh.Length, expanders.Length, (worker, batch) =>
            {
                var expander = expanders[worker] ??= new CircuitExpander(circuit, reviewer, budget, states: null);
                var start = first + (batch * Lanes.Count);
                fresh[batch] = NewSuccessors(expander, circuit.Outcomes.Length, seen, start, Math.Min(Lanes.Count, end - start));
                budget.AddBytes((long)fresh[batch].Count * sizeof(ulong));
            }, budget.CancellationToken);

            foreach (var keys in fresh)
            {
                var before = seen.Count;
                for (var at = 0; at < keys.Count; at += words)
                    seen.Add(keys.Span.Slice(at, words));
                budget.AddBytes((long)-keys.Count * sizeof(ulong));
                budget.AddStates(seen.Count - before, words);
            }

            progress.Advance(end - first);
            done = end;
        }

        return new StateTable(circuit.Layout, StateTable.Sorted(seen.Keys(0, seen.Count), words));
    }

    private static Buffer<ulong> NewSuccessors(CircuitExpander expander, int actionCount, StateTable seen, int first, int count)
    {
        var met = expander.States;
        met.Clear();
        for (var state = first; state < first + count; state++)
            met.Add(seen[state]);
        expander.LoadStates(0, count);
        for (var action = 0; action < actionCount; action++)
            expander.Expand(action);

        var fresh = new Buffer<ulong>();
        for (var state = count; state < met.Count; state++)
        {
            if (seen.Find(met[state]) == StateTable.Missing)
                fresh.AddRange(met[state]);
        }

        return fresh;
    }
}
