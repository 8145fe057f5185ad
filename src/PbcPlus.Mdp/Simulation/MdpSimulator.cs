namespace PbcPlus.Mdp;

/// <summary>Plays out a process by drawing its outcomes. A seed gives the same run on every runtime.</summary>
/// <remarks>It starts out reset. It keeps a few megabytes of successors. Not safe for several threads.</remarks>
public sealed class MdpSimulator<TState> : ISimulator<TState>
    where TState : notnull
{
    private readonly ISampler<TState> _sampler;
    private readonly SeededRandom _random;
    private readonly Branch<TState>[] _starts;
    private IReadOnlyList<int>? _available;

    /// <summary>A simulator whose episodes all start in one state.</summary>
    public MdpSimulator(IDecisionProcess<TState> process, TState start, int seed = 0)
        : this(process, [new KeyValuePair<TState, double>(Guard.NotNull(start), 1)], seed)
    {
    }

    /// <summary>A simulator that draws each episode's start from states with their probabilities.</summary>
    /// <exception cref="ArgumentException">A probability is negative, or they do not sum to 1 within 1e-9.</exception>
    public MdpSimulator(IDecisionProcess<TState> process, IEnumerable<KeyValuePair<TState, double>> starts, int seed = 0)
        : this(new ProcessSampler<TState>(process), starts, seed)
    {
    }

    internal MdpSimulator(ISampler<TState> sampler, IEnumerable<KeyValuePair<TState, double>> starts, int seed)
    {
        _sampler = sampler;
        _random = new SeededRandom(seed, "simulator");
        _starts = [.. Guard.NotNull(starts).Where(start => start.Value != 0)
            .Select(start => new Branch<TState>(0, Guard.NotNull(start.Key, nameof(starts)), start.Value, 0))];
        if (_starts.Any(start => !(start.Probability > 0)) || !RowRules.SumsToOne(_starts.Sum(start => start.Probability)))
            throw new ArgumentException("The probabilities of the starts must be at least 0 and sum to 1.", nameof(starts));
        ProcessSampler<TState>.Accumulate(_starts);
        State = ProcessSampler<TState>.Draw(_starts, _random).State;
    }

    /// <inheritdoc/>
    public TState State { get; private set; }

    /// <inheritdoc/>
    public IReadOnlyList<int> AvailableActions => _available ??= _sampler.AvailableIn(State);

    /// <summary>Whether a policy can stop where there are still actions.</summary>
    internal bool AllowsGivingUp { get; init; }

    /// <summary>Whether the current episode belongs to a run or to training, so that the next run must start a new one.</summary>
    internal bool IsSpent { get; set; }

    /// <summary>Whether the current episode has had a step.</summary>
    internal bool HasStepped { get; private set; }

    /// <inheritdoc/>
    public void Reset() => Reset(ProcessSampler<TState>.Draw(_starts, _random).State);

    /// <summary>Starts a new episode in this state. The random numbers go on from where they were.</summary>
    public void Reset(TState state) => MoveTo(Guard.NotNull(state), byStep: false);

    /// <inheritdoc/>
    /// <exception cref="ArgumentException">The action is not available. Nothing has changed.</exception>
    public double Step(int action) => TryStep(action) ?? throw RowRules.BadChoice(State, action);

    /// <summary>The reward; null, with nothing changed, if the action is not available.</summary>
    internal double? TryStep(int action)
    {
        if (_sampler.Sample(State, action, _random) is not { } branch)
            return null;
        MoveTo(branch.State, byStep: true);
        return branch.Reward;
    }

    /// <summary>Whether no run from here can end, as far as a look at so many outcomes shows. It uses no random number.</summary>
    internal bool IsEndless(int mostOutcomes, CancellationToken cancellationToken)
    {
        var (seen, pending) = (new HashSet<TState> { State }, new Queue<TState>([State]));
        try
        {
            while (!AllowsGivingUp && pending.TryDequeue(out var state))
            {
                cancellationToken.ThrowIfCancellationRequested();
                var successors = _sampler.SuccessorsOf(state).ToList();
                if (successors.Count == 0 || (mostOutcomes -= successors.Count) < 0)
                    return false;
                foreach (var successor in successors.Where(seen.Add))
                    pending.Enqueue(successor);
            }
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // A fault in a state is reported when the run gets there, which it may never do.
            return false;
        }

        return !AllowsGivingUp;
    }

    private void MoveTo(TState state, bool byStep)
    {
        (State, _available) = (state, null);
        (IsSpent, HasStepped) = (false, byStep);
    }
}
