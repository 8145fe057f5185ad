using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Shapley's backup of one state: the matrix game whose payoffs are the Q-values of its pairs of moves. For one thread.</summary>
/// <param name="problem">A game with secret moves. Max gives up by a strategy of zeros, and that must be worth 0.</param>
/// <param name="profile">The strategies, which each backup starts from and replaces.</param>
internal sealed class StageGame(TotalsProblem problem, double[] profile)
{
    private const int MostNewtonSteps = 40;

    private readonly MovePairs _pairs = problem.Mdp.Pairs!;
    private readonly MatrixGame _matrix = new(problem.Mdp.Pairs!.MostRows, problem.Mdp.Pairs.MostColumns);
    private readonly double _discount = problem.Discount;
    private readonly bool _mayGiveUp = problem.GiveUpValue is not null;

    // For each pair of moves in a state with a self-loop: what it earns by the time it leaves, and the share of its weight that leaves.
    private double[]? _gains;
    private double[]? _exits;

    /// <summary>How far the last value can be from that of its matrix, and from what each side's strategy is sure of there.</summary>
    public double Error { get; private set; }

    /// <summary>Whether the last backup may have changed a strategy.</summary>
    public bool HasChanged => _matrix.HasChanged || _mayGiveUp;

    /// <summary>The state's value after one more step, given the values that follow. A final state keeps its own.</summary>
    [MethodImpl(Hot.Path)]
    public double BackUp(int state, double[] values) => BackUp(state, values, out _);

    /// <summary>Solves a state whose other successors are all solved. False if the value that it writes is only a guess.</summary>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(int state, double[] values)
    {
        values[state] = BackUp(state, values, out var canStay);
        return !canStay || TrySolveRepeated(state, values);
    }

