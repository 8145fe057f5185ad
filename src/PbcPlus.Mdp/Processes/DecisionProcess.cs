namespace PbcPlus.Mdp;

/// <summary>Makes an <see cref="IDecisionProcess{TState}"/>, and lists one as a <see cref="SparseMdp"/>.</summary>
public static class DecisionProcess
{
    /// <summary>The process of a successor function, which acts as <see cref="IDecisionProcess{TState}.Expand"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The number of actions is not positive.</exception>
    public static IDecisionProcess<TState> Create<TState>(int actionCount, Action<TState, Successors<TState>> expand)
        where TState : notnull => new Function<TState>(RowRules.RequireActionCount(actionCount), Guard.NotNull(expand));

    /// <summary>A numbered MDP as a process, for simulating it or planning in it.</summary>
    /// <exception cref="NotSupportedException">It has an opponent, which a process cannot have.</exception>
    public static IDecisionProcess<int> AsProcess(this SparseMdp mdp)
    {
        Guard.NotNull(mdp).RefuseOpponent("A decision process");
        return Create<int>(mdp.ActionCount, (state, successors) =>
        {
            for (var action = 0; action < mdp.ActionCount; action++)
            {
                foreach (var outcome in mdp.Transitions(state, action))
                    successors.Add(action, outcome.Successor, outcome.Probability, outcome.Reward);
            }
        });
    }

    /// <summary>Lists the states that can be reached from the starts, which come first, breadth first and on the calling thread.</summary>
    /// <exception cref="ArgumentException">There is no start.</exception>
    /// <exception cref="InvalidOperationException">The probabilities of some state and action do not sum to 1 within 1e-9.</exception>
    /// <exception cref="LimitExceededException">The states, their transitions or the time pass a limit of the options.</exception>
    public static ExploredMdp<TState> Explore<TState>(
        this IDecisionProcess<TState> process, IEnumerable<TState> starts, ExploreOptions? options = null,
        CancellationToken cancellationToken = default)
        where TState : notnull =>
        new(new ProcessModel<TState>(process), Guard.NotNull(starts), new WorkLimits(options ?? new ExploreOptions(), cancellationToken));

    private sealed class Function<TState>(int actionCount, Action<TState, Successors<TState>> expand) : IDecisionProcess<TState>
        where TState : notnull
    {
        public int ActionCount => actionCount;

        public void Expand(TState state, Successors<TState> successors) => expand(state, successors);
    }
}
