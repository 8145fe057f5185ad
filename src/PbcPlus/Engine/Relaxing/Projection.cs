using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Relaxing;

/// <summary>The abstract states and transitions that the starts can reach when only the fluents of a pattern are looked at.</summary>
internal sealed class Projection
{
    // Value iteration from below gives an admissible bound wherever it stops. But a bound that is a little low makes every order of
    // independent tasks look better than the one that was tried, so a small projection is swept until nothing changes.
    private const int SweepsOfAny = 24;
    private const int EntriesSwept = 1 << 16;

    private const int StatesPerCheck = 4096;

    // A row is its operator, its state, and then a successor for each outcome.
    private const int RowHead = 2;

    private readonly SplitOperator[] _operators;
    private readonly Buffer<int> _rows = new();
    private readonly Buffer<int> _firstRows = new();
    private readonly Buffer<int> _goals = new();

    // For each state, the rows that lead to it from another.
    private int[] _firstArrivals = [];
    private int[] _arrivals = [];
    private bool _hasChance;

    /// <param name="index">The pattern. It numbers the states that are reached.</param>
    /// <param name="task">The operators, the goal and the starts.</param>
    /// <param name="mostWork">It is left unfinished beyond this much <see cref="Work"/>.</param>
    /// <param name="limits">It is also left unfinished once the time is up.</param>
    public Projection(PatternIndex index, FactoredTask task, long mostWork, WorkLimits limits)
    {
        _operators = task.Operators.ToArray();
        Index = index;
        foreach (var start in task.Starts)
            index.Add(index.RankOf(start));
        var filed = File(Project(task.Operators, changing: true), task.ValueCounts);
        IsFinished = Explore(filed, Project(task.Goals, changing: false), mostWork, limits);
        if (IsFinished)
            ListArrivals();
    }

    public PatternIndex Index { get; }

    public bool IsFinished { get; }

    /// <summary>The work so far, in transitions looked at.</summary>
    public long Work { get; private set; }

    /// <summary>
    /// The least expected cost of a goal from each state, or a bound on that. It takes from the costs just the part that it needs to keep
    /// those values, as saturated cost partitioning does.
    /// </summary>
    public double[] SolveAndSaturate(double[] costs)
    {
        var values = new double[Index.Count];
        var order = Dijkstra(costs, values);
        var mostSweeps = Math.Max(SweepsOfAny, EntriesSwept / (_rows.Count + 1));
        for (var sweep = 0; _hasChance && sweep < mostSweeps && Sweep(costs, values, order); sweep++)
            Work += _rows.Count / 8;
        Saturate(costs, values);
        Work += _rows.Count / 4;
        return values;
    }

    private Projected[] Project(List<SplitOperator> operators, bool changing)
    {
        var projected = new List<Projected>();
        var effects = new List<FluentEffect>();
        var positions = new List<int>();
        for (var number = 0; number < operators.Count; number++)
        {
            var changes = false;
            effects.Clear();
            positions.Clear();
            foreach (var effect in operators[number].Effects)
            {
                if (Index.PositionOf(effect.Fluent) is not (>= 0 and var position))
                    continue;
                effects.Add(effect);
                positions.Add(position);
                changes |= effect.Changes;
            }

            if (changes || !changing)
                projected.Add(new Projected(number, operators[number].Probabilities.Length, positions.ToArray(), effects.ToArray()));
        }

        Work += operators.Count;
        return projected.ToArray();
    }

    /// <summary>For each position and each value, the operators to try. Each is filed under the variable that restricts it most.</summary>
    private List<Projected>?[][] File(Projected[] operators, int[] valueCounts)
    {
        var filed = new List<Projected>?[Index.Variables.Length][];
        for (var position = 0; position < filed.Length; position++)
            filed[position] = new List<Projected>?[valueCounts[Index.Variables[position]]];
        foreach (var op in operators)
        {
            var effect = op.MostRestrictive();
            var byValue = filed[Index.PositionOf(effect.Fluent)];
            for (var value = 0; value < byValue.Length; value++)
            {
                if (effect.Next[value * op.Outcomes] != FluentEffect.Barred)
                    (byValue[value] ??= []).Add(op);
            }

            Work += 1 + (byValue.Length / 8);
        }

        return filed;
    }

