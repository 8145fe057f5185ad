using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Bounds the error of a component's values, trusting nothing about how they were found, and chooses its actions.</summary>
/// <remarks>
/// A row is tight if its advantage is not clearly negative. Suppose that no run of tight rows makes more than N moves in the component on
/// average, and that no backup changes a value by more than e. Then the values are within N e of the optimum, and of what the greedy policy
/// earns (Hansen 2017; compare optimistic value iteration, Hartmanns and Kaminski 2020). Every cycle that a run can keep to for ever then
/// has a row that is not tight, and so loses. The argument is the same for states that minimise.
/// </remarks>
internal sealed class ComponentProof(ComponentRows component, SolveContext context)
{
    // A row is tight if it loses at most this share of the largest value. The proof holds only for errors below that.
    private const double TightShare = 1.0 / (1L << 26);
    private const double LeastTightResiduals = 4096;

    // Counting the moves is given up after this many more sweeps than the values took.
    private const int ExtraSweeps = 16;

    // Where each tight row starts, member by member. A member's last one is complemented.
    private readonly Buffer<int> _tight = new();
    private readonly Buffer<(int Member, int At)> _leaving = new();
    private readonly Buffer<double> _moves = new();
    private readonly Buffer<int> _actions = new();
    private double _threshold;

    // Among the tight rows: the greatest error that they leave for, and the least rise of one that cannot leave.
    private double _inherited;
    private double _leastRise;

    /// <summary>Stores the values of the component that is loaded, with actions and errors. False if no good bound was found.</summary>
    [MethodImpl(Hot.Path)]
    public bool TryProve(int sweeps)
    {
        var (lowest, largest) = (double.PositiveInfinity, 0.0);
        foreach (ref var own in component.Values.Slice(0, component.Count))
            (lowest, largest) = (Math.Min(lowest, own.Value), Math.Max(largest, Math.Abs(own.Value)));
        _threshold = TightShare * largest;
        var residual = double.IsFinite(2 * largest) ? Survey() : double.PositiveInfinity;

        // Where gains and losses cancel, the values can be smaller than their own rounding.
        if (double.IsFinite(residual) && LeastTightResiduals * residual > _threshold)
        {
            _threshold = LeastTightResiduals * residual;
            residual = Survey();
        }

        var allowed = Math.Min(_threshold, context.Tolerance * Math.Max(1, largest) / 4);
        if (!(residual <= allowed))
            return false;
        var moves = MovesByValues(lowest);
        if (!(moves * residual <= allowed / 64))
            moves = Math.Min(moves, MovesBySweeps(sweeps + ExtraSweeps));
        if (!(moves * residual <= allowed))
            return false;

        var error = moves * Math.Max(residual, Choose((moves * residual) + _inherited, moves));
        if (error <= allowed)
            component.Store(_actions.Span, error + _inherited);
        return error <= allowed;
    }

    /// <summary>Lists the tight rows, and gives the greatest Bellman residual with its rounding.</summary>
    [MethodImpl(Hot.Path)]
    private double Survey()
    {
        var residual = 0.0;
        (_inherited, _leastRise) = (0, double.PositiveInfinity);
        _tight.Clear();
        _leaving.Clear();
        for (int member = 0, at = 0; member < component.Count; member++)
        {
            var floor = double.NegativeInfinity;
            for (var end = component.Starts[member + 1]; at < end; at += 1 + component.Shapes[component.Rows[at]].Count)
            {
                var step = Measure(member, at);
                if (step.Advantage + step.Rounding + step.Inherited < -_threshold)
                    continue;
                _tight.Add(at);
                residual = Math.Max(residual, step.Advantage + step.Rounding);
                floor = Math.Max(floor, step.Advantage - step.Rounding);
                if (step.Leaving == 0)
                {
                    _leastRise = Math.Min(_leastRise, step.Rise - step.Rounding);
                    continue;
                }

                _inherited = Math.Max(_inherited, step.Inherited / step.Leaving);
                _leaving.Add((member, at));
            }

            residual = Math.Max(residual, -floor);
            if (!double.IsFinite(residual))
                return residual;
            _tight[_tight.Count - 1] = ~_tight[_tight.Count - 1];
        }

        return residual;
    }

    /// <summary>Bounds the moves with no iteration, where each one raises the value because it costs something.</summary>
    /// <remarks>A ceiling less a state's value is then a ranking function, if the ceiling is high enough for the rows that leave.</remarks>
    [MethodImpl(Hot.Path)]
    private double MovesByValues(double lowest)
    {
        if (_leastRise is <= 0 or double.PositiveInfinity)
            return double.PositiveInfinity;
        var ceiling = lowest;
        foreach (var (member, at) in _leaving.Span)
        {
            var step = Measure(member, at);
            ceiling = Math.Max(ceiling, component.Values[member].Value + ((_leastRise - step.Rise + step.Rounding) / step.Leaving));
        }

        return 1 + ((ceiling - lowest + _threshold) / _leastRise);
    }

