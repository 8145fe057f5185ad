using System.Runtime.CompilerServices;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>The total weight of the models in a decision diagram.</summary>
/// <remarks>
/// A pass up the diagram gives each node's chance of going high, and a pass down gives the chance of reaching it. Together they give the
/// mean counts. The derivative of both passes by one weight gives one row of the covariance.
/// </remarks>
internal sealed class WeightCircuit : WeightSum
{
    private readonly Levels _levels;
    private readonly ArithmeticCircuit _circuit;

    /// <param name="levels">The diagram's levels, which the circuits of one diagram share.</param>
    /// <param name="circuit">One satisfiable function.</param>
    public WeightCircuit(Levels levels, ArithmeticCircuit circuit)
        : base(levels.Shape)
    {
        (_levels, _circuit) = (levels, circuit);
        levels.Set(new double[Shape.Unknowns.Length]);
        Base = circuit.Weigh(levels.Coins)[circuit.Roots[0]] * levels.Total;
        var inner = circuit.Nodes.Take(circuit.True).ToList();
        IsLinear = inner.TrueForAll(node => node.Low == circuit.False || node.High == circuit.False)
            && inner.Count(node => levels.Uses[node.Level].Length > 0) == levels.Uses.Count(uses => uses.Length > 0);
    }

    public override bool IsLinear { get; }

    public override long Size => _circuit.Nodes.Length;

    [MethodImpl(Bdd.Hot)]
    public override double Measure(double[] values, double[] mean, double[,]? covariance, CancellationToken cancellationToken)
    {
        _levels.Set(values);
        var (nodes, coins, chances) = (_circuit.Nodes, _levels.Coins, _levels.Chances);
        var below = _circuit.Weigh(coins);
        var (high, flow, shift) = (new double[nodes.Length], new double[nodes.Length], new double[coins.Length]);
        flow[_circuit.Roots[0]] = 1;
        for (var i = 0; i < _circuit.True; i++)
        {
            var node = nodes[i];
            high[i] = (coins[node.Level].True * below[node.High] / below[i]).ToDouble();
            flow[node.High] += flow[i] * high[i];
            flow[node.Low] += flow[i] * (1 - high[i]);

            // A path that skips a level leaves it to its coin, so only a node moves an atom's probability away from that.
            shift[node.Level] += flow[i] * (high[i] - chances[node.Level]);
        }

        for (var level = 0; level < coins.Length; level++)
        {
            foreach (var (unknown, times) in _levels.Uses[level])
                mean[unknown] += times * (chances[level] + shift[level]);
        }

        if (covariance is not null)
            AddCovariance(high, flow, covariance, cancellationToken);
        return (below[_circuit.Roots[0]] * _levels.Total / Base).Log();
    }

    [MethodImpl(Bdd.Hot)]
    private void AddCovariance(double[] high, double[] flow, double[,] covariance, CancellationToken cancellationToken)
    {
        var (nodes, chances) = (_circuit.Nodes, _levels.Chances);

        // The derivatives of the logarithm of what lies below a node, of the flow into it, and of each level's probability.
        var (dBelow, dFlow, dLevel) = (new double[nodes.Length], new double[nodes.Length], new double[chances.Length]);
        var own = new double[chances.Length];
        for (var row = 0; row < Shape.Unknowns.Length; row++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            for (var level = 0; level < own.Length; level++)
            {
                own[level] = 0;
                foreach (var (unknown, times) in _levels.Uses[level])
                    own[level] += unknown == row ? times : 0;
                dLevel[level] = own[level] * chances[level] * (1 - chances[level]);
            }

            for (var i = _circuit.True - 1; i >= 0; i--)
            {
                var node = nodes[i];
                dBelow[i] = (high[i] * dBelow[node.High]) + ((1 - high[i]) * dBelow[node.Low])
                    + (own[node.Level] * (high[i] - chances[node.Level]));
                dFlow[i] = 0;
            }

            for (var i = 0; i < _circuit.True; i++)
            {
                var (node, chance) = (nodes[i], chances[nodes[i].Level]);
                var moved = flow[i] * high[i] * (1 - high[i]) * (dBelow[node.High] - dBelow[node.Low] + own[node.Level]);
                dFlow[node.High] += (dFlow[i] * high[i]) + moved;
                dFlow[node.Low] += (dFlow[i] * (1 - high[i])) - moved;
                dLevel[node.Level] += (dFlow[i] * (high[i] - chance)) + moved - (flow[i] * own[node.Level] * chance * (1 - chance));
            }

            for (var level = 0; level < own.Length; level++)
            {
                foreach (var (unknown, times) in _levels.Uses[level])
                    covariance[row, unknown] += times * dLevel[level];
            }
        }
    }

    /// <summary>The coins of a diagram's levels, at the values of the unknown weights that were last set.</summary>
    public sealed class Levels(WeightShape shape, Atom[] atoms)
    {
        private readonly Scaled[] _known = Array.ConvertAll(atoms, atom => Scaled.Exp(shape.KnownOf(atom)));
        private double[]? _values;

        public WeightShape Shape => shape;

        public WeightShape.Use[][] Uses { get; } = Array.ConvertAll(atoms, shape.UsesOf);

        public Coin[] Coins { get; } = new Coin[atoms.Length];

        /// <summary>Each coin's probability of true.</summary>
        public double[] Chances { get; } = new double[atoms.Length];

        /// <summary>The weight of all outcomes together, which turns a probability under the coins into a weight.</summary>
        public Scaled Total { get; private set; }

        public void Set(double[] values)
        {
            if (_values is not null && _values.SequenceEqual(values))
                return;
            (_values, Total) = ([.. values], Scaled.One);
            for (var level = 0; level < atoms.Length; level++)
            {
                var odds = Uses[level].Length == 0 ? _known[level] : _known[level] * Scaled.Exp(shape.AddedTo(atoms[level], values));
                var both = Scaled.One + odds;
                Coins[level] = new(Scaled.One / both, odds / both);
                Chances[level] = Coins[level].True.ToDouble();
                Total *= both;
            }
        }
    }
}
