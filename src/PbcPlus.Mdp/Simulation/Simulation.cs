namespace PbcPlus.Mdp;

/// <summary>Runs a policy in a simulator, on the calling thread.</summary>
/// <remarks>
/// A policy is a function from state and step to action, such as <see cref="MdpPolicy.Decide"/>. It is never asked about a dead end,
/// where an episode stops early. Choosing an unavailable action, or none, throws <see cref="ArgumentException"/>.
/// </remarks>
public static class Simulation
{
    /// <summary>Runs an episode for up to <paramref name="horizon"/> steps, and records what happened.</summary>
    /// <remarks>
    /// An <see cref="MdpSimulator{TState}"/> starts a new episode, unless the caller has just put it in a state by resetting or stepping
    /// it. A simulator of the caller's own runs from its current state.
    /// </remarks>
    /// <exception cref="LimitExceededException">The record of the run does not fit in memory.</exception>
    public static MdpEpisode<TState> Run<TState>(
        this ISimulator<TState> simulator, Func<TState, int, int?> policy, int horizon, double discount = 1,
        CancellationToken cancellationToken = default)
        where TState : notnull
    {
        if (simulator is MdpSimulator<TState> { IsSpent: true })
            simulator.Reset();
        var recorder = new EpisodeRecorder<TState>(Guard.NotNull(simulator), Guard.Steps(horizon), ProcessMemory.Limit);
        try
        {
            return recorder.Finish(Play(simulator, Guard.NotNull(policy), horizon, Guard.Discount(discount), recorder, cancellationToken));
        }
        catch (OutOfMemoryException) when (recorder.IsLong)
        {
            throw recorder.Abandon();
        }
    }

    /// <summary>Estimates the expected return of the first <paramref name="horizon"/> steps, with a reset before each episode.</summary>
    public static ReturnEstimate Estimate<TState>(
        this ISimulator<TState> simulator, Func<TState, int, int?> policy, int horizon, double discount = 1,
        SimulationOptions? options = null, CancellationToken cancellationToken = default)
        where TState : notnull
    {
        Guard.NotNull(simulator);
        Guard.NotNull(policy);
        options ??= new SimulationOptions();
        var progress = new ProgressCounter(options.Progress, WorkStage.Simulating, options.Episodes);
        var (mean, squares) = (0.0, 0.0);
        for (var done = 0; done < options.Episodes; done++)
        {
            simulator.Reset();
            var total = Play(simulator, policy, Guard.Steps(horizon), Guard.Discount(discount), null, cancellationToken);
            var surprise = total - mean;
            mean += surprise / (done + 1);
            squares += surprise * (total - mean);
            progress.Advance(1);
        }

        return new ReturnEstimate(mean, squares / (options.Episodes - 1), options.Episodes, options.Confidence);
    }

    /// <summary>Does a step in a simulator that may be the user's own, so that its reward cannot be trusted.</summary>
    internal static double CheckedStep<TState>(this ISimulator<TState> simulator, int action)
        where TState : notnull
    {
        var state = simulator.State;
        var reward = simulator.Step(action);
        MarkSpent(simulator);
        return double.IsFinite(reward)
            ? reward
            : throw new InvalidOperationException(RowRules.Describe(state, action, $"the simulator gave the reward {reward}"));
    }

    private static void MarkSpent<TState>(ISimulator<TState> simulator)
        where TState : notnull => (simulator as MdpSimulator<TState>)?.IsSpent = true;

    private static double Play<TState>(
        ISimulator<TState> simulator, Func<TState, int, int?> policy, int horizon, double discount, EpisodeRecorder<TState>? recorder,
        CancellationToken cancellationToken)
        where TState : notnull
    {
        MarkSpent(simulator);
        var (total, weight) = (0.0, 1.0);
        for (var step = 0; step < horizon && simulator.AvailableActions.Count > 0; step++, weight *= discount)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var choice = policy(simulator.State, step);
            if (choice == RowRules.GivingUp)
                break;
            if (choice is not { } action || !simulator.AvailableActions.Contains(action))
                throw RowRules.BadChoice(simulator.State, choice);
            var reward = simulator.CheckedStep(action);
            total += weight * reward;
            recorder?.Add(action, reward, cancellationToken);
        }

        return total;
    }
}
