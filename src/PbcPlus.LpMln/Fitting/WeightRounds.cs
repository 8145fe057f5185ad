using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.LpMln;

/// <summary>The search for a group with sampled sums: Monte Carlo maximum likelihood, after Geyer and Thompson.</summary>
/// <remarks>
/// A round samples at the present weights, and climbs the likelihood that those samples give for as far as they can be trusted. The search
/// ends when the maximum lies within that reach, or when chance could explain the gain. Only the last rounds draw all the samples.
/// </remarks>
internal sealed class WeightRounds(WeightGroup group, WeightOptions options, Dice dice)
{
    /// <summary>The least <see cref="WeightSample.Overlap"/> for a step, and for the answer.</summary>
    private const double StepOverlap = 0.3, FinalOverlap = 0.5;

    /// <summary>A maximum that is farther off than this is held only by the leash: the samples rise without end.</summary>
    private const double Endless = 25;
    private const int EarlyShare = 10, FewestSamples = 200, ClimbSteps = 200;

    private readonly WeightPull? _prior = WeightPull.Prior(options, group.Size);
    private readonly WeightGroup.Term[] _sampled = Array.FindAll(group.Terms, term => term.Sum is WeightSample);

    public WeightPeak Search()
    {
        // A start with no symmetry, near enough to 0 that the chains move freely.
        var values = WeightStarts.Scatter(CreateVector.Dense<double>(group.Size), group.IsConcave ? 0.01 : 0.5, dice);
        var (radius, isFull, lastStep) = (1.0, false, values * 0);
        for (var round = 0; round < options.MaxIterations; round++)
        {
            Draw(values, isFull ? 1 : EarlyShare);
            var here = group.At(values);
            var next = Step(here, radius, out var top);
            if (isFull && top is not null)
                return _prior is null ? new WeightLadder(group, values, ClimbSteps).From(top.Values) : UnderPrior(top);
            var (step, gain) = (next.Values - values, HeightOf(next) - HeightOf(here));
            var isChance = gain <= Math.Sqrt(ChiSquared.InvCDF(group.Size, 0.95)) * new WeightNoise(group, values).OfSlope(step)
                && step.InfinityNorm() > 0;
            if (isFull && isChance)
                return OnPlateau(next);
            isFull |= isChance || top is not null;
            radius = step * lastStep < 0 ? Math.Min(radius, step.InfinityNorm()) / 2 : Math.Max(radius, 2 * step.InfinityNorm());
            (values, lastStep) = (next.Values, step);
        }

        return new(group.At(values, withInformation: true), new WeightStatus[group.Size], Converged: false);
    }

    /// <summary>A sum gets samples in proportion to how often it is a factor.</summary>
    private void Draw(Vector<double> values, int divisor)
    {
        var (most, all) = (_sampled.Max(term => Math.Abs(term.Times)), options.Inference.Samples);
        foreach (var term in _sampled)
        {
            var own = options.Inference.Copy();
            own.Samples = Math.Max(Math.Min(all, FewestSamples), (int)((double)all * Math.Abs(term.Times) / most / divisor));
            own.Seed = dice.Below(int.MaxValue);
            ((WeightSample)term.Sum).Draw(term.Own(values), own, group.CancellationToken);
        }
    }

    /// <summary>Lets out a leash from a point, and gives the last maximum that is trusted and within the radius.</summary>
    /// <param name="here">Where the samples were drawn.</param>
    /// <param name="radius">How far one weight may move. It matters where no sample shows that a count can change.</param>
    /// <param name="top">The maximum without a leash, if the samples reach it.</param>
    private WeightPoint Step(WeightPoint here, double radius, out WeightPoint? top)
    {
        var (next, point) = (here, here);
        var strength = Math.Max(group.Scale * group.Scale, (_prior?.Gradient(here) ?? here.Gradient).L2Norm()) / Math.Min(radius, 1);
        for (top = null; strength >= WeightLadder.First * group.Scale; strength /= 3)
        {
            point = new WeightClimb(group, new WeightPull(strength, here.Values).And(_prior), ClimbSteps).Finish(point.Values, out _);
            var distance = (point.Values - here.Values).InfinityNorm();
            if (OverlapAt(point.Values) < StepOverlap || distance > Math.Max(radius, Endless))
                return next;
            next = distance <= radius ? point : next;
        }

        top = OverlapAt(point.Values) >= FinalOverlap && (point.Values - here.Values).InfinityNorm() <= Endless ? point : null;
        return next;
    }

    private WeightPeak UnderPrior(WeightPoint top) =>
        new(new WeightClimb(group, _prior!, ClimbSteps).Finish(top.Values, out var converged), new WeightStatus[group.Size], converged);

    /// <summary>The end on a ridge, along which the samples mislead the ladder. Each weight is then tried for a runaway by itself.</summary>
    private WeightPeak OnPlateau(WeightPoint point)
    {
        var statuses = new WeightStatus[group.Size];
        for (var i = 0; i < group.Size && _prior is null; i++)
        {
            var (values, sign) = (point.Values.Clone(), Math.Sign(point.Values[i]));
            values[i] += sign * Endless;
            var far = group.At(values);
            if (Math.Abs(point.Values[i]) > 3 && OverlapAt(values) >= FinalOverlap && far.Height > point.Height + (1e-9 * group.Scale)
                && Math.Abs(far.Gradient[i]) < 1e-9 * group.Scale)
                (point, statuses[i]) = (far, sign > 0 ? WeightStatus.PlusInfinity : WeightStatus.MinusInfinity);
        }

        return new(group.At(point.Values, withInformation: true), statuses, Converged: true);
    }

    private double OverlapAt(Vector<double> values) => _sampled.Min(term => ((WeightSample)term.Sum).Overlap(term.Own(values)));

    private double HeightOf(WeightPoint point) => _prior?.Height(point) ?? point.Height;
}
