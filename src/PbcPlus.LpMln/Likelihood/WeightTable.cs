using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>The total weight of listed or sampled models. Models with the same counts share a row.</summary>
internal sealed class WeightTable : WeightSum
{
    private readonly double[] _logs;

    public WeightTable(WeightShape shape, Builder rows)
        : base(shape)
    {
        Rows = [.. rows.Counts];
        Base = rows.Masses.Aggregate((sum, mass) => sum + mass);
        _logs = [.. rows.Masses.Select(mass => (mass / Base).Log())];
    }

    /// <summary>The counts of each row.</summary>
    public int[][] Rows { get; }

    public override bool IsLinear => Rows.Length == 1;

    public override long Size => (long)Rows.Length * Shape.Unknowns.Length;

    /// <summary>The table of some models, of which there must be one.</summary>
    public static WeightTable Of(WeightShape shape, IEnumerable<StableModel> models)
    {
        var (rows, known) = (new Builder(), shape.At(new double[shape.Unknowns.Length]));
        foreach (var model in models)
            rows.Add(shape.CountsIn(model.Contains), known.Weigh(model));
        return new(shape, rows);
    }

    /// <summary>The probability of each row.</summary>
    /// <param name="values">The unknown weights of the shape.</param>
    /// <param name="log">The logarithm of the total over its base.</param>
    public double[] Shares(double[] values, out double log)
    {
        var shares = (double[])_logs.Clone();
        for (var row = 0; row < shares.Length; row++)
        {
            for (var i = 0; i < values.Length; i++)
                shares[row] += Rows[row][i] * values[i];
        }

        var (highest, total) = (shares.Max(), 0.0);
        for (var row = 0; row < shares.Length; row++)
            total += shares[row] = Math.Exp(shares[row] - highest);
        log = highest + Math.Log(total);
        return Array.ConvertAll(shares, share => share / total);
    }

    public override double Measure(double[] values, double[] mean, double[,]? covariance, CancellationToken cancellationToken)
    {
        var shares = Shares(values, out var log);
        for (var row = 0; row < shares.Length; row++)
        {
            for (var i = 0; i < mean.Length; i++)
                mean[i] += shares[row] * Rows[row][i];
        }

        for (var row = 0; covariance is not null && row < shares.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var counts = Rows[row];
            for (var i = 0; i < mean.Length; i++)
            {
                var gap = shares[row] * (counts[i] - mean[i]);
                for (var j = 0; j < mean.Length; j++)
                    covariance[i, j] += gap * (counts[j] - mean[j]);
            }
        }

        return log;
    }

    /// <summary>Collects the rows.</summary>
    public sealed class Builder
    {
        private readonly Dictionary<int[], int> _places = new(new Sequences<int>());

        public List<int[]> Counts { get; } = [];

        public List<Scaled> Masses { get; } = [];

        /// <summary>Adds a model's weight to the row with its counts, and tells which that is.</summary>
        public int Add(int[] counts, Scaled mass)
        {
            if (!_places.TryGetValue(counts, out var row))
            {
                _places.Add(counts, row = Counts.Count);
                Counts.Add(counts);
                Masses.Add(default);
            }

            Masses[row] += mass;
            return row;
        }
    }
}
