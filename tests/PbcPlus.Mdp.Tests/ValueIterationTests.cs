using CsCheck;

namespace PbcPlus.Mdp.Tests;

public class ValueIterationTests
{
    [Test]
    public void The_bound_covers_the_optimum_and_the_policy_however_early_the_work_stops(
        [Values(0, 0.5, 0.9)] double discount, [Values] bool onlyGains)
    {
        var mdps = Gen.SelectMany(Gen.Int[2, 31], Gen.Frequency((4, 3), (1, 40)), (states, outcomes) =>
            RandomMdps.Of(states, rewards: onlyGains ? [1, 2] : null, maxOutcomes: outcomes));
        mdps.ForSeeds(Seeds.AtLeast(10), RandomMdps.Spell, mdp =>
        {
            var optimum = mdp.Recurse(400, discount);
            foreach (var sweeps in new[] { 1, 2, 7, 40, 1000 })
            {
                var policy = ValueIteration.Solve(mdp, discount, new SolveOptions { MaxIterations = sweeps });

                var earned = mdp.Recurse(400, discount, s => policy.Decide(s));
                Assert.That(policy.Values(), Is.EqualTo(optimum).Within(policy.ErrorBound + 1e-14));
                Assert.That(policy.Values(), Is.EqualTo(earned).Within(policy.ErrorBound + 1e-14));
                Assert.That(policy.Status, Is.EqualTo(policy.ErrorBound <= 1e-9 ? SolveStatus.Converged : SolveStatus.IterationLimit));
                Assert.That(sweeps < 1000 || policy.Status == SolveStatus.Converged);
            }
        });
    }

    [Test]
    public void Threads_change_no_bit()
    {
        var mdp = RandomMdps.Of(20_000, maxOutcomes: 5).Draw(1);

        var (one, four) = (Solve(1), Solve(4));

        Assert.That(four.Values().SequenceEqual(one.Values()) && four.Actions().SequenceEqual(one.Actions()));
        StationaryPolicy Solve(int threads) => ValueIteration.Solve(mdp, 0.5, new SolveOptions { MaxThreads = threads });
    }

    [Test]
    public void A_tolerance_below_rounding_is_reported_as_such()
    {
        var policy = ValueIteration.Solve(Small.Forest(), 0.9, new SolveOptions { Tolerance = 1e-30 });

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.PrecisionLimit));
        Assert.That(policy.ErrorBound, Is.InRange(1e-16, 1e-11));
    }

    [Test]
    public void Vector_lanes_give_the_bits_and_ties_of_one_action_at_a_time([Values] bool shifted, [Values(0, 1, 3)] int loop)
    {
        const int States = 1203;
        var random = new Random(loop);
        var builder = new MdpBuilder(States, 4);
        for (var state = 0; state < States; state++)
        {
            builder.Add(state, loop, state, reward: state % 101 == 0 ? 3 : 0);
            foreach (var action in Enumerable.Range(0, 4).Where(action => action != loop))
            {
                var target = shifted ? state + action + 1 : random.Next(States);
                builder.Add(state, action, target % States, 0.7).Add(state, action, (target + 9) % States, 0.3);
            }
        }

        var mdp = builder.Build();
        var policy = BackwardInduction.Solve(mdp, 4, 0.9);

        Assert.That(mdp.Blocks.SelectMany(block => block.Runs).Where(run => run.Shifted == shifted).Sum(run => run.Count),
            Is.GreaterThan(1000));
        foreach (var state in mdp.States())
        {
            var worth = Enumerable.Range(0, 4).Select(action => policy.ActionValue(state, action).Value).ToList();
            Assert.That(policy.Value(state), Is.EqualTo(worth.Max()));
            Assert.That(policy.Decide(state), Is.EqualTo(worth.FindIndex(value => value >= worth.Max() - 1e-13)));
        }
    }
}
