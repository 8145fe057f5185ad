using System.Runtime.CompilerServices;

namespace PbcPlus.Language.Formulas;

/// <summary>The family of a distribution whose probabilities follow from two parameters, a limit and a rate.</summary>
internal enum Counting : byte
{
    /// <summary>The probabilities are given one by one.</summary>
    None,

    /// <summary>The limit is the number of trials, and the rate is the probability of each.</summary>
    Binomial,

    /// <summary>The rate is the mean. The limit is the last value, which takes the whole tail.</summary>
    Poisson,
}

/// <summary>A binomial or a Poisson distribution, worked out by the ratio of neighbouring probabilities (Panjer's recursion).</summary>
/// <remarks>
/// The mode gets the weight 1, the recursion runs outward in both directions, and the weights are then normalised, as in the method of
/// Fox and Glynn (1988). So nothing overflows, and a term underflows only if a double cannot hold it. No logarithm or exponential is
/// taken, so every runtime gets the same bits.
/// </remarks>
internal readonly struct CountDistribution
{
    // The least normal double, rounded up. Smaller numbers lose digits, and are slow to calculate with.
    private const double LeastWeight = 2.3e-308;

    // A term of this relative size changes no sum, and no random fraction can select it.
    private const double Negligible = 1e-17;

    // By the Chernoff bound, a Poisson whose mean is this much above twice its limit has less than the least weight below that limit.
    private const double FarAbove = 1500;

    // Up to this mode, a binomial's weights relative to that of 0 cannot overflow, and few of them are walked.
    private const int MostInvertedFromZero = 16;

    private readonly int _limit;
    private readonly int _mode;
    private readonly bool _isBinomial;

    // A binomial's odds or a Poisson's mean. It is 0 if the mode is certain.
    private readonly double _factor;

    /// <summary>One over so many values from 0. A parameter outside its range counts as the nearest within it.</summary>
    [MethodImpl(Hot.Path)]
    public CountDistribution(Counting counting, int valueCount, double limit, double rate)
    {
        _limit = limit > 0 ? (int)Math.Min(limit, valueCount - 1) : 0;
        _isBinomial = counting == Counting.Binomial;
        if (rate >= (_isBinomial ? 1 : (2.0 * _limit) + FarAbove))
        {
            _mode = _limit;
        }
        else if (rate > 0)
        {
            _mode = _isBinomial ? Math.Min(_limit, (int)((_limit + 1) * rate)) : (int)rate;
            _factor = _isBinomial ? rate / (1 - rate) : rate;
        }
    }

    /// <summary>Writes the probability of each value from 0.</summary>
    [MethodImpl(Hot.Path)]
    public void Fill(Span<double> probabilities)
    {
        probabilities.Clear();
        var (total, first, last) = (0.0, _mode, _mode);
        for (var weight = 1.0; weight > LeastWeight && (last <= _limit || weight > Negligible * probabilities[_limit]); last++)
        {
            probabilities[Math.Min(last, _limit)] += weight;
            total += weight;
            weight *= RatioUp(last);
        }

        for (var weight = RatioDown(first); weight > LeastWeight; weight *= RatioDown(first))
        {
            first--;
            probabilities[Math.Min(first, _limit)] += weight;
            total += weight;
        }

        for (var value = Math.Min(first, _limit); value <= Math.Min(last, _limit); value++)
            probabilities[value] /= total;
    }

    /// <summary>Starts a walk of the outcomes, and returns the first value to try.</summary>
    /// <param name="probabilities">Takes the probabilities. For a random value, it takes only a 1 for that value.</param>
    /// <param name="random">Null to list all the values, and not to draw one.</param>
    [MethodImpl(Hot.Path)]
    public int Start(Span<double> probabilities, SeededRandom? random)
    {
        if (random is null)
        {
            Fill(probabilities);
            return 0;
        }

        var value = _factor == 0 || _limit == 0 ? Math.Min(_mode, _limit)
            : _isBinomial && _mode <= MostInvertedFromZero ? InvertFromZero(random.Fraction())
            : InvertFromMode(random.Fraction());
        probabilities[value] = 1;
        return value;
    }

    /// <summary>Selects the value of a binomial by its cumulative weights from 0, whose total is (1 + odds) ^ trials.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int InvertFromZero(double fraction)
    {
        var total = 1.0;
        for (var (power, exponent) = (1 + _factor, _limit); exponent > 0; power *= power, exponent >>= 1)
            total *= (exponent & 1) == 0 ? 1 : power;
        return Walk(from: 0, goesUp: true, (fraction * total) - 1);
    }

    /// <summary>Selects a value by the cumulative weights from the mode outward. It visits only the likely values.</summary>
    [MethodImpl(Hot.Path)]
    private int InvertFromMode(double fraction)
    {
        var (above, below) = (0.0, 0.0);
        for (var (k, weight) = (_mode, 1.0); weight > Negligible; weight *= RatioUp(k++))
            above += weight;
        for (var (k, weight) = (_mode, RatioDown(_mode)); weight > Negligible; weight *= RatioDown(--k))
            below += weight;
        var left = fraction * (above + below);
        return left < below ? Walk(_mode, goesUp: false, left) : Walk(_mode, goesUp: true, left - below - 1);
    }

    /// <summary>Goes on from a value of weight 1 until the values after it have used up some weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Walk(int from, bool goesUp, double left)
    {
        var value = from;
        for (var weight = 1.0; left >= 0; left -= weight)
        {
            weight *= goesUp ? RatioUp(value) : RatioDown(value);
            if (!(weight > Negligible))
                break;
            value += goesUp ? 1 : -1;
        }

        return Math.Min(value, _limit);
    }

    /// <summary>P(k + 1) / P(k).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double RatioUp(int k) => Numerator(k) / (k + 1);

    /// <summary>P(k - 1) / P(k).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double RatioDown(int k) => k == 0 || _factor == 0 ? 0 : k / Numerator(k - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Numerator(int k) => _isBinomial ? _factor * (_limit - k) : _factor;
}
