using System.Diagnostics;

namespace PbcPlus.Mdp;

/// <summary>Chooses actions in a process too large to list, by searching from the current state for as long as it is given.</summary>
/// <remarks>
/// It works on the calling thread and only inside <c>Think</c>. Another call for the same state goes on where the last one stopped;
/// a call for another state reuses what was learnt. Not safe for use by several threads.
/// </remarks>
public sealed class MdpPlanner<TState>
    where TState : notnull
{
    private const int None = SearchGraph<TState>.None;

    // Trials and proofs share effort, in which an expansion weighs as much as this many other steps.
    private const int ExpansionEffort = 30;

    private readonly NodeExpander<TState> _expander;
    private readonly Search<TState> _search;
    private readonly Trials<TState> _trials;
    private readonly Proof<TState> _proof;
    private readonly long _maxBytes;
    private readonly int _bytesPerState;
    private IEnumerator<bool>? _trying;
    private IEnumerator<bool>? _proving;
    private IEnumerator<bool>? _compacting;
    private Compaction<TState>? _compaction;
    private long _effortOwedToProof;

    /// <summary>A planner for the greatest expected discounted reward over an infinite horizon.</summary>
    /// <param name="process">The process.</param>
    /// <param name="discount">From 0 to below 1.</param>
    /// <param name="heuristic">
    /// A guess at a state's value, to guide the search. It should never be too low: an action that it makes look bad may not be tried.
    /// </param>
    /// <param name="options">Memory, tolerance and seed.</param>
    /// <exception cref="ArgumentOutOfRangeException">The discount is out of range.</exception>
    public MdpPlanner(
        IDecisionProcess<TState> process, double discount, Func<TState, double>? heuristic = null, PlannerOptions? options = null)
        : this(process, discount, heuristic, isLoose: false, options ?? new PlannerOptions())
    {
    }

    /// <summary>A loose heuristic guides the search and its proof, but is not acted on.</summary>
    internal MdpPlanner(
        IDecisionProcess<TState> process, double discount, Func<TState, double>? heuristic, bool isLoose, PlannerOptions options)
    {
        // Rows and edges are numbered with ints.
        (_maxBytes, _bytesPerState) = (Math.Min(options.MaxBytes, 32L << 30), options.BytesPerState);
        _expander = new NodeExpander<TState>(process, Guard.DiscountBelowOne(discount), heuristic) { IsLoose = isLoose };
        _search = new Search<TState>(_expander, new SearchGraph<TState>(_bytesPerState));
        _trials = new Trials<TState>(_search, new SeededRandom(options.Seed, "planner"), discount);
        _proof = new Proof<TState>(_search, options.Tolerance * (1 - discount) / 2);
    }

    /// <summary>How many states it holds now.</summary>
    public int StateCount => Graph.Nodes.Count;

    /// <summary>What it holds now, as counted against <see cref="PlannerOptions.MaxBytes"/>.</summary>
    public long Bytes => Graph.Bytes + (_compaction?.Copy.Bytes ?? 0);

    private SearchGraph<TState> Graph => _search.Graph;

    /// <summary>Searches until the time is up or it has converged. It overruns by at most one step.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The time is negative.</exception>
    public MdpAdvice Think(TState state, TimeSpan time, CancellationToken cancellationToken = default) => time < TimeSpan.Zero
        ? throw new ArgumentOutOfRangeException(nameof(time), time, "The time cannot be negative.")
        : Think(state, long.MaxValue, time.TotalSeconds * Stopwatch.Frequency, cancellationToken);

    /// <summary>Searches for so many steps or until it has converged. A step visits one state, and expands it if it is new.</summary>
    /// <remarks>The given state itself is expanded whatever the budget, so that there is always an available action to give.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">The number of steps is negative.</exception>
    public MdpAdvice Think(TState state, int steps, CancellationToken cancellationToken = default) =>
        Think(state, Guard.Steps(steps), double.PositiveInfinity, cancellationToken);

    /// <summary>
    /// A failure that the converged plan heads for: a dead end into which it surely steps for no gain, although it could go on.
    /// </summary>
    internal bool TryFindSoughtFailure(Func<TState, bool> isFailure, out TState failure)
    {
        Graph.StartWalk(_search.Root);
        for (var next = 0; next < Graph.Queue.Count; next++)
        {
            var node = Graph.Nodes[Graph.Queue[next]];
            if (Graph.BestRow(Graph.Queue[next], _search.IsInformed, out _) is not (var best and not None))
                continue;
            var rows = Enumerable.Range(node.FirstRow, node.EndRow - node.FirstRow);
            if (Graph.Rows[best].Reward <= 0 && SurelyFails(best) && !rows.All(SurelyFails))
            {
                failure = Graph.Nodes[Graph.Edges[Graph.Rows[best].FirstEdge].Node].State;
                return true;
            }

            Graph.Follow(best);
        }

        failure = default!;
        return false;

        bool SurelyFails(int row) => Graph.Rows[row] is { IsLoop: false } edges
            && Enumerable.Range(edges.FirstEdge, edges.EndEdge - edges.FirstEdge).Select(edge => Graph.Nodes[Graph.Edges[edge].Node])
                .All(node => node.IsExpanded && node.FirstRow == node.EndRow && isFailure(node.State));
    }

    private MdpAdvice Think(TState state, long maxSteps, double maxTicks, CancellationToken cancellationToken)
    {
        var (start, steps) = (Stopwatch.GetTimestamp(), 0L);
        MoveTo(Guard.NotNull(state));
        for (; steps < maxSteps && !Graph.Nodes[_search.Root].Solved && Stopwatch.GetTimestamp() - start < maxTicks; steps++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (_compaction is null && Graph.Bytes <= _maxBytes / 3 * 2)
                SearchStep();
            else
                CompactStep(state);
        }

        // The bounds deserve trust once their plan has no loose ends.
        var solved = Graph.Nodes[_search.Root].Solved;
        var best = Graph.BestRow(_search.Root, _search.IsInformed && (solved || (_proving is not null && _proof.IsClosing)), out var value);
        return new MdpAdvice(best == None ? null : Graph.Rows[best].Action, value, solved, steps);
    }

    private void MoveTo(TState state)
    {
        // Moves can fill the memory by themselves when budgets are too small to finish a compaction.
        if (Bytes > _maxBytes)
            TakeCopy();
        var root = _expander.Intern(Graph, state);
        _search.Expand(root);
        if (root != _search.Root)
            (_search.Root, _trying, _proving) = (root, null, null);
    }

    private void SearchStep()
    {
        var (trying, proving) = (_trying ?? _trials.Run(), _proving ?? _proof.Run());
        var proves = _proof.IsClosing || _effortOwedToProof > 0;
        var expansions = _search.Expansions;

        // An iterator does not survive an error from the process or the heuristic, so after one, both start afresh.
        (_trying, _proving) = (null, null);
        (proves ? proving : trying).MoveNext();
        (_trying, _proving) = (trying, proving);

        var effort = 1 + (ExpansionEffort * (_search.Expansions - expansions));
        _effortOwedToProof = _proof.IsClosing ? 0 : _effortOwedToProof + (proves ? -2 * effort : effort);
    }

    private void CompactStep(TState state)
    {
        _compaction ??= new Compaction<TState>(Graph, new SearchGraph<TState>(_bytesPerState, Graph), _maxBytes / 4);
        if ((_compacting ??= _compaction.Run(_search.Root)).MoveNext() && Bytes <= _maxBytes)
            return;
        TakeCopy();
        MoveTo(state);
    }

    private void TakeCopy()
    {
        Graph.Release();
        _search.Graph = _compaction?.Copy ?? new SearchGraph<TState>(_bytesPerState, Graph);
        (_search.Root, _compaction, _compacting) = (None, null, null);
    }
}
