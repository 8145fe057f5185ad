namespace PbcPlus.Mdp;

/// <summary>Shows that values are final: it expands and backs up all that the root's value hangs on, until nothing moves.</summary>
/// <remarks>
/// With a heuristic that never underestimates, that is what the best rows lead to, as in LAO* and labelled RTDP.
/// Without one it is every reachable state.
/// </remarks>
internal sealed class Proof<TState>(Search<TState> search, double maxResidual)
    where TState : notnull
{
    private const int LabelsPerStep = 64;
    private const int BackUpsPerStep = 4;
    private const int FirstReport = 8;

    private SearchGraph<TState> Graph => search.Graph;

    /// <summary>Whether the walks have stopped finding new states. Then trials must wait, so that a walk sees one set of values.</summary>
    public bool IsClosing { get; private set; }

    /// <summary>Walks until the root is solved, pausing after each visit to a state.</summary>
    public IEnumerator<bool> Run()
    {
        IsClosing = false;
        return Walk();
    }

    private IEnumerator<bool> Walk()
    {
        while (true)
        {
            var (grew, settled) = (false, IsClosing);
            Graph.StartWalk(search.Root);
            for (int next = 0, due = FirstReport; next < Graph.Queue.Count; next++)
            {
                var isNew = search.Expand(Graph.Queue[next]);
                settled &= Check(Graph.Queue[next], isNew) && !isNew;
                grew |= isNew;
                IsClosing &= !isNew;
                yield return true;
                if (next < due || !grew)
                    continue;

                // A walk may never end, so what it has found is carried back to the root each time it has doubled.
                due = 2 * next;
                for (var done = next; done >= 0; done--)
                {
                    search.BackUp(Graph.Queue[done]);
                    if (done % BackUpsPerStep == 0)
                        yield return true;
                }
            }

            IsClosing = !grew;
            for (var next = Graph.Queue.Count - 1; next >= 0; next--)
            {
                if (settled)
                    Label(ref Graph.Nodes[Graph.Queue[next]]);
                else
                    search.BackUp(Graph.Queue[next]);
                if (!settled || next % LabelsPerStep == 0)
                    yield return true;
            }
        }
    }

    private void Label(ref SearchGraph<TState>.Node node) => (node.Solved, node.Value) = (true, node.Estimate(search.IsInformed));

    /// <summary>Says whether a backup would leave the node as it is, and queues what it hangs on.</summary>
    private bool Check(int index, bool isNew)
    {
        ref var node = ref Graph.Nodes[index];
        if (node.Solved)
            return true;
        var best = Graph.BestRow(index, search.IsInformed, out var value);
        var steady = Math.Abs(value - node.Estimate(search.IsInformed)) <= Math.Max(maxResidual, 2 * Ties.Margin(value));
        if (isNew)
            search.BackUp(index);
        if (!search.IsInformed)
        {
            for (var row = node.FirstRow; row < node.EndRow; row++)
                Graph.Follow(row);
        }
        else if (best != SearchGraph<TState>.None && (steady || !isNew))
        {
            Graph.Follow(best);
        }

        return steady;
    }
}
