using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A zero-sum matrix game, in which Max picks a row and Min a column (von Neumann 1928). One thread may reuse it.</summary>
/// <remarks>
/// It tries the cheapest methods first: the strategies that it was given, a saddle point, their support, and then the simplex method.
/// None of them is trusted. Each strategy is judged by what it earns against every pure reply, and that alone gives the bounds.
/// </remarks>
/// <param name="mostRows">The most rows that a game will have.</param>
/// <param name="mostColumns">The most columns.</param>
internal sealed class MatrixGame(int mostRows, int mostColumns)
{
    // Twice the digits take four times as long, so they are used only for a gap that is this many times what rounding explains.
    private const double GapForMoreDigits = 16;

    private readonly double[] _payoffs = new double[mostRows * mostColumns];
    private readonly double[] _earned = new double[Math.Max(mostRows, mostColumns)];
    private readonly double[] _foundRows = new double[mostRows];
    private readonly double[] _foundColumns = new double[mostColumns];
    private readonly Subgame _subgame = new(mostRows, mostColumns);
    private int _rows;
    private int _columns;

    // The relative error of an expected payoff, and a difference between payoffs that is too small to act on.
    private double _rounding;
    private double _slack;

    // The greatest size of a payoff times its probability, in the strategies that were tried.
    private double _largestTerm;

    public int MostCells => _payoffs.Length;

    /// <summary>What Max's strategy earns at least, allowing for rounding.</summary>
    public double Lower { get; private set; }

    /// <summary>What Min's strategy concedes at most.</summary>
    public double Upper { get; private set; }

    /// <summary>The expected payoff when both strategies are played. It lies between the bounds.</summary>
    public double Value { get; private set; }

    /// <summary>Whether the last call of <see cref="Solve"/> replaced a strategy.</summary>
    public bool HasChanged { get; private set; }

