using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Sparse Gaussian elimination, for systems that stay sparse: small ones, chains, rings and stars.</summary>
/// <remarks>A pivot is the sum of a row's ways out, never 1 minus its way back, so no digit is lost (the GTH method).</remarks>
internal sealed class Elimination(int maxSize, WorkLimits limits)
{
    private readonly LinearSystem _upper = new();
    private readonly double[] _row = new double[maxSize];
    private readonly bool[] _present = new bool[maxSize];
    private readonly Buffer<int> _later = new();

    // The current row's columns left of the diagonal, lowest first.
    private readonly PriorityQueue<int, int> _earlier = new();

    /// <summary>Solves the system, or leaves <paramref name="x"/> alone if the budget of steps or the time runs out.</summary>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(LinearSystem system, Span<double> x, long budget)
    {
        _upper.Clear();
        for (var row = 0; row < system.Size; row++)
        {
            var (constant, escape) = (system.Constants[row], system.Escapes[row]);
            budget -= AddMultiple(system, row, 1, row);
            while (_earlier.Count > 0)
            {
                var column = _earlier.Dequeue();
                var weight = Take(column);
                constant += weight * _upper.Constants[column];
                escape += weight * _upper.Escapes[column];
                budget -= AddMultiple(_upper, column, weight, row);
            }

            var pivot = escape;
            foreach (var column in _later.Span)
                pivot += _row[column];
            foreach (var column in _later.Span)
                _upper.Add(column, Take(column) / pivot);
            _upper.EndRow(constant / pivot, escape / pivot);
            _later.Clear();
            if (budget < 0 || (row % 256 == 255 && limits.IsOutOfTime()))
                return false;
        }

        for (var row = system.Size - 1; row >= 0; row--)
            x[row] = _upper.Constants[row] + _upper.Product(row, x);
        return true;
    }

    [MethodImpl(Hot.Path)]
    private int AddMultiple(LinearSystem source, int row, double factor, int diagonal)
    {
        var columns = source.Columns.Slice(source.Starts[row], source.Starts[row + 1] - source.Starts[row]);
        var weights = source.Weights.Slice(source.Starts[row], columns.Length);
        var (sums, present) = (_row, _present);
        for (var entry = 0; entry < columns.Length; entry++)
        {
            var column = columns[entry];
            if (present[column])
            {
                sums[column] += factor * weights[entry];
                continue;
            }

            if (column == diagonal)
                continue;
            (sums[column], present[column]) = (factor * weights[entry], true);
            if (column > diagonal)
                _later.Add(column);
            else
                _earlier.Enqueue(column, column);
        }

        return 1 + columns.Length;
    }

    private double Take(int column)
    {
        var weight = _row[column];
        (_row[column], _present[column]) = (0, false);
        return weight;
    }
}
