using CsCheck;

namespace PbcPlus.Mdp.Tests;

public class AgreementTests
{
    private static readonly int[][] RewardMixes = [[-2, -1, 0, 1, 2], [-1, 0, 0], [0, 0, 0, 1], [-1, -1, 1], [-3, -2, 0, 0, 1], [-1, 1]];

    [Test]
    public void Discounted_solvers_and_evaluation_agree_within_their_bounds([Values(0, 0.5, 0.9, 0.95, 0.99)] double discount) =>
        Gen.Int[3, 26].SelectMany(states => RandomMdps.Of(states, 4, maxOutcomes: 5))
            .ForSeeds(Seeds.AtLeast(20), RandomMdps.Spell, mdp => SolversAgree(mdp, discount));

    [Test]
    public void They_agree_on_models_of_several_blocks([Values(0, 0.5, 0.9, 0.95, 0.99)] double discount) =>
        SolversAgree(RandomMdps.Of(1500, 4, maxOutcomes: 5).Draw((int)(100 * discount)), discount);

    [Test]
    public void Undiscounted_values_equal_the_best_of_all_policies([Range(0, 5)] int mix, [Values] bool byPolicies)
    {
        var seen = new HashSet<SolveStatus>();
        var mdps = Gen.SelectMany(
            Gen.Int[2, 5], Gen.Int[1, 3], (states, outcomes) => RandomMdps.Of(states, rewards: RewardMixes[mix], maxOutcomes: outcomes));
        mdps.ForSeeds(Seeds.AtLeast(250), RandomMdps.Spell, mdp =>
        {
            var totals = BruteForce.Policies(mdp).Select(each => BruteForce.Totals(mdp, each)).ToArray();

            var policy = byPolicies ? PolicyIteration.Solve(mdp, 1) : ValueIteration.Solve(mdp, 1);

            seen.Add(policy.Status);
            var earned = BruteForce.Totals(mdp, policy.Actions());
            foreach (var state in mdp.States())
            {
                var options = totals.Select(each => each[state]).ToArray();
                if (double.IsNaN(policy.Value(state)))
                {
                    Assert.That(options, Has.Some.NaN.And.None.EqualTo(double.PositiveInfinity));
                    continue;
                }

                Assert.That(policy.Value(state), Is.EqualTo(options.Max()).Within(1e-8));
                Assert.That(earned[state], Is.EqualTo(policy.Value(state)).Within(1e-8));
            }

            RandomMdps.Count(mdp);
        });

        Assert.That(seen, Is.SupersetOf(new[] { SolveStatus.Converged, SolveStatus.Unbounded })
            .And.None.EqualTo(SolveStatus.PrecisionLimit));
    }

    [Test]
    public void Undiscounted_policies_of_larger_models_earn_their_values([Range(0, 11)] int seed)
    {
        int[] rewards = seed % 2 == 0 ? [-3, -1] : [-9, -7, -5, -3, 0, 1];
        var mdp = RandomMdps.Of(seed % 4 == 0 ? 2000 : 100, 4, rewards, maxOutcomes: 6).Draw(seed);

        var policy = PolicyIteration.Solve(mdp, 1);

        Assert.That(policy.Status, Is.LessThan(SolveStatus.PrecisionLimit));
        EarnsItsValues(mdp, policy);
    }

    [Test]
    public void Shaping_rewards_by_a_potential_shifts_undiscounted_values_by_it([Range(0, 9)] int seed)
    {
        var plain = Grid.Build(3 + seed, 0, 5);
        var random = new Random(seed);
        var potential = plain.States().Select(state => plain.IsDeadEnd(state) ? 0 : random.NextDouble()).ToArray();
        var shaped = new MdpBuilder(plain.StateCount, plain.ActionCount);
        foreach (var (state, action) in plain.States().SelectMany(state => plain.Available(state).Select(action => (state, action))))
        {
            foreach (var o in plain.Transitions(state, action))
                shaped.Add(state, action, o.Successor, o.Probability, o.Reward + (potential[o.Successor] - potential[state]));
        }

        var policy = PolicyIteration.Solve(shaped.Build(), 1);

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.Values()[..^1], Is.EqualTo(potential[..^1].Select(height => 5 - height)).Within(policy.ErrorBound));
    }

    [TestCase(-1, 0)]
    [TestCase(0, 1)]
    public void A_slippery_grid_without_discount_equals_a_long_horizon(double step, double goal)
    {
        var mdp = Grid.Build(60, step, goal);

        var policy = ValueIteration.Solve(mdp, 1);

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.Values(), Is.EqualTo(BackwardInduction.Solve(mdp, 400).Values()).Within(1e-9));
        EarnsItsValues(mdp, policy);
    }

    [Test]
    public void A_long_random_walk_takes_its_textbook_time()
    {
        const int Length = 20_000;
        var builder = new MdpBuilder(Length + 1, 1);
        for (var at = 1; at < Length; at++)
            builder.Add(at, 0, at - 1, 0.5, 1).Add(at, 0, at + 1, 0.5, 1);

        var policy = PolicyIteration.Solve(builder.Build(), 1);

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.Values().Select((value, at) => Math.Abs(value - ((double)at * (Length - at)))).Max(),
            Is.AtMost(policy.ErrorBound));
    }

    private static void SolversAgree(SparseMdp mdp, double discount)
    {
        var swept = ValueIteration.Solve(mdp, discount);
        var solved = PolicyIteration.Solve(mdp, discount);

        Assert.That((swept.Status, solved.Status), Is.EqualTo((SolveStatus.Converged, SolveStatus.Converged)));
        Assert.That(solved.Values(), Is.EqualTo(swept.Values()).Within(swept.ErrorBound + solved.ErrorBound));
        Assert.That(solved.Actions(), Is.EqualTo(swept.Actions()));
        EarnsItsValues(mdp, swept);
        EarnsItsValues(mdp, solved);
        RandomMdps.Count(mdp);
    }

    private static void EarnsItsValues(SparseMdp mdp, StationaryPolicy policy)
    {
        var earned = PolicyEvaluation.EvaluateInfinite(mdp, state => policy.Decide(state), policy.Discount);

        Assert.That(earned.ErrorBound, Is.LessThan(1e-7));
        foreach (var state in mdp.States().Where(state => !double.IsNaN(policy.Value(state))))
            Assert.That(earned.Value(state), Is.EqualTo(policy.Value(state)).Within(policy.ErrorBound + earned.ErrorBound));
    }
}
