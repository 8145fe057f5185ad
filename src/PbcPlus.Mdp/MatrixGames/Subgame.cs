using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves the part of a matrix game that lies in some rows and columns, by the simplex method (Dantzig 1951).</summary>
/// <remarks>
/// The payoffs B are shifted and scaled so that the value lies between 1 and 2. The linear program is to maximise the sum of y, subject to
/// By ≤ 1 and y ≥ 0. Its solution is Min's strategy and its dual's is Max's, each up to a factor. The tableau is Tucker's condensed one.
/// </remarks>
internal sealed class Subgame(int mostRows, int mostColumns)
{
    // A difference that is this small a share of its terms is taken for 0. That does not depend on the scale of any row or column.
    private const double Cancellation = 1e-13;

    // Ratios that differ by this share of themselves tie, so that the larger pivot can be taken.
    private const double RatioTie = 4 * Accuracy.Roundoff;

    // Rounding can make the pivots cycle. A sound run needs far fewer for each row and column.
    private const int MostPivotsPerLine = 10;

    private readonly double[] _tableau = new double[(mostRows + 1) * (mostColumns + 1)];
    private readonly double[] _lowParts = new double[(mostRows + 1) * (mostColumns + 1)];
    private readonly double[] _scratch = new double[mostColumns];
    private readonly int[] _rows = new int[mostRows];
    private readonly int[] _columns = new int[mostColumns];

    // The variable of each line of the tableau: a column of the game, or the complement of a row for its slack variable.
    private readonly int[] _basic = new int[mostRows];
    private readonly int[] _nonbasic = new int[mostColumns];

    public int Rows { get; private set; }

    public int Columns { get; private set; }

    /// <summary>The first maximin row and the first minimax column of a matrix, with what each guarantees.</summary>
    [MethodImpl(Hot.Path)]
    public static (int Row, int Column) BestPureStrategies(
        double[] payoffs, int rows, int columns, double[] scratch, out double maximin, out double minimax)
    {
        var (bestRow, bestColumn) = (0, 0);
        var greatest = scratch.AsSpan(0, columns);
        maximin = double.NegativeInfinity;
        for (var row = 0; row < rows; row++)
        {
            var least = double.PositiveInfinity;
            for (var column = 0; column < greatest.Length; column++)
            {
                var payoff = payoffs[(row * columns) + column];
                least = payoff < least ? payoff : least;
                greatest[column] = row == 0 || payoff > greatest[column] ? payoff : greatest[column];
            }

            if (least > maximin)
                (maximin, bestRow) = (least, row);
        }

        for (var column = 1; column < greatest.Length; column++)
            bestColumn = greatest[column] < greatest[bestColumn] ? column : bestColumn;
        minimax = greatest[bestColumn];
        return (bestRow, bestColumn);
    }

    public void SelectAll(int rows, int columns)
    {
        for (Rows = 0; Rows < rows; Rows++)
            _rows[Rows] = Rows;
        for (Columns = 0; Columns < columns; Columns++)
            _columns[Columns] = Columns;
    }

    /// <summary>Selects the supports of two strategies.</summary>
    public void Select(Span<double> ours, Span<double> theirs) => (Rows, Columns) = (Support(ours, _rows), Support(theirs, _columns));

    /// <summary>Writes the strategies into arrays of zeros, by the whole game's numbers. They may be poor, or not found.</summary>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(double[] payoffs, int stride, double[] ours, double[] theirs, bool isPrecise)
    {
        if (Rows == 0 || Columns == 0)
            return false;
        var cells = _tableau;
        for (var row = 0; row < Rows; row++)
        {
            for (var column = 0; column < Columns; column++)
                cells[(row * Columns) + column] = payoffs[(_rows[row] * stride) + _columns[column]];
        }

        var pure = BestPureStrategies(cells, Rows, Columns, _scratch, out var maximin, out var minimax);
        if (maximin >= minimax)
        {
            ours[_rows[pure.Row]] = theirs[_columns[pure.Column]] = 1;
        }
        else if (Rows == 2 && Columns == 2)
        {
            // With no saddle point, each side makes the other indifferent.
            (ours[_rows[0]], ours[_rows[1]]) = (Math.Abs(cells[2] - cells[3]), Math.Abs(cells[0] - cells[1]));
            (theirs[_columns[0]], theirs[_columns[1]]) = (Math.Abs(cells[1] - cells[3]), Math.Abs(cells[0] - cells[2]));
        }
        else
        {
            SetUp(maximin, minimax - maximin);
            PivotToOptimum(isPrecise);
            ReadStrategies(ours, theirs);
        }

        return TryNormalize(ours, _rows.AsSpan(0, Rows)) && TryNormalize(theirs, _columns.AsSpan(0, Columns));
    }

    [MethodImpl(Hot.Path)]
    private static int Support(Span<double> strategy, int[] moves)
    {
        var count = 0;
        for (var move = 0; move < strategy.Length; move++)
        {
            if (strategy[move] > 0)
                moves[count++] = move;
        }

        return count;
    }

    [MethodImpl(Hot.Path)]
    private static bool TryNormalize(double[] strategy, Span<int> moves)
    {
        var total = 0.0;
        foreach (var move in moves)
            total += strategy[move];
        if (total is not (> 0 and < double.PositiveInfinity))
            return false;
        foreach (var move in moves)
            strategy[move] /= total;
        return true;
    }

