using System.Runtime.CompilerServices;

namespace PbcPlus.Analysis.Learning;

/// <summary>The factor of the likelihood for a group of parameters that occur in no other factor.</summary>
/// <remarks>A cell is the probability of one value of one parameter. The group's cells are numbered anew, from 0.</remarks>
internal sealed class ChanceLikelihood
{
    private readonly Monomial[][] _factors;
    private readonly double[] _times;
    private readonly HiddenEpisodes? _episodes;
    private readonly double[] _values;
    private readonly double[] _weights;
    private readonly CancellationToken _cancellationToken;

    private ChanceLikelihood(
        List<ChanceParameter> parameters, IEnumerable<(Monomial[] Terms, long Times)> factors, HiddenEpisodes? episodes,
        CancellationToken cancellationToken)
    {
        var cells = parameters.SelectMany(parameter => Enumerable.Range(parameter.First, parameter.Count))
            .Select((cell, own) => (cell, own)).ToDictionary(one => one.cell, one => one.own);
        Parameters = [.. parameters.Select(parameter => parameter with { First = cells[parameter.First] })];
        _factors = [.. factors.Select(factor =>
            Array.ConvertAll(factor.Terms, term => term with { Cells = Array.ConvertAll(term.Cells, cell => cells[cell]) }))];
        (_times, _episodes, _cancellationToken) = ([.. factors.Select(factor => (double)factor.Times)], episodes, cancellationToken);
        (_values, _weights) = (new double[_factors.Length], new double[_factors.Length]);
    }

    public ChanceParameter[] Parameters { get; }

    /// <summary>Whether every draw that counts is as good as seen, so that the likelihood has one maximum.</summary>
    public bool IsComplete => _episodes is null && Array.TrueForAll(_factors, terms => terms.Length == 1);

    /// <summary>Divides the parameters into as many groups as can be learnt apart. Hidden episodes tie them all together.</summary>
    public static List<ChanceLikelihood> Of(
        List<ChanceParameter> parameters, List<Monomial[]> polynomials, Counts counts, CancellationToken cancellationToken)
    {
        if (counts.Episodes.Count > 0)
        {
            var all = polynomials.Select((terms, factor) => (terms, counts.Factors.GetValueOrDefault(factor))).ToList();
            return [new(parameters, all, new HiddenEpisodes(counts.Episodes), cancellationToken)];
        }

        int[] owners = [.. parameters.SelectMany((parameter, i) => Enumerable.Repeat(i, parameter.Count))];
        var factors = counts.Factors.OrderBy(one => one.Key).Select(one => (Terms: polynomials[one.Key], Times: one.Value)).ToList();
        var ties = parameters.ConvertAll(_ => new List<int>());
        foreach (var (terms, _) in factors)
        {
            int[] tied = [.. terms.SelectMany(term => term.Cells).Select(cell => owners[cell]).Distinct()];
            for (var i = 0; i < tied.Length; i++)
                ties[tied[i]].Add(tied[(i + 1) % tied.Length]);
        }

        var components = StrongComponents.In(ties);
        var byGroup = factors.ToLookup(factor => components.Of[owners[factor.Terms[^1].Cells[0]]]);
        return [.. parameters.GroupBy(parameter => components.Of[owners[parameter.First]])
            .Select(group => new ChanceLikelihood([.. group], byGroup[group.Key], episodes: null, cancellationToken))];
    }

    /// <summary>The E step: gives the log-likelihood, and for each cell the expected number of draws of it that mattered.</summary>
    [MethodImpl(Hot.Path)]
    public double Expect(double[] probabilities, double[] draws)
    {
        _cancellationToken.ThrowIfCancellationRequested();
        var log = 0.0;
        for (var factor = 0; factor < _factors.Length; factor++)
        {
            (_values[factor], _weights[factor]) = (0, _times[factor]);
            foreach (var term in _factors[factor])
                _values[factor] += ValueOf(term, probabilities);
            log += _times[factor] == 0 ? 0 : _times[factor] * Math.Log(_values[factor]);
        }

        log += _episodes?.Expect(_values, _weights, _cancellationToken) ?? 0;
        draws.AsSpan().Clear();
        for (var factor = 0; factor < _factors.Length; factor++)
        {
            foreach (var term in _values[factor] > 0 ? _factors[factor] : [])
            {
                var share = _weights[factor] * (ValueOf(term, probabilities) / _values[factor]);
                foreach (var cell in term.Cells)
                    draws[cell] += share;
            }
        }

        return log;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ValueOf(Monomial term, double[] probabilities)
    {
        var value = term.Coefficient;
        foreach (var cell in term.Cells)
            value *= probabilities[cell];
        return value;
    }
}
