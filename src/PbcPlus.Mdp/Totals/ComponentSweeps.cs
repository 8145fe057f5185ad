using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Gauss-Seidel value iteration in one strongly connected component. It proves nothing.</summary>
/// <remarks>
/// A state is backed up again only when a successor has changed by more than rounding. Each sweep is followed by cheap ones over the best
/// rows of the states that changed. Where steps cost something, the states join the sweeps in order of their value, outward from the
/// exits, as in Dijkstra's algorithm (compare McMahan and Gordon 2005). Values then settle a short way behind the frontier, so a state
/// takes about as many backups on a large map as on a small one.
/// </remarks>
internal sealed unsafe class ComponentSweeps(ComponentRows component, SolveContext context)
{
    // A change of up to about 8 units in the last place is ignored.
    private const double Noise = 1.0 / (1L << 50);

    // It gives up unless the changes shrink by this factor from check to check. Policy iteration suits small components best, so those
    // are checked more often.
    private const double LeastShrinkage = 256;
    private const int LeastSweepsPerCheck = 16;

    // The same for plain sweeps, which a game tries before strategy iteration.
    private const double LeastPlainShrinkage = 1.25;

    // At least one state joins for each so many backups, so that sweeping what has joined cannot take quadratic time.
    private const int MostBackupsPerJoin = 48;
    private const int LotsPerSweep = 8;
    private const int MostPenaltySteps = 4;
    private const int PrefetchDistance = 4;

    // After a sweep, the best rows alone are swept until their changes have shrunk to this share.
    private const double EvaluationShrinkage = 1e-3;

    private readonly Buffer<int> _predecessorStarts = new();
    private readonly Buffer<int> _predecessors = new();

    // A member's rank is its place in a sweep. One that has not joined has a rank beyond the last, at which it can be marked too.
    private readonly Buffer<int> _ranks = new();
    private readonly Buffer<int> _byRank = new();
    private readonly Buffer<bool> _isDirty = new();

    // The members that can join, by their negated estimates, and those whose estimates are out of date.
    private readonly PriorityQueue<int, double> _frontier = new();
    private readonly Buffer<int> _toEstimate = new();
    private readonly Buffer<double> _queued = new();

    // The best rows of the members that the last sweep changed.
    private readonly GreedyEquations _changed = new(component);
    private int _count;
    private int _joined;
    private int _firstDirty;
    private bool _isAllDirty;
    private bool _evaluates;
    private long _backups;
    private double _change;

    /// <summary>The work on the last component, in whole sweeps.</summary>
    public int Sweeps => (int)((_backups + _count - 1) / _count);

    /// <summary>Whether the time ran out. The states then have been given rough values, and a proper policy.</summary>
    public bool IsOutOfTime { get; private set; }

    /// <summary>Sweeps the component that is loaded. False if it should be left to policy iteration.</summary>
    /// <param name="evaluates">Whether to follow each sweep by those of the best rows. In a game that can cycle (Condon 1993).</param>
    public bool TryRun(bool evaluates = true)
    {
        (_count, _joined, _firstDirty, _backups) = (component.Count, 0, 0, 0);
        _isAllDirty = false;
        _evaluates = evaluates;
        IsOutOfTime = context.Limits.IsOutOfTime();
        ListPredecessors();
        var isByValue = component.StepCost > 0 || IsOutOfTime;
        if (isByValue)
            JoinByValue();
        else
            JoinAll();
        if (_joined < _count)
            return false;
        if (Settle())
            return true;
        if (IsOutOfTime && isByValue)
            HeadForExits();
        return IsOutOfTime && isByValue;
    }

    /// <summary>Lists each member's distinct predecessors, and the members that can leave.</summary>
    [MethodImpl(Hot.Path)]
    private void ListPredecessors()
    {
        var starts = _predecessorStarts.Reset(_count + 1);
        var latest = _ranks.Reset(_count);
        var rows = component.Rows.Span;
        _toEstimate.Clear();
        _predecessors.Clear();

        // The first pass counts. The second fills each list from its end.
        for (var pass = 0; pass < 2; pass++)
        {
            var predecessors = _predecessors.Extend(starts[_count]);
            for (int member = 0, at = 0; member < _count; member++)
            {
                var mark = pass == 0 ? member + 1 : ~member;
                var canLeave = component.Discount < 1;
                latest[member] = mark;
                for (var end = component.Starts[member + 1]; at < end;)
                {
                    for (var last = at + 1 + component.Shapes[rows[at++]].Count; at < last; at++)
                    {
                        var next = rows[at];
                        canLeave |= next >= _count;
                        if (next >= _count || latest[next] == mark)
                            continue;
                        latest[next] = mark;
                        if (pass == 0)
                            starts[next]++;
                        else
                            predecessors[--starts[next]] = member;
                    }
                }

                if (canLeave && pass == 0)
                    _toEstimate.Add(member);
            }

            for (var member = 1; member <= _count && pass == 0; member++)
                starts[member] += starts[member - 1];
        }

        latest.Fill(_count);
        _changed.Reserve();
        _byRank.Reset(_count);
        _isDirty.Reset(_count + 2);
    }