    /// <summary>Turns the payoffs into the first tableau, in place, with a last column of bounds and a last row of costs.</summary>
    [MethodImpl(Hot.Path)]
    private void SetUp(double maximin, double spread)
    {
        const double Largest = 1e100;
        var width = Columns + 1;
        _tableau.AsSpan(Rows * width, Columns).Fill(-1);
        _tableau[(Rows * width) + Columns] = 0;
        for (var row = Rows - 1; row >= 0; row--)
        {
            _tableau[(row * width) + Columns] = 1;
            for (var column = Columns - 1; column >= 0; column--)
            {
                var scaled = (_tableau[(row * Columns) + column] - maximin) / spread;
                _tableau[(row * width) + column] = Math.Clamp(scaled, -Largest, Largest) + 1;
            }

            _basic[row] = ~_rows[row];
        }

        _columns.AsSpan(0, Columns).CopyTo(_nonbasic);
    }

    [MethodImpl(Hot.Path)]
    private void PivotToOptimum(bool isPrecise)
    {
        if (isPrecise)
            Perturb();
        var costs = _tableau.AsSpan(Rows * (Columns + 1), Columns);
        for (var pivots = 0; pivots < MostPivotsPerLine * (Rows + Columns); pivots++)
        {
            var entering = 0;
            for (var column = 1; column < costs.Length; column++)
                entering = costs[column] < costs[entering] ? column : entering;
            if (!(costs[entering] < 0) || LeavingRow(entering) is not (>= 0 and var leaving))
                return;

            // Raising a variable that is just below 0 changes the game by less than rounding. A small pivot would magnify it.
            var bound = (leaving * (Columns + 1)) + Columns;
            if (_tableau[bound] < 0)
                _tableau[bound] = _lowParts[bound] = 0;
            if (isPrecise)
                PivotPrecisely(leaving, entering);
            else
                Pivot(leaving, entering);
            (_basic[leaving], _nonbasic[entering]) = (_nonbasic[entering], _basic[leaving]);
        }
    }

    /// <summary>Clears the low parts, and raises each bound by a tiny amount of its own, which ends degeneracy (Charnes 1952).</summary>
    private void Perturb()
    {
        const double Perturbation = 2e-15, GoldenRatio = 0.6180339887498949;
        _lowParts.AsSpan(0, (Rows + 1) * (Columns + 1)).Clear();
        for (var row = 0; row < Rows; row++)
        {
            var bound = (row * (Columns + 1)) + Columns;
            (_tableau[bound], _lowParts[bound]) = DoubleDouble.Sum(1, Perturbation * ((row + 1) * GoldenRatio % 1));
        }
    }

    /// <summary>The ratio test: of the rows that tie for the least ratio, the one with the largest pivot; -1 if there is none.</summary>
    [MethodImpl(Hot.Path)]
    private int LeavingRow(int entering)
    {
        var (cells, width) = (_tableau, Columns + 1);
        var (limit, leaving, largest) = (double.PositiveInfinity, -1, 0.0);
        for (var at = 0; at < Rows * width; at += width)
        {
            if (cells[at + entering] > 0 && cells[at + Columns] < limit * cells[at + entering])
                limit = Math.Max(0, cells[at + Columns]) / cells[at + entering];
        }

        limit *= 1 + RatioTie;
        for (int row = 0, at = 0; row < Rows; row++, at += width)
        {
            if (cells[at + entering] > largest && cells[at + Columns] <= limit * cells[at + entering])
                (largest, leaving) = (cells[at + entering], row);
        }

        return leaving;
    }

    [MethodImpl(Hot.Path)]
    private void Pivot(int leaving, int entering)
    {
        var width = Columns + 1;
        var pivotRow = _tableau.AsSpan(leaving * width, width);
        var inverse = 1 / pivotRow[entering];
        pivotRow[entering] = 1;
        foreach (ref var cell in pivotRow)
            cell *= inverse;
        for (var row = 0; row <= Rows; row++)
        {
            var cells = _tableau.AsSpan(row * width, width);
            var factor = cells[entering];
            if (row == leaving || factor == 0)
                continue;
            cells[entering] = 0;
            for (var column = 0; column < cells.Length; column++)
            {
                var difference = cells[column] - (factor * pivotRow[column]);
                cells[column] = Math.Abs(difference) > Cancellation * Math.Abs(cells[column]) ? difference : 0;
            }
        }
    }

    /// <summary>The same with twice the digits. The pivots are still chosen by the leading ones.</summary>
    [MethodImpl(Hot.Path)]
    private void PivotPrecisely(int leaving, int entering)
    {
        var (width, first) = (Columns + 1, leaving * (Columns + 1));
        var inverse = At(first + entering).Inverse();
        Put(first + entering, new(1, 0));
        for (var at = first; at < first + width; at++)
            Put(at, At(at) * inverse);
        for (var start = 0; start <= Rows * width; start += width)
        {
            var factor = At(start + entering);
            if (start == first || factor.High == 0)
                continue;
            Put(start + entering, default);
            for (var column = 0; column < width; column++)
            {
                var difference = At(start + column) - (factor * At(first + column));
                var cancels = Math.Abs(difference.High) <= Cancellation * Cancellation * Math.Abs(_tableau[start + column]);
                Put(start + column, cancels ? default : difference);
            }
        }

        DoubleDouble At(int at) => new(_tableau[at], _lowParts[at]);

        void Put(int at, DoubleDouble number) => (_tableau[at], _lowParts[at]) = number;
    }

    [MethodImpl(Hot.Path)]
    private void ReadStrategies(double[] ours, double[] theirs)
    {
        var width = Columns + 1;
        for (var row = 0; row < Rows; row++)
        {
            if (_basic[row] >= 0)
                theirs[_basic[row]] = Math.Max(0, _tableau[(row * width) + Columns]);
        }

        for (var column = 0; column < Columns; column++)
        {
            if (_nonbasic[column] < 0)
                ours[~_nonbasic[column]] = Math.Max(0, _tableau[(Rows * width) + column]);
        }
    }
}