    [MethodImpl(Hot.Path)]
    private double BackUp(int state, double[] values, out bool canStay)
    {
        var ours = _pairs.Moves(state, Direction.Max);
        var theirs = _pairs.Moves(state, Direction.Min);
        canStay = false;
        Error = 0;
        if (problem.IsFinal?[state] == true)
            return values[state];
        if (ours.IsEmpty)
            return 0;
        var payoffs = _matrix.Start(ours.Length, theirs.Length);
        var rows = new PairRows(problem.Mdp, state);
        var (cell, stays) = (0, false);
        foreach (var move in ours)
        {
            foreach (var reply in theirs)
            {
                var row = rows.Take(move + reply);
                var successors = row.Successors;
                var probabilities = row.Probabilities;
                var later = successors.IsEmpty ? values[state] : 0;
                stays |= successors.IsEmpty;
                for (var i = 0; i < successors.Length; i++)
                {
                    later += probabilities[i] * values[successors[i]];
                    stays |= successors[i] == state;
                }

                payoffs[cell++] = row.ExpectedReward + (_discount * later);
            }
        }

        canStay = stays;
        Solve(state);
        return Settle(state, _matrix.Value, _matrix.Lower, _matrix.Upper);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Solve(int state) =>
        _matrix.Solve(_pairs.Strategy(profile, state, Direction.Max), _pairs.Strategy(profile, state, Direction.Min));

    /// <summary>Gives up where that is clearly better than playing, and notes the error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Settle(int state, double value, double lower, double upper)
    {
        if (_mayGiveUp && upper < 0)
        {
            _pairs.Strategy(profile, state, Direction.Max).Clear();
            return Error = 0;
        }

        Error = Math.Max((_mayGiveUp ? Math.Max(0, upper) : upper) - value, value - lower);
        return value;
    }

    /// <summary>Solves a round that is played again until it is left, as after a tie, by Newton's method on its value (Dinkelbach 1967).</summary>
    /// <remarks>A strategy that is repeated earns against each reply its gain divided by its exit, and the worst of those is its bound.</remarks>
    [MethodImpl(Hot.Path)]
    private bool TrySolveRepeated(int state, double[] values)
    {
        var ours = _pairs.Strategy(profile, state, Direction.Max);
        var theirs = _pairs.Strategy(profile, state, Direction.Min);
        var largest = SplitRows(state, values);
        var value = values[state];
        for (var step = 0; step < MostNewtonSteps; step++)
        {
            var payoffs = _matrix.Start(ours.Length, theirs.Length);
            for (var cell = 0; cell < payoffs.Length; cell++)
                payoffs[cell] = _gains![cell] - (value * _exits![cell]);
            Solve(state);
            var (lower, upper) = (Repeated(ours, theirs.Length, Direction.Max), -Repeated(theirs, ours.Length, Direction.Min));
            var next = Repeated(ours, theirs);
            if (upper - lower <= 16 * Ties.Margin(Math.Min(largest, 1) + Math.Abs(next)))
            {
                values[state] = Settle(state, next, lower, upper);
                return true;
            }

            // Newton's step can overshoot, or stall where both sides stay.
            next = next != value && next > lower && next < upper ? next : (lower + upper) / 2;
            if (!double.IsFinite(next))
                break;
            value = next;
        }

        values[state] = value;
        return false;
    }

    /// <summary>Fills the gains and the exits, and returns the greatest size of a gain.</summary>
    [MethodImpl(Hot.Path)]
    private double SplitRows(int state, double[] values)
    {
        _gains ??= new double[_pairs.MostRows * _pairs.MostColumns];
        _exits ??= new double[_gains.Length];
        var rows = new PairRows(problem.Mdp, state);
        var (cell, largest) = (0, 0.0);
        foreach (var move in _pairs.Moves(state, Direction.Max))
        {
            foreach (var reply in _pairs.Moves(state, Direction.Min))
            {
                var row = rows.Take(move + reply);
                double later = 0, moving = 0;
                for (var i = 0; i < row.Successors.Length; i++)
                {
                    if (row.Successors[i] == state)
                        continue;
                    later += row.Probabilities[i] * values[row.Successors[i]];
                    moving += row.Probabilities[i];
                }

                _gains[cell] = row.ExpectedReward + (_discount * later);
                _exits[cell] = (_discount * moving) + (1 - _discount);
                largest = Math.Max(largest, Math.Abs(_gains[cell++]));
            }
        }

        return largest;
    }

    /// <summary>What the repeated round earns if both sides keep to their strategies; 0 if they stay for ever.</summary>
    [MethodImpl(Hot.Path)]
    private double Repeated(Span<double> ours, Span<double> theirs)
    {
        double gain = 0, exit = 0;
        for (int row = 0, cell = 0; row < ours.Length; row++)
        {
            for (var column = 0; column < theirs.Length; column++, cell++)
            {
                gain += ours[row] * theirs[column] * _gains![cell];
                exit += ours[row] * theirs[column] * _exits![cell];
            }
        }

        return exit > 0 ? gain / exit : 0;
    }

    /// <summary>The least that it earns for one side that keeps to its strategy, rounded down.</summary>
    [MethodImpl(Hot.Path)]
    private double Repeated(Span<double> strategy, int replies, Direction side)
    {
        var (ownStride, replyStride) = side == Direction.Max ? (replies, 1) : (1, strategy.Length);
        var (least, rounding) = (double.PositiveInfinity, (strategy.Length + 2) * 2 * Accuracy.Roundoff);
        for (var reply = 0; reply < replies; reply++)
        {
            double gain = 0, size = 0, exit = 0;
            for (int own = 0, cell = reply * replyStride; own < strategy.Length; own++, cell += ownStride)
            {
                gain += (int)side * strategy[own] * _gains![cell];
                size += strategy[own] * Math.Abs(_gains[cell]);
                exit += strategy[own] * _exits![cell];
            }

            least = Math.Min(least, exit > 0 ? (gain - (rounding * size)) / exit : problem.ValueOfStaying(Ties.Net(gain, size)));
        }

        return least;
    }
}
