using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>
/// Looks one step ahead from a point. It changes that point's forks, and nothing that others read. For one thread at a time.
/// </summary>
internal sealed class PointBackup(BeliefBounds bounds)
{
    private const int ForkBytes = 120;

    private readonly PomdpTask _task = bounds.Task;
    private readonly Interpolation _interpolation = new(bounds.Task.Pomdp.Regions.Largest, bounds.Task.Pomdp.ActionCount);
    private readonly AlphaVector?[] _planAfter = new AlphaVector?[bounds.Task.Pomdp.ObservationCount];
    private readonly (long Plan, double Value)[] _onArrival = new (long, double)[bounds.Task.Pomdp.Steps.Targets.Length];
    private long _plans;

    /// <summary>The beliefs of the forks that were last looked at.</summary>
    public BeliefSplitter Children { get; } = new(bounds.Task.Pomdp);

    /// <summary>What the forks that were made take, since this was last set.</summary>
    public long Bytes { get; set; }

    /// <summary>An action's upper bound. A fork's lower bound is brought up to date if it has none, or if that is asked for.</summary>
    [MethodImpl(Hot.Path)]
    public double Upper(BeliefPoint point, int action, bool withLower)
    {
        var (forks, later) = (Split(point, action), 0.0);
        for (var child = 0; child < forks.Length; child++)
        {
            ref var fork = ref forks[child];
            var belief = Children[child];
            if (withLower || fork.Lower.Vector is null)
                fork.Lower.Update(fork.Region.Lower, belief.Places, belief.Probabilities);
            fork.Region.Upper.Bound(ref fork, belief, _interpolation);
            later += fork.Probability * fork.Upper;
        }

        return point.RewardOf(action, _task) + (_task.Discount * later);
    }

    /// <summary>A plan that beats the best known at a point by a margin; null if one step ahead shows none.</summary>
    /// <param name="point">The point.</param>
    /// <param name="upper">Its upper bounds, to pass over the actions that cannot win.</param>
    /// <param name="margin">The margin.</param>
    [MethodImpl(Hot.Path)]
    public AlphaVector? BetterPlan(BeliefPoint point, double[] upper, double margin)
    {
        point.Lower.Update(point.Region.Lower, point.Places, point.Probabilities);
        var (best, toBeat) = (PomdpTask.NoAction, point.Lower.Value + margin);
        for (var action = 0; action < upper.Length; action++)
        {
            if (upper[action] > toBeat && Lower(point, action) is var value && value > toBeat)
                (best, toBeat) = (action, value);
        }

        return best == PomdpTask.NoAction ? null : PlanFor(point, best);
    }

    /// <summary>A point at the belief of one of the forks that were last looked at. It is not yet added.</summary>
    public BeliefPoint PointAt(ref Fork fork, SparseBelief belief)
    {
        fork.Region.Upper.Bound(ref fork, belief, _interpolation);
        var upper = new double[_task.Pomdp.ActionCount];
        for (var action = 0; action < upper.Length; action++)
            upper[action] = Math.Min(fork.Upper, _interpolation[action]);
        var point = fork.Region.NewPoint(belief, upper);
        point.Lower = fork.Lower;
        return point;
    }

    private Fork[] Split(BeliefPoint point, int action)
    {
        var next = _task.After(point.Region.Stage);
        if (next == PomdpTask.NoStage)
            return point.Forks[action] = [];
        Children.Split(point.Region.Members, new(point.Places, point.Probabilities), action);
        if (point.Forks[action] is { } known)
            return known;
        var forks = point.Forks[action] = new Fork[Children.Count];
        for (var child = 0; child < forks.Length; child++)
            forks[child] = new Fork(bounds[next, Children.RegionOf(child)], Children.ProbabilityOf(child));
        Bytes += 24 + (forks.Length * ForkBytes);
        return forks;
    }

    [MethodImpl(Hot.Path)]
    private double Lower(BeliefPoint point, int action)
    {
        var (forks, later) = (Split(point, action), 0.0);
        for (var child = 0; child < forks.Length; child++)
        {
            ref var fork = ref forks[child];
            var belief = Children[child];
            fork.Lower.Update(fork.Region.Lower, belief.Places, belief.Probabilities);
            later += fork.Probability * fork.Lower.Value;
        }

        return point.RewardOf(action, _task) + (_task.Discount * later);
    }

    /// <summary>Does the action, and goes on to the best plan of each fork. What the point cannot observe gets a first plan.</summary>
    [MethodImpl(Hot.Path)]
    private AlphaVector PlanFor(BeliefPoint point, int action)
    {
        var (forks, steps, members) = (Split(point, action), _task.Pomdp.Steps, point.Region.Members);
        var (values, next) = (new double[members.Length], _task.After(point.Region.Stage));
        for (var child = 0; child < forks.Length; child++)
            _planAfter[Children.ObservationOf(child)] = forks[child].Lower.Vector!.Latest;
        _plans++;
        for (var place = 0; place < members.Length; place++)
        {
            var (row, later) = ((members[place] * point.Upper.Length) + action, 0.0);
            for (var at = steps.RowStarts[row]; at < steps.RowStarts[row + 1] && next != PomdpTask.NoStage; at++)
                later += steps.Probabilities[at] * ValueOn(steps.Arrivals[at], next);
            values[place] = _task.Rewards[row] + (_task.Discount == 0 ? 0 : _task.Discount * later);
        }

        for (var child = 0; child < forks.Length; child++)
            _planAfter[Children.ObservationOf(child)] = null;
        return new AlphaVector(point.Region.Stage, point.Region.Region, action, values)
        {
            Next = [.. forks.Select(fork => fork.Lower.Vector!.Latest).Distinct()],
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ValueOn(int arrival, int stage)
    {
        if (_onArrival[arrival].Plan == _plans)
            return _onArrival[arrival].Value;
        var (steps, regions, value) = (_task.Pomdp.Steps, _task.Pomdp.Regions, 0.0);
        var (state, first, end) = steps.Targets[arrival];
        for (var i = first; i < end && regions.RegionOf[state] != Regions.Settled; i++)
        {
            var plan = _planAfter[steps.Observations[i]] ?? bounds[stage, regions.RegionOf[state]].Lower.Vectors[0];
            value += steps.Likelihoods[i] * plan.Values[regions.PlaceOf[state]];
        }

        _onArrival[arrival] = (_plans, value);
        return value;
    }
}