    private bool IsSolved
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Upper - Lower <= 2 * _slack;
    }

    /// <summary>Fills a mixture with the pairs that two strategies may play. A pair's number is the sum of its moves'.</summary>
    [MethodImpl(Hot.Path)]
    public static void Multiply(Span<int> moves, Span<double> ours, Span<int> replies, Span<double> theirs, Buffer<WeightedAction> mixture)
    {
        mixture.Clear();
        for (var row = 0; row < ours.Length; row++)
        {
            for (var column = 0; ours[row] > 0 && column < theirs.Length; column++)
            {
                if (ours[row] * theirs[column] is var probability and > 0)
                    mixture.Add(new(moves[row] + replies[column], probability));
            }
        }
    }

    /// <summary>Starts a game, and lends its finite payoffs to be filled row by row.</summary>
    public Span<double> Start(int rows, int columns)
    {
        (_rows, _columns) = (rows, columns);
        _rounding = (Math.Max(rows, columns) + 2) * 2 * Accuracy.Roundoff;
        return _payoffs.AsSpan(0, rows * columns);
    }

    /// <summary>Makes both strategies optimal. Each comes in as a distribution to start from, or as zeros.</summary>
    /// <remarks>
    /// A strategy is replaced only by one that is clearly better. So a pure strategy is preferred to a mixed one, and in value iteration
    /// a side keeps the move that first earned a value, and does not swap it for one that merely puts that off.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public void Solve(Span<double> ours, Span<double> theirs)
    {
        HasChanged = false;
        _largestTerm = 0;
        Lower = Guarantee(ours, Direction.Max);
        Upper = -Guarantee(theirs, Direction.Min);
        Measure(ours, theirs);
        if (IsSolved)
            return;
        _subgame.Select(ours, theirs);
        var hadMixtures = _subgame.Rows > 1 && _subgame.Columns > 1;
        OfferPureStrategies(ours, theirs);
        if (!IsSolved && hadMixtures)
            OfferSubgame(ours, theirs, isPrecise: false);
        if (IsSolved)
            return;
        _subgame.SelectAll(_rows, _columns);
        OfferSubgame(ours, theirs, isPrecise: false);
        if (Upper - Lower > GapForMoreDigits * _slack)
            OfferSubgame(ours, theirs, isPrecise: true);
    }

    /// <summary>The least that a side's strategy earns for that side, rounded down; minus infinity if it is all zeros.</summary>
    [MethodImpl(Hot.Path)]
    private double Guarantee(Span<double> strategy, Direction side)
    {
        var (replies, ownStride, replyStride) = side == Direction.Max ? (_columns, _columns, 1) : (_rows, 1, _columns);
        var earned = _earned.AsSpan(0, replies);
        var (payoffs, rounding, largest, isEmpty) = (_payoffs, _rounding, _largestTerm, true);
        for (var own = 0; own < strategy.Length; own++)
        {
            if (strategy[own] == 0)
                continue;
            var weight = (int)side * strategy[own];
            for (int reply = 0, at = own * ownStride; reply < earned.Length; reply++, at += replyStride)
            {
                var term = weight * payoffs[at];
                earned[reply] = (isEmpty ? 0 : earned[reply]) + (term - (rounding * Math.Abs(term)));
                largest = Math.Abs(term) > largest ? Math.Abs(term) : largest;
            }

            isEmpty = false;
        }

        _largestTerm = largest;
        if (isEmpty)
            return double.NegativeInfinity;
        var least = earned[0];
        foreach (var amount in earned)
            least = amount < least ? amount : least;
        return least;
    }

    /// <summary>Finds the value, and a slack that suits the payoffs in play, whatever huge ones both sides avoid.</summary>
    [MethodImpl(Hot.Path)]
    private void Measure(Span<double> ours, Span<double> theirs)
    {
        double value = 0, size = 0;
        for (var row = 0; row < ours.Length; row++)
        {
            if (ours[row] == 0)
                continue;
            var payoffs = _payoffs.AsSpan(row * _columns, _columns);
            for (var column = 0; column < payoffs.Length; column++)
            {
                var term = ours[row] * theirs[column] * payoffs[column];
                value += term;
                size += Math.Abs(term);
            }
        }

        Value = value;
        _slack = (2 * _rounding * size) + (Ties.Margin(size + Math.Min(1, _largestTerm)) / 4);
    }

    /// <summary>Offers the maximin row and the minimax column, which solve the game if it has a saddle point.</summary>
    [MethodImpl(Hot.Path)]
    private void OfferPureStrategies(Span<double> ours, Span<double> theirs)
    {
        var (row, column) = Subgame.BestPureStrategies(_payoffs, _rows, _columns, _earned, out var maximin, out var minimax);
        ClearFound();
        _foundRows[row] = _foundColumns[column] = 1;
        _largestTerm = Math.Max(_largestTerm, Math.Max(Math.Abs(maximin), Math.Abs(minimax)));
        Offer(ours, theirs, maximin - (_rounding * Math.Abs(maximin)), minimax + (_rounding * Math.Abs(minimax)));
    }

    [MethodImpl(Hot.Path)]
    private void OfferSubgame(Span<double> ours, Span<double> theirs, bool isPrecise)
    {
        ClearFound();
        if (!_subgame.TrySolve(_payoffs, _columns, _foundRows, _foundColumns, isPrecise))
            return;
        var lower = Guarantee(_foundRows.AsSpan(0, _rows), Direction.Max);
        var upper = -Guarantee(_foundColumns.AsSpan(0, _columns), Direction.Min);
        Offer(ours, theirs, lower, upper);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ClearFound()
    {
        _foundRows.AsSpan(0, _rows).Clear();
        _foundColumns.AsSpan(0, _columns).Clear();
    }

    /// <summary>Keeps each of the strategies that were found, which have these bounds, if it is clearly better.</summary>
    [MethodImpl(Hot.Path)]
    private void Offer(Span<double> ours, Span<double> theirs, double lower, double upper)
    {
        if (lower > Lower + (_slack / 2))
        {
            _foundRows.AsSpan(0, _rows).CopyTo(ours);
            (Lower, HasChanged) = (lower, true);
        }

        if (upper < Upper - (_slack / 2))
        {
            _foundColumns.AsSpan(0, _columns).CopyTo(theirs);
            (Upper, HasChanged) = (upper, true);
        }

        Measure(ours, theirs);
    }
}
