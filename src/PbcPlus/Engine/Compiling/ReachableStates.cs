using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>
/// Lists the states that some actions can lead to from given ones, breadth first, and returns them in the order of their keys.
/// </summary>
/// <remarks>
/// Only successors are worked out here. Keeping whole rows would save the second look at each state, but they would all have to be
/// copied and renumbered once the order of the keys is known, which takes twice the memory.
/// </remarks>
internal static class ReachableStates
{
    private const int LeastBatches = 6;
    private const int SmallestBatch = 64;

    /// <returns>Null if the probe finds that it is better to list classes.</returns>
    public static StateTable? List(
        KeyLayout layout, Func<Budget, IBatchExpander> newExpander, IEnumerable<ulong[]> starts, SymmetryProbe? probe, Budget budget)
    {
        var (reached, threads) = (new ReachedStates(layout, budget), budget.Options.MaxThreads);
        var progress = new ProgressCounter(budget.Options.Progress, WorkStage.ListingStates, total: null);
        List<Worker> workers = [NewWorker()];
        var (frontier, batchLength) = (new Buffer<ulong>(), StateBlock.Size * layout.Words);
        foreach (var key in starts)
        {
            workers[0].Collector.Add(key);
            reached.Take(workers[0].Collector, frontier);
        }

        using var crew = new Workers(threads);
        while (frontier.Count > 0 && !reached.HasEveryKey)
        {
            if (probe?.Pays(frontier) == true)
                return null;

            // A small frontier is cut small, so that threads can share it and the search can stop early.
            batchLength = Math.Clamp(frontier.Count / layout.Words / LeastBatches, SmallestBatch, StateBlock.Size) * layout.Words;
            var batches = (frontier.Count + batchLength - 1) / batchLength;
            while (workers.Count < Math.Min(batches, threads))
                workers.Add(NewWorker());
            try
            {
                crew.Run(batches, (worker, piece) =>
                {
                    // The states found last lie farthest out, so they are likeliest to find the last keys.
                    if (!reached.HasEveryKey)
                        workers[worker].Expander.Value.Reach(Batch(batches - 1 - piece), workers[worker].Collector);
                }, budget.CancellationToken);
            }
            catch (DomainException)
            {
                // The frontier's order depends on the threads, and the error must not.
                (frontier, var expander) = (StateTable.Sorted(frontier.Span, layout.Words), newExpander(budget));
                for (var batch = 0; batch < batches; batch++)
                    expander.Reach(Batch(batch), workers[0].Collector);
                throw;
            }

            progress.Advance(frontier.Count / layout.Words);
            frontier.Clear();
            foreach (var worker in workers)
                reached.Take(worker.Collector, frontier);
        }

        progress.Advance(frontier.Count / layout.Words);
        return reached.ToTable();

        Worker NewWorker() => new(new(() => newExpander(budget)), reached.NewCollector());

        Span<ulong> Batch(int batch) =>
            frontier.Span.Slice(batch * batchLength, Math.Min(batchLength, frontier.Count - (batch * batchLength)));
    }

    private sealed record Worker(Lazy<IBatchExpander> Expander, ReachedStates.Collector Collector);
}
