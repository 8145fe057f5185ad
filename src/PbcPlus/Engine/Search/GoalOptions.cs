using PbcPlus.Engine.Relaxing;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>Settings for finding a goal policy. A value out of range throws <see cref="ArgumentOutOfRangeException"/>.</summary>
/// <remarks>
/// At a limit on time or iterations that the caller has set, solving gives the best policy so far, with bounds and a status that names the
/// limit. A search does so at a limit on states or bytes too, but throws <see cref="LimitExceededException"/> if the caller set no limit.
/// With hidden state, an iteration is the update of one belief, and the limits and the tolerance default to those of
/// <see cref="BeliefOptions"/>.
/// </remarks>
public sealed class GoalOptions : SolveOptions
{
    private int? _maxStates;

    /// <summary>The state to start in; by default the initial distribution.</summary>
    public State? From { get; set; }

    /// <summary>
    /// What a run pays if it does not reach a goal, which it may choose to do at any time. The best policy then has the least expected
    /// cost of all runs, and does not put the chance of success first. By default there is no such price.
    /// </summary>
    public double? GiveUpCost
    {
        get;
        set => field = Guard.Option(value, value is null or (>= 0 and < double.PositiveInfinity), "finite and at least 0");
    }

    /// <summary>Find any policy with the greatest chance, which is often much quicker. Its costs and values are NaN.</summary>
    public bool ProbabilityOnly { get; set; }

    /// <summary>How many states a search may meet; by default 5 million. If it is set, a model with more states is refused.</summary>
    public int MaxStates { get => _maxStates ?? DefaultMaxStates; set => _maxStates = Guard.Positive(value); }

    /// <summary>For a search: the limits on one state's actions and outcomes, and whether to accept the LPMLN reading.</summary>
    public CompileOptions Compiling { get; set => field = Guard.NotNull(value); } = new();

    internal override string Name => nameof(GoalOptions);

    internal override long StateLimit => MaxStates;

    internal int DefaultMaxStates { get; init; } = 5_000_000;

    internal SearchSchedule Schedule { get; init; } = new();

    internal bool IsMaxStatesSet => _maxStates is not null;

    /// <summary>Whether the caller has set a limit, and so expects that a search may stop at it.</summary>
    internal bool HasBudget => MaxTime is not null || GivenMaxIterations is not null || IsMaxStatesSet || IsMaxBytesSet;

    internal Criterion Criterion => ProbabilityOnly && GiveUpCost is not null
        ? throw new ArgumentException($"{nameof(GiveUpCost)} weighs costs, so it cannot go with {nameof(ProbabilityOnly)}.", "options")
        : new(!ProbabilityOnly, GiveUpCost);

    internal GoalOptions Copy() => (GoalOptions)MemberwiseClone();

    /// <summary>A copy in which what the caller has not set is as in <see cref="BeliefOptions"/>.</summary>
    internal GoalOptions WithBeliefDefaults()
    {
        var (copy, defaults) = (Copy(), new BeliefOptions());
        copy.MaxTime = IsMaxTimeSet ? MaxTime : defaults.MaxTime;
        copy.Tolerance = GivenTolerance ?? defaults.Tolerance;
        copy.MaxIterations = GivenMaxIterations ?? int.MaxValue;
        return copy;
    }
}
