using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Shapley's backup of one state: the matrix game whose payoffs are the Q-values of its pairs of moves. For one thread.</summary>
/// <param name="problem">A game with secret moves. Max gives up by a strategy of zeros, and that must be worth 0.</param>
/// <param name="profile">The strategies, which each backup starts from and replaces.</param>
internal sealed class StageGame(TotalsProblem problem, double[] profile)
{
    private readonly MovePairs _pairs = problem.Mdp.Pairs!;
    private readonly MatrixGame _matrix = new(problem.Mdp.Pairs!.MostRows, problem.Mdp.Pairs.MostColumns);
    private readonly double _discount = problem.Discount;
    private readonly bool _mayGiveUp = problem.GiveUpValue is not null;
    private readonly Buffer<WeightedAction> _mixture = new();
    private RepeatedGame? _repeated;

    /// <summary>How far the last value can be from that of its matrix, and from what each side's strategy is sure of there.</summary>
    public double Error { get; private set; }

    /// <summary>Whether the last backup may have changed a strategy.</summary>
    public bool HasChanged => _matrix.HasChanged;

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

    /// <summary>The distribution of the pairs of moves in a state, when each side draws from its own strategy.</summary>
    [MethodImpl(Hot.Path)]
    public WeightedAction[] Mixture(int state)
    {
        MatrixGame.Multiply(
            _pairs.Moves(state, Direction.Max), Strategy(state, Direction.Max),
            _pairs.Moves(state, Direction.Min), Strategy(state, Direction.Min), _mixture);
        return _mixture.Span.ToArray();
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
        _matrix.Solve(Strategy(state, Direction.Max), Strategy(state, Direction.Min));
        return Settle(state, _matrix.Value, _matrix.Lower, _matrix.Upper);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Strategy(int state, Direction side) => _pairs.Strategy(profile, state, side);

    /// <summary>Gives up where that is clearly better than playing, and notes the error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Settle(int state, double value, double lower, double upper)
    {
        if (_mayGiveUp && upper < 0)
        {
            Strategy(state, Direction.Max).Clear();
            return Error = 0;
        }

        Error = Math.Max((_mayGiveUp ? Math.Max(0, upper) : upper) - value, value - lower);
        return value;
    }

    [MethodImpl(Hot.Path)]
    private bool TrySolveRepeated(int state, double[] values)
    {
        var game = _repeated ??= new(_matrix);
        var rows = new PairRows(problem.Mdp, state);
        var cell = 0;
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

                game.Gains[cell] = row.ExpectedReward + (_discount * later);
                game.Exits[cell++] = (_discount * moving) + (1 - _discount);
            }
        }

        if (!game.TrySolve(Strategy(state, Direction.Max), Strategy(state, Direction.Min), ref values[state]))
            return false;
        values[state] = Settle(state, values[state], game.Lower, game.Upper);
        return true;
    }
}
