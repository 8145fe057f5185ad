using CsCheck;

namespace PbcPlus.Mdp.Tests;

/// <summary>At discount 1, a cycle is judged by its own rewards, however large those around it are.</summary>
public class CycleScaleTests
{
    [Test]
    public void A_tiny_loss_or_gain_beside_large_rewards_is_endless(
        [Values(-1e-12, 1e-12, -1e-40, 1e-40)] double tiny, [Values(1e-200, 1, 1e200)] double scale, [Values(0, 5)] double swing)
    {
        var mdp = new MdpBuilder(3, 2).Add(0, 0, 1, 1, -3 * scale).Add(1, 0, 2, 1, -swing * tiny * scale)
            .Add(2, 1, 1, 1, (1 + swing) * tiny * scale).Add(2, 0, 0, 1, 2 * scale).Build();

        Assert.That(ValueIteration.Solve(mdp, 1).Values(), Is.All.EqualTo(tiny * double.PositiveInfinity));
        Assert.That(PolicyIteration.Solve(mdp, 1).Values(), Is.All.EqualTo(tiny * double.PositiveInfinity));
    }

    [TestCase(-2e-9, double.NegativeInfinity)]
    [TestCase(-1e-9, double.NaN)]
    [TestCase(-0.5e-9, double.PositiveInfinity)]
    public void A_large_cycle_elsewhere_does_not_blur_a_small_one(double back, double value)
    {
        var mdp = new MdpBuilder(4, 1).Add(0, 0, 1, 1, 1e9).Add(1, 0, 0, 1, -1e9).Add(2, 0, 3, 1, 1e-9).Add(3, 0, 2, 1, back).Build();

        Assert.That(PolicyEvaluation.EvaluateInfinite(mdp, _ => 0, 1).Values(), Is.EqualTo(new[] { double.NaN, double.NaN, value, value }));
        Assert.That(PolicyEvaluation.EvaluateRandomized(mdp, (_, _) => 1, 1).Value(2), Is.EqualTo(value));
    }

    [Test]
    public void Rewards_that_cancel_but_for_rounding_are_no_gain([Values(3, 10, 5000)] int length, [Values(1, -1)] int sign)
    {
        for (var seed = 0; seed < Seeds.AtLeast(20); seed++)
        {
            var (random, builder) = (new Random(seed), new MdpBuilder(length, 1));
            var tenths = Enumerable.Range(1, length - 1).Select(_ => sign * random.Next(1, 10)).ToArray();
            foreach (var (state, reward) in tenths.Append(-tenths.Sum()).Index())
                builder.Add(state, 0, (state + 1) % length, 1, reward / 10.0);

            Assert.That(PolicyIteration.Solve(builder.Build(), 1).Value(0), Is.NaN, $"seed {seed}");
        }
    }

    [TestCase(1e-12, 1)]
    [TestCase(1e-13, 1e-6, 1)]
    [TestCase(1e-20, 1, 1e20)]
    [TestCase(1e-150, 1e-30, 1e100)]
    public void Mixed_magnitudes_agree_with_exact_arithmetic(params double[] scales)
    {
        var (compared, seeds) = (0, Seeds.AtLeast(200));
        var inputs = Mixed(scales).Select(Gen.Int[0, 31], (mdp, policy) => (Mdp: mdp, Policy: policy));
        inputs.ForSeeds(seeds, input => $"policy {input.Policy} of {RandomMdps.Spell(input.Mdp)}", input =>
        {
            var mdp = input.Mdp;
            var policies = BruteForce.Policies(mdp).ToArray();
            var exact = Array.ConvertAll(policies, policy => new ExactTotals(mdp, policy));
            if (exact.Any(totals => totals.IsBorderline))
                return;
            compared++;
            var best = mdp.States().Select(state => ExactTotals.Best(exact, state)).ToArray();
            foreach (var solved in new[] { ValueIteration.Solve(mdp, 1), PolicyIteration.Solve(mdp, 1) })
            {
                var earned = new ExactTotals(mdp, solved.Actions()).Values;
                Compare(solved, best, "the best values");
                Compare(solved, [.. best.Select((value, state) => double.IsNaN(value) ? value : earned[state])], "their policy");
            }

            var any = input.Policy % policies.Length;
            Compare(PolicyEvaluation.EvaluateInfinite(mdp, state => policies[any][state], 1), exact[any].Values, "any policy");
            RandomMdps.Count(mdp);
        });

        Assert.That(compared, Is.GreaterThan(seeds * 0.8));

        void Compare(StationaryPolicy found, double[] values, string what) =>
            Assert.That(found.Values(), Is.EqualTo(values).Within(Math.Min(found.ErrorBound, 1e-9 * scales.Max())), what);
    }

    /// <summary>In a third of them, state 0 is a dead end.</summary>
    private static Gen<SparseMdp> Mixed(double[] scales) => Gen.SelectMany(Gen.Int[2, 5], Gen.OneOf(0, 0, 1), (states, first) =>
    {
        var (reward, state) = (Gen.Select(Gen.Int[-3, 2], Gen.OneOf(scales), (count, scale) => count * scale), Gen.Int[0, states - 1]);
        var row = Gen.Frequency(
            (3, Gen.Const(Array.Empty<MdpTransition>())),
            (12, Gen.Select(reward, state, (paid, next) => new MdpTransition[] { new(next, 1, paid) })),
            (5, Gen.Select(reward, state, state, (paid, x, y) => new MdpTransition[] { new(x, 0.25, paid), new(y, 0.75, paid) })));
        return RandomMdps.FromRows(states, 2, row, first);
    });
}
