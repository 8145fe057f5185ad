namespace PbcPlus.Mdp;

/// <summary>What a policy is to be best at. Solvers take it, and policies and their files keep it.</summary>
/// <param name="Horizon">How many steps there are; null for no last step.</param>
/// <param name="Discount">The reward of step i counts discount^i.</param>
internal sealed record MdpObjective(int? Horizon, double Discount)
{
    public Criterion Criterion { get; private init; } = Criterion.TotalReward;

    /// <summary>Whether a policy may give up, so that having no action short of an end is a choice and not a dead end.</summary>
    public bool SeeksGoal => Criterion.SeeksGoal;

    /// <summary>The gain, which is the long-run mean reward of a step, and then the bias.</summary>
    public static MdpObjective Average => new(Horizon: null, Discount: 1) { Criterion = Criterion.AverageReward };

    public bool IsAverage => Criterion.IsAverage;

    /// <summary>A bound on the sum of all steps' discount factors. It is infinite with no horizon and no discount.</summary>
    public double TotalWeight => Math.Min(Horizon ?? double.PositiveInfinity, 1 / (1 - Discount));

    /// <exception cref="ArgumentOutOfRangeException">The horizon is negative, or the discount is not between 0 and 1.</exception>
    public static MdpObjective Finite(int horizon, double discount) => new(Guard.Steps(horizon), Guard.Discount(discount));

    /// <exception cref="ArgumentOutOfRangeException">The discount is not between 0 and 1.</exception>
    public static MdpObjective Infinite(double discount) => new(Horizon: null, Guard.Discount(discount));

    public static MdpObjective Goal(Criterion criterion) => new(Horizon: null, Discount: 1) { Criterion = criterion };
}

/// <summary>
/// What makes one run better than another: its total reward, its average reward, or reaching a goal and the cost of doing so.
/// </summary>
/// <param name="CountsCost">Whether rewards count. If they do not, only the probability of a goal does (MaxProb).</param>
/// <param name="GiveUpCost">
/// What a run pays if it does not reach a goal (a stochastic shortest path with a finite penalty). With none, the probability of a goal
/// comes first, and then the expected cost of the runs that reach one.
/// </param>
internal readonly record struct Criterion(bool CountsCost, double? GiveUpCost)
{
    public static Criterion TotalReward => new(CountsCost: true, GiveUpCost: null) { SeeksGoal = false };

    public static Criterion AverageReward => TotalReward with { IsAverage = true };

    public bool SeeksGoal { get; private init; } = true;

    public bool IsAverage { get; private init; }
}

/// <summary>Whether a state maximises the objective or minimises it. Its number is the sign that it gives to values.</summary>
internal enum Direction
{
    Max = 1,
    Min = -1,
}

/// <summary>A direction for each state. With both kinds, an MDP is a turn-based zero-sum stochastic game (Shapley 1953).</summary>
internal sealed class Directions
{
    private readonly Direction[]? _byState;
    private readonly Direction _ofAll;

    /// <summary>It keeps the array.</summary>
    public Directions(Direction[] byState) => (_byState, IsAllMax) = (byState, !byState.Contains(Direction.Min));

    public Directions(Direction ofAll) => (_ofAll, IsAllMax) = (ofAll, ofAll == Direction.Max);

    public static Directions AllMax { get; } = new(Direction.Max);

    public bool IsAllMax { get; }

    public Direction this[int state] => _byState?[state] ?? _ofAll;

    /// <summary>These directions with the sides exchanged.</summary>
    public Directions Reversed() => _byState is null ? new(Opposite(_ofAll)) : new(Array.ConvertAll(_byState, Opposite));

    public static Direction Opposite(Direction direction) => direction == Direction.Max ? Direction.Min : Direction.Max;
}
