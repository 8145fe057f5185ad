using MathNet.Numerics.LinearAlgebra;

namespace PbcPlus.LpMln.Tests;

/// <summary>Learning on random programs, against a grid search on the definition of the likelihood.</summary>
public class BruteForceLearningTests
{
    private static readonly int Count = Seeds.AtLeast(42);

    [Test]
    public void Weights_and_their_statuses_agree_with_brute_force_maximisation([Values] bool isPartial)
    {
        var met = new HashSet<WeightStatus>();
        using (Assert.EnterMultipleScope())
        {
            for (var seed = 0; seed < Count; seed++)
            {
                var problem = new RandomLearningProblem(seed, isPartial);
                var method = seed % 3 == 0 ? InferenceMethod.Enumeration : InferenceMethod.Exact;
                var fit = problem.Learn(new() { Inference = { Method = method } });
                var (found, best) = (ValuesOf(fit, problem), problem.Maximise(problem.LogLikelihood));
                var (height, about) =
                    (problem.LogLikelihood(found), $"seed {seed}: {string.Join("; ", fit.Estimates)}; best {string.Join("; ", best)}");
                Assert.That(fit.Converged, about);
                Assert.That(fit.LogLikelihood, Is.EqualTo(height).Within(1e-9), about);
                Assert.That(height, Is.GreaterThan(problem.LogLikelihood(best) - 1e-6), about);
                for (var i = 0; i < found.Length; i++)
                {
                    var status = fit.Estimates[i].Status;
                    met.Add(status);

                    // With partial examples, another maximum may be lower, or as high and far away.
                    if (status == WeightStatus.Determined && (!isPartial || found.Zip(best, (x, y) => Math.Abs(x - y)).Max() < 1))
                        Assert.That(found[i], Is.EqualTo(best[i]).Within(2e-3 * Math.Max(1, fit.Estimates[i].StandardError.Value)), about);
                    if (status == WeightStatus.Determined)
                        Assert.That(LeastLossAtAnotherValue(), Is.GreaterThan(1e-7), about);
                    else if (status == WeightStatus.Undetermined)
                        Assert.That(LeastLossAtAnotherValue(), Is.LessThan(2e-5), about);
                    else if (status != WeightStatus.Ambiguous)
                        AssertRunsOff(problem, fit, i, about);

                    double LeastLossAtAnotherValue() => height - Math.Max(BestAfter(-0.1), BestAfter(0.1));

                    double BestAfter(double change) =>
                        Near(RandomLearningProblem.Improve(Near, [.. found.Select((w, k) => k == i ? w + change : w)], held: i));

                    double Near(double[] weights) =>
                        status == WeightStatus.Determined && weights.Zip(found, (x, y) => Math.Abs(x - y)).Max() > 1
                            ? double.NegativeInfinity
                            : problem.LogLikelihood(weights);
                }
            }
        }

        Assert.That(met, Is.SupersetOf(Enum.GetValues<WeightStatus>().Except([WeightStatus.Ambiguous])));
    }

    [Test]
    public void The_posterior_mode_and_its_spread_agree_with_brute_force([Values] bool isPartial)
    {
        for (var seed = 0; seed < Count; seed++)
        {
            var problem = new RandomLearningProblem(1000 + seed, isPartial);
            var fit = problem.Learn(new() { PriorDeviation = 1.5, PriorMean = 0.25 });
            var found = ValuesOf(fit, problem);
            Assert.That(found, Is.EqualTo(problem.Maximise(Posterior)).Within(1e-4), $"seed {seed}");
            Compared.Add("programs with weights to learn", problem.ProgramText + problem.ExampleText);

            const double Step = 1e-3;
            var curvature = CreateMatrix.Dense(found.Length, found.Length, (i, j) =>
                (Near(i, 1, j, -1) + Near(i, -1, j, 1) - Near(i, 1, j, 1) - Near(i, -1, j, -1)) / (4 * Step * Step));
            Assert.That(
                fit.Estimates.Take(found.Length).Select(weight => weight.StandardError),
                Is.EqualTo(curvature.Inverse().Diagonal().Select(Math.Sqrt)).Within(1e-4),
                $"seed {seed}");

            double Posterior(double[] weights) => problem.LogLikelihood(weights) - weights.Sum(w => Math.Pow((w - 0.25) / 1.5, 2) / 2);

            double Near(int i, int along, int j, int across) =>
                Posterior([.. found.Select((w, k) => w + (Step * ((k == i ? along : 0) + (k == j ? across : 0))))]);
        }
    }

    [Test]
    public void Sampled_weights_lie_within_their_sampling_error_of_the_exact_ones(
        [Values(InferenceMethod.DirectSampling, InferenceMethod.McAsp)] InferenceMethod method)
    {
        var (misses, strays) = (new List<double>(), new List<int>());
        var seeds = Seeds.AtLeast(14);
        for (var seed = 0; seed < seeds; seed++)
        {
            var problem = new RandomLearningProblem(2000 + seed, isPartial: seed % 2 == 1);
            var exact = problem.Learn(new() { PriorDeviation = 1 });
            var sampled = problem.Learn(
                new() { PriorDeviation = 1, Inference = { Method = method, Samples = 1000, BurnIn = 10, Seed = seed } });
            Assert.That(sampled.Converged, $"seed {seed}");
            var pairs = exact.Estimates.Zip(sampled.Estimates, (right, weight) => (Miss: weight.Value - right.Value, weight.SamplingError))
                .Take(problem.Unknowns).ToList();
            if (pairs.TrueForAll(pair => Math.Abs(pair.Miss) < 0.03 + (5 * pair.SamplingError)))
                misses.AddRange(pairs.Where(pair => pair.SamplingError > 1e-6).Select(pair => pair.Miss / pair.SamplingError.Value));
            else
                strays.Add(seed);
        }

        // Sampling climbs from one start, so on partial examples it may end at another maximum.
        Assert.That(strays, Has.Count.LessThanOrEqualTo(seeds / 200).And.All.Matches<int>(seed => seed % 2 == 1));
        Assert.That(Math.Sqrt(misses.Average(miss => miss * miss)), Is.InRange(0.6, 1.6));
    }

    /// <summary>The weight loses by coming back, and no point of moderate size is as good.</summary>
    private static void AssertRunsOff(RandomLearningProblem problem, WeightReport fit, int weight, string about)
    {
        var back = ValuesOf(fit, problem);
        back[weight] -= fit.Estimates[weight].Status == WeightStatus.PlusInfinity ? 15 : -15;
        Assert.That(problem.LogLikelihood(back), Is.LessThan(fit.LogLikelihood - 1e-8), about);
        Assert.That(Boxed(problem.Maximise(Boxed)), Is.LessThan(fit.LogLikelihood - 1e-10), about);

        double Boxed(double[] weights) => problem.LogLikelihood([.. weights.Select(w => Math.Clamp(w, -4, 4))]);
    }

    private static double[] ValuesOf(WeightReport fit, RandomLearningProblem problem) =>
        [.. fit.Estimates.Take(problem.Unknowns).Select(weight => weight.Value)];
}