    [MethodImpl(Hot.Path)]
    private bool Explore(List<Projected>?[][] filed, Projected[] goals, long mostWork, WorkLimits limits)
    {
        var index = Index;
        var values = new int[index.Strides.Length];
        for (var state = 0; state < index.Count; state++)
        {
            if (Work > mostWork || (state % StatesPerCheck == 0 && limits.IsOutOfTime()))
                return false;
            var rank = index.Read(state, values);
            _firstRows.Add(_rows.Count);
            foreach (var goal in goals)
            {
                if (!goal.AppliesTo(values))
                    continue;
                _goals.Add(state);
                break;
            }

            var tried = goals.Length;
            for (var position = 0; position < values.Length; position++)
            {
                var operators = filed[position][values[position]];
                for (var i = 0; i < operators?.Count; i++, tried++)
                {
                    if (operators[i].AppliesTo(values))
                        AddRow(operators[i], state, rank, values);
                }
            }

            Work += 1 + (tried / 8);
        }

        _firstRows.Add(_rows.Count);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddRow(Projected op, int state, int rank, int[] values)
    {
        var row = _rows.Extend(RowHead + op.Outcomes);
        row[0] = op.Number;
        row[1] = state;
        for (var outcome = 0; outcome < op.Outcomes; outcome++)
            row[RowHead + outcome] = Index.Add(rank + op.Shift(values, outcome, Index.Strides));
        _hasChance |= op.Outcomes > 1;
        Work += op.Outcomes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int EndOf(int row) => row + RowHead + _operators[_rows[row]].Probabilities.Length;

    /// <summary>A counting sort of the rows by their successors: the first pass counts, and the second files.</summary>
    [MethodImpl(Hot.Path)]
    private void ListArrivals()
    {
        var rows = _rows.Room;
        var firsts = new int[Index.Count + 2];
        for (var pass = 0; pass < 2; pass++)
        {
            for (int row = 0, end; row < _rows.Count; row = end)
            {
                end = EndOf(row);
                for (var at = row + RowHead; at < end; at++)
                {
                    if (pass == 0)
                        firsts[rows[at] + 2]++;
                    else
                        _arrivals[firsts[rows[at] + 1]++] = row;
                }
            }

            for (var state = 1; state < firsts.Length && pass == 0; state++)
                firsts[state] += firsts[state - 1];
            _arrivals = pass == 0 ? new int[firsts[^1]] : _arrivals;
        }

        _firstArrivals = firsts;
    }

    /// <summary>Writes the least costs where any outcome can be chosen. It returns the states that have one, the cheapest first.</summary>
    [MethodImpl(Hot.Path)]
    private Buffer<int> Dijkstra(double[] costs, double[] values)
    {
        var rows = _rows.Room;
        var open = new MinHeap();
        var order = new Buffer<int>(values.Length);
        for (var state = 0; state < values.Length; state++)
            values[state] = double.PositiveInfinity;
        for (var i = 0; i < _goals.Count; i++)
        {
            values[_goals[i]] = 0;
            order.Add(_goals[i]);
        }

        // A state as cheap as the present one is settled at once. Most costs are 0 once other patterns have taken their share.
        for (var next = 0; next < order.Count || open.Count > 0;)
        {
            if (next == order.Count)
            {
                var least = open.Least;
                if (open.Pop() is var nearest && values[nearest] == least)
                    order.Add(nearest);
                continue;
            }

            var state = order[next++];
            for (var at = _firstArrivals[state]; at < _firstArrivals[state + 1]; at++)
            {
                var source = rows[_arrivals[at] + 1];
                var value = values[state] + costs[rows[_arrivals[at]]];
                if (value >= values[source])
                    continue;
                values[source] = value;
                if (value == values[state])
                    order.Add(source);
                else
                    open.Push(value, source);
            }
        }

        return order;
    }

    /// <summary>A Gauss-Seidel sweep, in which a row is repeated until the state changes. It says whether any value rose.</summary>
    [MethodImpl(Hot.Path)]
    private bool Sweep(double[] costs, double[] values, Buffer<int> order)
    {
        var rows = _rows.Room;
        var hasRisen = false;
        for (var i = _goals.Count; i < order.Count; i++)
        {
            var state = order[i];
            var best = double.PositiveInfinity;
            for (var row = _firstRows[state]; row < _firstRows[state + 1]; row = EndOf(row))
            {
                var probabilities = _operators[rows[row]].Probabilities;
                var (leaving, cost) = (0.0, costs[rows[row]]);
                for (var outcome = 0; outcome < probabilities.Length; outcome++)
                {
                    if (rows[row + RowHead + outcome] is var successor && successor == state)
                        continue;
                    leaving += probabilities[outcome];
                    cost += probabilities[outcome] * values[successor];
                }

                if (cost < best * leaving)
                    best = cost / leaving;
            }

            hasRisen |= best > values[state];
            values[state] = best > values[state] ? best : values[state];
        }

        return hasRisen;
    }

    /// <summary>An operator's saturated cost is the most by which it ever lowers the expected value.</summary>
    [MethodImpl(Hot.Path)]
    private void Saturate(double[] costs, double[] values)
    {
        var rows = _rows.Room;
        var saturated = new double[costs.Length];
        for (var row = 0; row < _rows.Count; row = EndOf(row))
        {
            var value = values[rows[row + 1]];
            var probabilities = _operators[rows[row]].Probabilities;
            var drop = 0.0;
            for (var outcome = 0; outcome < probabilities.Length; outcome++)
                drop += probabilities[outcome] * (value - values[rows[row + RowHead + outcome]]);
            if (value < double.PositiveInfinity && drop > saturated[rows[row]])
                saturated[rows[row]] = drop;
        }

        for (var op = 0; op < costs.Length; op++)
            costs[op] = costs[op] > saturated[op] ? costs[op] - saturated[op] : 0;
    }

    /// <summary>An operator's effects on the fluents at some positions of the pattern.</summary>
    private sealed class Projected(int number, int outcomes, int[] positions, FluentEffect[] effects)
    {
        public readonly int Number = number;
        public readonly int Outcomes = outcomes;

        public FluentEffect MostRestrictive()
        {
            var best = effects[0];
            foreach (var effect in effects)
                best = effect.ShareAllowed < best.ShareAllowed ? effect : best;
            return best;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool AppliesTo(int[] values)
        {
            for (var i = 0; i < positions.Length; i++)
            {
                if (effects[i].Next[values[positions[i]] * Outcomes] == FluentEffect.Barred)
                    return false;
            }

            return true;
        }

        /// <summary>What an outcome adds to the rank of a state with these values.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Shift(int[] values, int outcome, int[] strides)
        {
            var shift = 0;
            for (var i = 0; i < positions.Length; i++)
                shift += (effects[i].Next[(values[positions[i]] * Outcomes) + outcome] - values[positions[i]]) * strides[positions[i]];
            return shift;
        }
    }
}
