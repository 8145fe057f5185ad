namespace PbcPlus.LpMln;

/// <summary>The total weight of a shape's models, estimated up to a factor by reweighting samples drawn at some weights.</summary>
/// <remarks>The estimate is good only near those weights, as <see cref="Overlap"/> tells. <see cref="Draw"/> comes first.</remarks>
internal sealed class WeightSample(WeightShape shape) : WeightSum(shape)
{
    /// <summary>Direct samples are cut into so many batches, to measure their error as that of chains is.</summary>
    private const int Batches = 20;

    private WeightTable _table = null!;
    private double[] _origin = [];
    private int[] _rowOf = [], _batchOf = [], _inRow = [];
    private bool _triesDirect = true;

    public InferenceMethod Method { get; private set; }

    public int Count => _rowOf.Length;

    public override bool IsLinear => false;

    public override long Size => 0;

    /// <summary>Replaces the samples.</summary>
    public void Draw(double[] values, InferenceOptions options, CancellationToken cancellationToken)
    {
        var sampler = new Sampler(new(Shape.At(values)), options, _triesDirect, cancellationToken);
        (_origin, Method, _triesDirect) = (values, sampler.Method, sampler.HasDirect);
        var rows = new WeightTable.Builder();
        _rowOf = [.. sampler.Draw(cancellationToken).Select(model => rows.Add(Shape.CountsIn(atom => model[atom.Id]), Scaled.One))];
        _batchOf = sampler.ChainLengths.Length > 1
            ? [.. sampler.ChainLengths.SelectMany((length, chain) => Enumerable.Repeat(chain, length))]
            : [.. Enumerable.Range(0, Count).Select(sample => sample % Batches)];
        _inRow = [.. rows.Masses.Select(mass => (int)mass.ToDouble())];
        _table = new(Shape, rows);
    }

    public override double Measure(double[] values, double[] mean, double[,]? covariance, CancellationToken cancellationToken) =>
        _table.Measure(Moved(values), mean, covariance, cancellationToken);

    /// <summary>What share of the samples is still effective when they are reweighted to these values: from 0 to 1.</summary>
    public double Overlap(double[] values) =>
        1 / (Count * _table.Shares(Moved(values), out _).Select((share, row) => share * share / _inRow[row]).Sum());

    /// <summary>A vector for each independent batch. Their outer products add up to the covariance of the mean counts' error.</summary>
    public double[][] Errors(double[] values)
    {
        var (mean, shares) = (new double[values.Length], _table.Shares(Moved(values), out _));
        Measure(values, mean, null, CancellationToken.None);
        double[][] errors = [.. Enumerable.Range(0, _batchOf.Max() + 1).Select(_ => new double[values.Length])];
        var unbiased = Math.Sqrt(errors.Length / (errors.Length - 1.0));
        for (var sample = 0; sample < Count; sample++)
        {
            var row = _rowOf[sample];
            for (var i = 0; i < mean.Length; i++)
                errors[_batchOf[sample]][i] += unbiased * shares[row] / _inRow[row] * (_table.Rows[row][i] - mean[i]);
        }

        return errors;
    }

    private double[] Moved(double[] values) => [.. values.Select((value, i) => value - _origin[i])];
}