    /// <summary>Lets all join at once with the value 0, in their own order, unless there is no way out.</summary>
    [MethodImpl(Hot.Path)]
    private void JoinAll()
    {
        for (var member = 0; member < _count && _toEstimate.Count > 0; member++)
            Join(member, 0);
    }

    /// <summary>Lets members join as long as any can, in lots that are within a step's cost of the best, and sweeps in between.</summary>
    [MethodImpl(Hot.Path)]
    private void JoinByValue()
    {
        // The rank of a member whose estimate is out of date.
        var (ranks, pending) = (_ranks.Room, _count + 1);

        // A step to a member that has not joined counts as staying, for a penalty. Without one, runs would be drawn to the frontier.
        var penalty = Math.Min(Math.Max(component.MeanCost, component.StepCost), MostPenaltySteps * component.StepCost);
        foreach (ref var value in component.Values.Slice(0, _count))
            value.Value = -penalty;

        // A member is queued again only for an estimate that is better by a step.
        var queued = _queued.Reset(_count);
        queued.Fill(double.NegativeInfinity);
        for (var (lot, least) = (1, 0); ; lot++)
        {
            foreach (var member in _toEstimate.Span)
            {
                if (ranks[member] < _count)
                    continue;
                ranks[member] = _count;
                var estimate = Best(member, out _);
                if (!double.IsFinite(estimate) || estimate <= queued[member] + component.StepCost)
                    continue;
                queued[member] = estimate;
                _frontier.Enqueue(member, -estimate);
            }

            _toEstimate.Clear();
            var (before, reach) = (_joined, double.PositiveInfinity);
            while (_frontier.TryPeek(out var member, out var cost) && (cost <= reach || _joined - before < least))
            {
                _frontier.Dequeue();
                if (ranks[member] < _count)
                    continue;
                reach = _joined == before ? cost + component.StepCost : reach;
                Join(member, -cost * component.SignOf(member));
                foreach (var predecessor in PredecessorsOf(member))
                {
                    var rank = ranks[predecessor];
                    _isDirty[rank] = true;
                    _firstDirty = Math.Min(_firstDirty, rank);
                    if (rank == _count)
                    {
                        ranks[predecessor] = pending;
                        _toEstimate.Add(predecessor);
                    }
                }
            }

            if (_joined == before)
                return;
            if (lot % LotsPerSweep == 0 && _joined < _count && !IsOutOfTime)
                least = Sweep() / MostBackupsPerJoin;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Join(int member, double value)
    {
        component.Values[member] = new WeightedValue { Value = value, Weight = 1 };
        _ranks[member] = _joined;
        _byRank[_joined] = member;
        _isDirty[_joined++] = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<int> PredecessorsOf(int member) =>
        _predecessors.Slice(_predecessorStarts[member], _predecessorStarts[member + 1] - _predecessorStarts[member]);

    /// <summary>Sweeps until nothing changes. False if a limit is reached first, or that would take too long.</summary>
    private bool Settle()
    {
        var period = (LeastSweepsPerCheck + ((long)Math.Sqrt(_count) / 8)) * _count;
        var (due, lastChange) = (_backups + (period / 2), double.PositiveInfinity);
        while (!IsOutOfTime && Sweeps < context.MaxIterations)
        {
            if (Sweep() == 0)
                return true;
            if (_backups < due)
                continue;

            if (!(_change < lastChange / (_evaluates ? LeastShrinkage : LeastPlainShrinkage)))
                return false;
            (due, lastChange) = (_backups + period, _change);
        }

        return false;
    }

    /// <summary>Backs up the members whose successors have changed, in order of rank, and counts them.</summary>
    [MethodImpl(Hot.Path)]
    private int Sweep()
    {
        var (values, isDirty) = (component.Values.Room, _isDirty.Room);
        var (count, floor) = (0, 0.0);
        _change = 0;
        _changed.Clear();
        for (var rank = _firstDirty; rank < _joined; rank++)
        {
            if (!isDirty[rank])
                continue;
            isDirty[rank] = false;
            count++;
            Prefetch(rank);
            var member = _byRank[rank];
            var old = values[member].Value;
            values[member] = default;
            var value = component.SignOf(member) * Best(member, out var row);
            var change = Math.Abs(value - old);
            if (change > Noise * Math.Abs(old))
            {
                _changed.Add(member, row);
                if (!_isAllDirty)
                    MarkPredecessors(member);
                _change += change;
                floor += Noise / 16 * Math.Abs(value);
                old = value;
            }

            values[member] = new WeightedValue { Value = old, Weight = 1 };
        }

        if (_evaluates)
            _changed.Sweep(enough: Math.Max(_change * EvaluationShrinkage, floor), mayExtrapolate: _joined == _count);

        // Where most members changed, it is quicker to back up all than to find those that need it.
        _isAllDirty = _changed.Members.Length > _joined / 2;
        _firstDirty = _isAllDirty ? 0 : _joined;
        if (_isAllDirty)
            _isDirty.Slice(0, _joined).Fill(true);
        foreach (var member in _isAllDirty ? [] : _changed.Members)
            MarkPredecessors(member);
        _backups += count;
        IsOutOfTime = context.Limits.IsOutOfTime();
        return count;
    }

    /// <summary>Asks for what the members a little further on will need, since the order of rank is not that of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Prefetch(int rank)
    {
        if (rank + (2 * PrefetchDistance) >= _joined)
            return;
        var (near, far) = (_byRank[rank + PrefetchDistance], _byRank[rank + (2 * PrefetchDistance)]);
        Cache.Prefetch(ref component.Rows[component.Starts[near]], andNext: true);
        Cache.Prefetch(ref _predecessors[_predecessorStarts[near]]);
        Cache.Prefetch(ref component.Values[near]);
        Cache.Prefetch(ref component.Starts[far]);
        Cache.Prefetch(ref _predecessorStarts[far]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MarkPredecessors(int member)
    {
        var (ranks, isDirty, first) = (_ranks.Room, _isDirty.Room, _firstDirty);
        foreach (var predecessor in PredecessorsOf(member))
        {
            var rank = ranks[predecessor];
            isDirty[rank] = true;
            first += (rank - first) & ((rank - first) >> 31);
        }

        _firstDirty = first;
    }

    /// <summary>The best Q-value of a member that has no weight, times its sign; and where that row starts.</summary>
    /// <remarks>A row counts as repeated until it comes to a state that has weight. So staying needs no test in the loop.</remarks>
    [MethodImpl(Hot.Path | MethodImplOptions.NoInlining)]
    private double Best(int member, out int row)
    {
        var (best, discount, sign) = (double.NegativeInfinity, component.Discount, component.SignOf(member));
        var stop = 1 - discount;
        fixed (int* rows = &component.Rows[0])
        fixed (RowShape* shapes = &component.Shapes[0])
        fixed (double* probabilities = &component.Probabilities[0])
        fixed (WeightedValue* values = &component.Values[0])
        {
            int* at = rows + component.Starts[member], end = rows + component.Starts[member + 1], chosen = at;
            while (at < end)
            {
                var start = at;
                var shape = shapes + *at++;
                double sum = 0, moving = 0;
                for (double* probability = probabilities + shape->First, last = probability + shape->Count; probability < last;)
                {
                    var next = values + *at++;
                    sum += *probability * next->Value;
                    moving += *probability++ * next->Weight;
                }

                var exit = (discount * moving) + stop;
                if (exit == 0)
                    continue;

                // Which row is best is hard to predict, so there is no branch on that.
                var value = sign * (shape->ExpectedReward + (discount * sum)) / exit;
                chosen = (int*)((nint)chosen + (((nint)start - (nint)chosen) & -(value > best ? 1 : 0)));
                best = Quick.Max(value, best);
            }

            row = (int)(chosen - rows);
            return best;
        }
    }

    /// <summary>Gives each member its best action among those that can leave or lead to a lower rank, so that every run ends.</summary>
    [MethodImpl(Hot.Path)]
    private void HeadForExits()
    {
        var actions = _byRank.Span;
        for (var member = 0; member < _count; member++)
        {
            var best = double.NaN;
            for (var at = component.Starts[member]; at < component.Starts[member + 1]; at += 1 + component.SuccessorsAt(at).Length)
            {
                var shape = component.Shapes[component.Rows[at]];
                var (future, nears, outcome) = (0.0, component.Discount < 1, shape.First);
                foreach (var next in component.SuccessorsAt(at))
                {
                    future += component.Probabilities[outcome++] * component.Values[next].Value;
                    nears |= next >= _count || _ranks[next] < _ranks[member];
                }

                var value = component.SignOf(member) * (shape.ExpectedReward + (component.Discount * future));
                if (nears && !(value <= best))
                    (best, actions[member]) = (value, shape.Action);
            }
        }

        component.Store(actions, double.PositiveInfinity);
    }
}
