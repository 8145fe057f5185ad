namespace PbcPlus.Analysis.Learning;

/// <summary>Where a climb ended.</summary>
/// <param name="Probabilities">For each cell.</param>
/// <param name="Draws">For each cell, how often it is expected to have been drawn where that mattered.</param>
/// <param name="LogLikelihood">Of the evidence alone.</param>
/// <param name="Heights">What was maximised, with the prior, at the start and after each round.</param>
/// <param name="HasConverged">Whether it stopped rising.</param>
internal sealed record ChancePeak(double[] Probabilities, double[] Draws, double LogLikelihood, List<double> Heights, bool HasConverged)
{
    public double Height => Heights[^1];

    /// <summary>How much lower a last round ended, which was then taken back. Only rounding should cause that.</summary>
    public double Fall { get; init; }
}

/// <summary>Expectation-maximisation, up to the nearest peak of the likelihood or the posterior.</summary>
/// <remarks>
/// A round takes two steps and then leaps along them, as in Varadhan and Roland's SQUAREM. A leap that lands lower is taken back, so the
/// height never falls.
/// </remarks>
internal sealed class ChanceClimb(ChanceLikelihood likelihood, int maxRounds, bool withPrior = true)
{
    // No start is nearer to 0 than this share of a uniform distribution, since EM cannot leave 0.
    private const double Smoothing = 1e-3;

    private readonly double[] _prior =
        [.. from parameter in likelihood.Parameters from guess in parameter.Guess select withPrior ? parameter.PriorWeight * guess : 0];

    /// <param name="start">For each cell.</param>
    /// <param name="held">A cell that is to keep some probability.</param>
    public ChancePeak From(double[] start, (int Cell, double Probability)? held = null)
    {
        double[] smooth = [.. from parameter in likelihood.Parameters
                              from own in start.Skip(parameter.First).Take(parameter.Count)
                              select Math.Max(own, Smoothing / parameter.Count)];
        var here = Look(Shared(smooth, smooth, held), held);
        List<double> heights = [here.Height];
        for (var round = 0; round < maxRounds; round++)
        {
            var next = Look(here.Next, held);
            var leap = Leap(here.Probabilities, next.Probabilities, next.Next);
            var landed = leap is null ? null : Look(Look(Shared(leap, leap, held), held).Next, held);
            var further = landed is not null && landed.Height >= next.Height ? landed : Look(next.Next, held);
            var gain = further.Height - here.Height;
            if (gain >= 0)
                heights.Add((here = further).Height);
            if (!(gain > 1e-11 + (1e-15 * Math.Abs(here.Height))))
                return new(here.Probabilities, here.Draws, here.LogLikelihood, heights, HasConverged: true) { Fall = Math.Max(0, -gain) };
        }

        return new(here.Probabilities, here.Draws, here.LogLikelihood, heights, HasConverged: false);
    }

    /// <summary>Goes on along the parabola through three points, as far as it stays positive; null if that is no further.</summary>
    private static double[]? Leap(double[] first, double[] second, double[] third)
    {
        var (step, bend) = (0.0, 0.0);
        for (var i = 0; i < first.Length; i++)
        {
            var (rise, change) = (second[i] - first[i], third[i] - (2 * second[i]) + first[i]);
            (step, bend) = (step + (rise * rise), bend + (change * change));
        }

        for (var length = Math.Min(Math.Sqrt(step / bend), 1e9); length > 1.01; length = (length + 1) / 2)
        {
            double[] leap = [.. first.Select((from, i) =>
                from + (2 * length * (second[i] - from)) + (length * length * (third[i] - (2 * second[i]) + from)))];
            if (leap.Where((probability, i) => probability <= 0 && third[i] > 0).Any())
                continue;
            return Array.ConvertAll(leap, probability => Math.Max(probability, 0));
        }

        return null;
    }

    private Position Look(double[] probabilities, (int Cell, double Probability)? held)
    {
        var draws = new double[probabilities.Length];
        var log = likelihood.Expect(probabilities, draws);
        var prior = _prior.Select((weight, cell) => weight > 0 ? weight * Math.Log(probabilities[cell]) : 0).Sum();
        var next = Shared([.. draws.Zip(_prior, (drawn, weight) => drawn + weight)], probabilities, held);
        return new(probabilities, draws, log, log + prior, next);
    }

    /// <summary>Each parameter's probability shared out by some weights, or by others where it has none.</summary>
    private double[] Shared(double[] weights, double[] otherwise, (int Cell, double Probability)? held)
    {
        var shares = new double[weights.Length];
        foreach (var parameter in likelihood.Parameters)
        {
            var free = Enumerable.Range(parameter.First, parameter.Count).Where(cell => cell != held?.Cell).ToList();
            var source = free.Exists(cell => weights[cell] > 0) ? weights : otherwise;
            var (total, left) = (free.Sum(cell => source[cell]), free.Count < parameter.Count ? 1 - held!.Value.Probability : 1);
            free.ForEach(cell => shares[cell] = left * (source[cell] / total));
        }

        if (held is var (kept, probability))
            shares[kept] = probability;
        return shares;
    }

    private sealed record Position(double[] Probabilities, double[] Draws, double LogLikelihood, double Height, double[] Next);
}
