using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Relaxing;

/// <summary>The values of some projections under saturated cost partitioning, whose sum is admissible. For one thread.</summary>
/// <remarks>
/// Each projection in turn is solved for the costs that the earlier ones left over (Seipp, Keller and Helmert, 2020; with probabilities,
/// Klößner et al., 2022). The bound is the greatest sum of a few orders, each of which is a rotation of the patterns.
/// </remarks>
internal sealed class PatternDatabases
{
    private const int MostOrders = 3;

    private readonly FactoredTask _task;
    private readonly PatternIndex[] _indices;

    // For each order and each pattern, the values of the abstract states.
    private readonly double[][][] _values;
    private readonly int[] _variables;
    private readonly int[] _numbers;

    /// <param name="task">What was projected.</param>
    /// <param name="projections">At least one.</param>
    /// <param name="limits">Once the time is up, the remaining projections count 0.</param>
    public PatternDatabases(FactoredTask task, List<Projection> projections, WorkLimits limits)
    {
        var count = projections.Count;
        _task = task;
        _indices = projections.ConvertAll(projection => projection.Index).ToArray();
        _variables = new int[task.ValueCounts.Length];
        _numbers = new int[count];
        _values = new double[Math.Min(count, MostOrders)][][];
        var costs = new double[task.Operators.Count];
        for (var order = 0; order < _values.Length; order++)
        {
            for (var op = 0; op < costs.Length; op++)
                costs[op] = task.Operators[op].Cost;
            _values[order] = new double[count][];
            for (var i = 0; i < count; i++)
            {
                var pattern = (i + (order * count / _values.Length)) % count;
                _values[order][pattern] =
                    limits.IsOutOfTime() ? new double[_indices[pattern].Count] : projections[pattern].SolveAndSaturate(costs);
            }
        }

        foreach (var index in _indices)
        {
            StateCount += index.Count;
            Bytes += index.Bytes + ((long)sizeof(double) * _values.Length * index.Count);
        }
    }

    public int Count => _indices.Length;

    /// <summary>How many abstract states its patterns have in all.</summary>
    public long StateCount { get; }

    public long Bytes { get; }

    [MethodImpl(Hot.Path)]
    public double At(Span<ulong> key)
    {
        var numbers = _numbers;
        _task.Read(key, _variables);
        for (var pattern = 0; pattern < numbers.Length; pattern++)
            numbers[pattern] = _indices[pattern].Find(_variables);
        var best = 0.0;
        foreach (var order in _values)
        {
            var sum = 0.0;
            for (var pattern = 0; pattern < numbers.Length; pattern++)
                sum += numbers[pattern] == PatternIndex.Missing ? 0 : order[pattern][numbers[pattern]];
            best = sum > best ? sum : best;
        }

        return best;
    }
}
