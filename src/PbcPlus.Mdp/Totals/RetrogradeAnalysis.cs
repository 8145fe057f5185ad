using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves a component of a game in which no move involves chance, backwards from its exits, as for chess endgames.</summary>
/// <remarks>
/// The states are settled from the best value for one side down (Thompson 1986; with costs, Khachiyan et al. 2008). A state of that side
/// is settled by its best move, and a state of the other side once all its moves are. So the winner takes the shortest way out of the
/// component, and the loser the longest. Where moves are free this is done for each side, and what is left is a draw by repetition.
/// </remarks>
internal sealed class RetrogradeAnalysis(ComponentRows component)
{
    private const int Settled = -1;

    // The moves into each member.
    private readonly Buffer<int> _moveStarts = new();
    private readonly Buffer<Move> _moves = new();
    private readonly Buffer<Member> _members = new();
    private readonly Buffer<int> _actions = new();

    // The members that wait to be settled: those with the present value in order of distance, and the others by their negated values.
    private readonly Buffer<int> _queue = new();
    private readonly PriorityQueue<int, double> _later = new();

    // The range of the moves' rewards, and the greatest error of an exit.
    private double _leastReward;
    private double _greatestReward;
    private double _error;

    /// <summary>Solves and stores the component that is loaded. False if it has chance in it, or rewards of another kind.</summary>
    public bool TrySolve(bool mustEnd)
    {
        if (component.Discount < 1 || !TryCountMoves())
            return false;
        ListMoves();
        if (_leastReward == 0 && _greatestReward == 0 && !mustEnd)
        {
            Settle(sign: 1, floor: 0);
            Settle(sign: -1, floor: 0);
            SettleDraws();
        }
        else
        {
            // One side loses by every cycle, and so must force the run out from every member.
            var sign = _greatestReward < 0 || (mustEnd && _greatestReward == 0) ? 1 : _leastReward > 0 && !mustEnd ? -1 : 0;
            if (sign == 0 || Settle(sign, floor: double.NegativeInfinity) < component.Count)
                return false;
        }

        component.Store(_actions.Span, _error);
        return true;
    }

