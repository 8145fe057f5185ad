using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

internal enum TrialKind
{
    /// <summary>Takes the actions that the upper bound likes, through the true beliefs, and tightens both bounds, as in HSVI.</summary>
    Hopeful,

    /// <summary>The same with the actions of the best plan, mostly, so as to improve that where it really goes.</summary>
    Cautious,

    /// <summary>
    /// Follows the upper bound's own reasoning: from a belief that is seldom met, it goes on to one of the points or corners whose
    /// mixture bounds it. That tightens those, which no true belief may ever come near.
    /// </summary>
    Mixing,
}

/// <summary>A walk from a start to where the bounds are close enough, and back, tightening them on the way.</summary>
/// <remarks>
/// Several walk side by side. Each takes a <see cref="Step"/> on any thread, and then each in turn may <see cref="Commit"/>.
/// </remarks>
internal sealed class BeliefTrial(BeliefBounds bounds, TrialKind kind, SeededRandom random)
{
    // In place of an action: the trial chooses one when it gets there.
    private const int Free = -2;

    // With no horizon, a trial turns back here at the latest.
    private const int Deepest = 10_000;

    // A mixing trial passes through a belief this often before it makes a point of it.
    private const int VisitsBeforeAPoint = 2;

    // How often a cautious trial takes the hopeful action.
    private const double Daring = 0.1;

    // Plans that gain less than this share of the gap aimed for, over all steps together, are not kept.
    private const double LeastGain = 0.01;

    private readonly PomdpTask _task = bounds.Task;
    private readonly List<(BeliefPoint Point, int Action)> _path = [];
    private readonly HashSet<(BeliefPoint, int)>? _taken = bounds.Task.GivesUp ? [] : null;
    private readonly double[] _upper = new double[bounds.Task.Pomdp.ActionCount];
    private readonly bool[] _isFresh = new bool[bounds.Task.Pomdp.ActionCount];
    private (BeliefPoint? Point, int Action) _next;
    private AlphaVector? _plan;
    private bool _isReturning;
    private double _closeEnough;
    private double _margin;
    private long _bytes;

    // The action whose children the backup holds.
    private int _refreshed;

    /// <summary>Where its next step is; null when it is over.</summary>
    public BeliefPoint? Point => _path.Count == 0 ? null : _path[^1].Point;

    /// <param name="start">The point.</param>
    /// <param name="closeEnough">The gap that it aims for there.</param>
    public void Begin(BeliefPoint start, double closeEnough)
    {
        (_isReturning, _closeEnough) = (false, closeEnough);
        _margin = closeEnough * LeastGain * (_task.Horizon is { } horizon ? 1.0 / horizon : _task.GivesUp ? 1e-3 : 1 - _task.Discount);
        _taken?.Clear();
        _path.Add((start, Free));
    }

    [MethodImpl(Hot.Path)]
    public void Step(PointBackup backup)
    {
        var (point, action) = _path[^1];
        (_next, _plan, backup.Bytes) = (default, null, 0);
        point.Upper.CopyTo(_upper, 0);
        _isFresh.AsSpan().Clear();
        if (!_isReturning && (action = action == Free ? Choose(point, backup) : action) != PomdpTask.NoAction)
        {
            _path[^1] = (point, action);
            if (!_isFresh[action] || _refreshed != action)
                Refresh(point, action, backup);
            _next = Descend(point, action, backup);
        }

        if (_next.Point is null)
        {
            if (action != PomdpTask.NoAction && !_isFresh[action])
                Refresh(point, action, backup);
            BestAction(point, backup);
            _plan = kind == TrialKind.Mixing ? null : backup.BetterPlan(point, _upper, _margin);
        }

        _bytes = backup.Bytes;
    }