    /// <summary>Bounds the moves by value iteration on their count. Infinity if that does not settle in so many sweeps.</summary>
    /// <remarks>After a sweep that adds at most d to any count, each tight row lowers the count by at least 1 - d on average.</remarks>
    [MethodImpl(Hot.Path)]
    private double MovesBySweeps(int sweeps)
    {
        _moves.Clear();
        var moves = _moves.Extend(component.Count);
        moves.Clear();
        for (; sweeps > 0 && !context.Limits.IsOutOfTime(); sweeps--)
        {
            var (added, most, member, count) = (0.0, 0.0, 0, 0.0);
            foreach (var entry in _tight.Span)
            {
                var at = entry < 0 ? ~entry : entry;
                var (later, moving, outcome) = (0.0, 0.0, component.Shapes[component.Rows[at]].First);
                foreach (var next in component.SuccessorsAt(at))
                {
                    var probability = next == member ? 0 : component.Discount * component.Probabilities[outcome];
                    later += next < moves.Length ? probability * moves[next] : 0;
                    moving += probability;
                    outcome++;
                }

                count = Math.Max(count, 1 + (later / (moving + (1 - component.Discount))));
                if (entry >= 0)
                    continue;
                (added, most) = (Math.Max(added, count - moves[member]), Math.Max(most, count));
                (moves[member++], count) = (count, 0);
            }

            if (added <= 0.5)
                return most / (1 - added - TightShare);
        }

        return double.PositiveInfinity;
    }

    /// <summary>Gives each member the first action that the error cannot tell from the best.</summary>
    /// <returns>The most that one loses, among those that were not the only tight one.</returns>
    [MethodImpl(Hot.Path)]
    private double Choose(double error, double moves)
    {
        var worstLoss = 0.0;
        _actions.Clear();
        for (int first = 0, last; first < _tight.Count; first = last + 1)
        {
            for (last = first; _tight[last] >= 0;)
                last++;
            var (member, chosen) = (_actions.Count, _tight[last] = ~_tight[last]);
            if (last > first)
            {
                var size = Math.Abs(component.Values[member].Value);
                var affordable = Math.Min(context.Tolerance * Math.Min(1, size), _threshold) / moves / 8;
                var margin = Math.Min(2 * error, affordable) + Ties.Margin(size);
                var best = new Step { Advantage = double.NegativeInfinity };
                for (var i = first; i <= last && best.Advantage + best.Rounding < -margin; i++)
                {
                    if (Measure(member, _tight[i]) is var step && step.Advantage > best.Advantage)
                        (best, chosen) = (step, _tight[i]);
                }

                worstLoss = Math.Max(worstLoss, best.Rounding - best.Advantage);
            }

            _actions.Add(component.Shapes[component.Rows[chosen]].Action);
        }

        return worstLoss;
    }

    /// <remarks>It sums differences of values, which are small where a run lingers, so the rounding is small there too.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Step Measure(int member, int at)
    {
        var (values, discount) = (component.Values.Room, component.Discount);
        var (own, shape) = (values[member].Value, component.Shapes[component.Rows[at]]);
        var successors = component.Rows.Slice(at + 1, shape.Count);
        var probabilities = component.Probabilities.Slice(shape.First, shape.Count);
        double inside = 0, outside = 0, size = 0, moving = 0, leaving = 0, inherited = 0;
        values[member].Weight = 0;
        for (var i = 0; i < successors.Length; i++)
        {
            var (next, probability) = (successors[i], probabilities[i]);
            var term = probability * (values[next].Value - own);
            size += Math.Abs(term);
            moving += probability * values[next].Weight;
            if (next < component.Count)
            {
                inside += term;
                continue;
            }

            outside += term;
            leaving += probability;
            inherited += probability * component.ErrorOf(next);
        }

        values[member].Weight = 1;
        var stop = 1 - discount;
        var perMove = 1 / ((discount * moving) + stop);
        size = double.IsFinite(size) ? Math.Abs(shape.ExpectedReward) + size + (stop * Math.Abs(own)) : 0;
        return new Step
        {
            Advantage = component.SignOf(member) * perMove * (shape.ExpectedReward + (discount * (inside + outside)) - (stop * own)),
            Rounding = ((2 * successors.Length) + 12) * Accuracy.Roundoff * perMove * size,
            Rise = perMove * discount * inside,
            Leaving = perMove * ((discount * leaving) + stop),
            Inherited = perMove * discount * inherited,
        };
    }

    /// <summary>A row that is repeated until it moves. A discount counts as a chance of leaving.</summary>
    private struct Step
    {
        // The Q-value less the state's value, negated in a state that minimises; and a bound on its rounding, and on that of the rise.
        public double Advantage;
        public double Rounding;

        // What the moves within the component add to the value.
        public double Rise;

        // The probability of leaving the component, and the error that this brings in.
        public double Leaving;
        public double Inherited;
    }
}