    /// <summary>Counts the moves within the component, and finds each member's best exit. False if a row is neither.</summary>
    [MethodImpl(Hot.Path)]
    private bool TryCountMoves()
    {
        var starts = _moveStarts.Reset(component.Count + 1);
        _members.Clear();
        _actions.Clear();
        (_leastReward, _greatestReward, _error) = (double.PositiveInfinity, double.NegativeInfinity, 0);
        for (int member = 0, at = 0; member < component.Count; member++)
        {
            var (sign, action) = (component.SignOf(member), Bellman.NoAction);
            var own = new Member { Sign = (int)sign, Value = -sign * double.PositiveInfinity };
            for (; at < component.Starts[member + 1]; at += 1 + component.SuccessorsAt(at).Length)
            {
                ref var shape = ref component.Shapes[component.Rows[at]];
                if (component.Rows[at + 1] is var next && next < component.Count && IsSure(shape))
                {
                    starts[next]++;
                    own.OpenMoves++;
                    _leastReward = Math.Min(_leastReward, shape.ExpectedReward);
                    _greatestReward = Math.Max(_greatestReward, shape.ExpectedReward);
                    continue;
                }

                var value = ValueOfExit(at);
                if (double.IsNaN(value))
                    return false;
                if (sign * value > sign * own.Value)
                    (own.Value, action) = (value, shape.Action);
            }

            _members.Add(own);
            _actions.Add(action);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsSure(in RowShape shape) => shape.Count == 1 || component.Probabilities[shape.First + 1] == 0;

    /// <summary>The Q-value of a row that surely leaves the component; NaN for any other.</summary>
    [MethodImpl(Hot.Path)]
    private double ValueOfExit(int at)
    {
        ref var shape = ref component.Shapes[component.Rows[at]];
        var (value, size, error, outcome) = (shape.ExpectedReward, Math.Abs(shape.ExpectedReward), 0.0, shape.First);
        foreach (var next in component.SuccessorsAt(at))
        {
            var probability = component.Probabilities[outcome++];
            if (probability == 0)
                continue;
            if (next < component.Count)
                return double.NaN;
            value += probability * component.Values[next].Value;
            size += probability * Math.Abs(component.Values[next].Value);
            error += probability * component.ErrorOf(next);
        }

        if (double.IsFinite(value))
            _error = Math.Max(_error, error + (((2 * shape.Count) + 2) * Accuracy.Roundoff * size));
        return value;
    }

    [MethodImpl(Hot.Path)]
    private void ListMoves()
    {
        var starts = _moveStarts.Span;
        for (var member = 1; member < starts.Length; member++)
            starts[member] += starts[member - 1];
        _moves.Clear();
        var moves = _moves.Extend(starts[component.Count]);
        for (int member = 0, at = 0; member < component.Count; member++)
        {
            for (; at < component.Starts[member + 1]; at += 1 + component.SuccessorsAt(at).Length)
            {
                if (component.Rows[at + 1] is var next && next < component.Count)
                    moves[--starts[next]] = new Move { Member = member, Shape = component.Rows[at] };
            }
        }
    }

    /// <summary>Settles the members in which the side with this sign can force more than a floor, and counts them.</summary>
    [MethodImpl(Hot.Path)]
    private int Settle(int sign, double floor)
    {
        var members = _members.Span;
        for (var member = 0; member < members.Length; member++)
        {
            ref var own = ref members[member];
            if (own.OpenMoves != Settled && (own.Sign == sign || own.OpenMoves == 0) && sign * own.Value > floor)
                _later.Enqueue(member, -sign * own.Value);
        }

        var (count, rounding) = (0, 0.0);
        while (_later.TryPeek(out _, out var level))
        {
            _queue.Clear();
            while (_later.TryPeek(out _, out var priority) && priority == level)
                _queue.Add(_later.Dequeue());
            for (var next = 0; next < _queue.Count; next++)
            {
                if (members[_queue[next]].OpenMoves == Settled)
                    continue;
                count++;
                rounding = Math.Max(rounding, members[_queue[next]].Rounding);
                SettleOne(_queue[next], sign, floor);
            }
        }

        _error += rounding;
        return count;
    }

    /// <summary>Settles a member, and offers its value to those that can move there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SettleOne(int member, int sign, double floor)
    {
        ref var settled = ref _members[member];
        settled.OpenMoves = Settled;
        component.Values[member].Value = settled.Value;
        foreach (var move in _moves.Slice(_moveStarts[member], _moveStarts[member + 1] - _moveStarts[member]))
        {
            ref var own = ref _members[move.Member];
            if (own.OpenMoves == Settled)
                continue;
            ref var shape = ref component.Shapes[move.Shape];
            var value = shape.ExpectedReward + settled.Value;
            var isBest = own.Sign == sign ? sign * value > sign * own.Value : sign * value <= sign * own.Value;
            if (isBest)
            {
                own.Value = value;
                own.Rounding = settled.Rounding + (shape.ExpectedReward == 0 ? 0 : Accuracy.Roundoff * Math.Abs(value));
                _actions[move.Member] = shape.Action;
            }

            if (own.Sign != sign)
                own.OpenMoves--;
            if (own.Sign == sign ? !isBest : own.OpenMoves > 0 || !(sign * own.Value > floor))
                continue;
            if (own.Value == settled.Value)
                _queue.Add(move.Member);
            else
                _later.Enqueue(move.Member, -sign * own.Value);
        }
    }

    /// <summary>Gives each member that is left its first row that keeps the draw.</summary>
    [MethodImpl(Hot.Path)]
    private void SettleDraws()
    {
        for (var member = 0; member < component.Count; member++)
        {
            if (_members[member].OpenMoves == Settled)
                continue;
            var at = component.Starts[member];
            while (component.Rows[at + 1] is var next && (next < component.Count ? component.Values[next].Value : ValueOfExit(at)) != 0)
                at += 1 + component.SuccessorsAt(at).Length;
            _actions[member] = component.Shapes[component.Rows[at]].Action;
        }
    }

    private struct Move
    {
        public int Member;
        public int Shape;
    }

    private struct Member
    {
        // The best value for its owner among its exits and its moves to settled members, and the rounding of the sums that gave it.
        public double Value;
        public double Rounding;

        // Its moves to members that are not settled yet, or Settled.
        public int OpenMoves;
        public int Sign;
    }
}