    public void Commit()
    {
        var (point, action) = _path[^1];
        bounds.Bytes += _bytes;
        bounds.Tighten(point, _upper);
        if (_plan is not null)
        {
            if (point.Lower.Vector!.Latest is var old && _plan.Dominates(old))
                old.GiveWayTo(_plan);
            bounds.Add(_plan);
        }

        if (_next.Point is { } next)
        {
            _taken?.Add((point, action));
            _path.Add((bounds.Add(next), _next.Action));
            _closeEnough /= _task.Discount;
            return;
        }

        _isReturning = true;
        _path.RemoveAt(_path.Count - 1);
    }

    private void Refresh(BeliefPoint point, int action, PointBackup backup)
    {
        var bound = backup.Upper(point, action, withLower: kind != TrialKind.Mixing && !_isReturning);
        (_upper[action], _isFresh[action], _refreshed) = (Math.Min(_upper[action], bound), true, action);
    }

    /// <summary>Only the action that leads need be up to date.</summary>
    private int BestAction(BeliefPoint point, PointBackup backup)
    {
        int best;
        while (_upper[best = Rows.Best(_upper)] > point.Region.Floor && !_isFresh[best])
            Refresh(point, best, backup);
        return _upper[best] > point.Region.Floor ? best : PomdpTask.NoAction;
    }

    private int Choose(BeliefPoint point, PointBackup backup)
    {
        var best = BestAction(point, backup);
        point.Lower.Update(point.Region.Lower, point.Places, point.Probabilities);
        if (kind == TrialKind.Cautious && random.Fraction() >= Daring && point.Lower.Vector!.Action is not PomdpTask.NoAction and var own)
            best = own;
        if (_taken is null)
            return best;

        // With no discount, going round a free loop looks as good as leaving it, so a trial does nothing twice in one place.
        var (most, ties) = (point.Lower.Value + (_closeEnough / 2), 0);
        best = PomdpTask.NoAction;
        for (var action = 0; action < _upper.Length; action++)
        {
            if (_upper[action] < most || _taken.Contains((point, action)))
                continue;
            ties = _upper[action] > most ? 1 : ties + 1;
            (best, most) = (random.Below(ties) == 0 ? action : best, _upper[action]);
        }

        return best;
    }

    /// <summary>Draws a fork by how much too wide its gap is, and says where to go on.</summary>
    private (BeliefPoint?, int) Descend(BeliefPoint point, int action, PointBackup backup)
    {
        var (forks, chosen, total) = (point.Forks[action]!, -1, 0.0);
        for (var child = 0; child < forks.Length && _path.Count < (_task.Horizon ?? Deepest); child++)
        {
            var excess = forks[child].Probability * (forks[child].Upper - forks[child].Lower.Value - (_closeEnough / _task.Discount));
            if (excess > 0 && random.Fraction() * (total += excess) <= excess)
                chosen = child;
        }

        if (chosen < 0)
            return default;
        ref var fork = ref forks[chosen];
        var belief = backup.Children[chosen];
        if (fork.Own.Point is { } own)
            return (own, Free);
        if (kind != TrialKind.Mixing || ++fork.Visits > VisitsBeforeAPoint || belief.Places.Length == 1)
            return (backup.PointAt(ref fork, belief), Free);
        return random.Fraction() < fork.Support.Share ? (fork.Support.Point, fork.Action) : (DrawCorner(fork, belief), fork.Action);
    }

    /// <summary>Draws from what is left of a belief without its support: a state of the belief, kept unless the support has it.</summary>
    private BeliefPoint DrawCorner(in Fork fork, SparseBelief belief)
    {
        var (place, support) = (0, fork.Support.Point);
        for (var tries = 0; tries < 8; tries++)
        {
            var i = random.Pick(belief.Probabilities);
            var at = support is null ? -1 : Array.IndexOf(support.Places, belief.Places[i]);
            place = belief.Places[i];
            if (at < 0 || random.Fraction() * belief.Probabilities[i] >= fork.Support.Share * support!.Probabilities[at])
                break;
        }

        var upper = fork.Region.Upper;
        return upper.Find([place], [1]) ?? fork.Region.NewPoint(new([place], [1]), upper.CornerAt(place).ToArray());
    }
}
