using CsCheck;

namespace PbcPlus.Mdp.Tests;

public class AverageRewardTests
{
    private static readonly int[][] RewardMixes = [[-2, -1, 0, 1, 2], [0, 1], [1, 1, 1, 0, 2], [-1, 0, 0], [3, 4, 5, 6]];

    [Test]
    public void Gain_and_bias_equal_the_best_of_all_policies([Range(0, 4)] int mix)
    {
        var (multichain, settledByBias, swept) = (0, 0, 0);
        var mdps = Gen.SelectMany(
            Gen.Int[2, 5], Gen.Int[1, 3], (states, outcomes) => RandomMdps.Of(states, rewards: RewardMixes[mix], maxOutcomes: outcomes));
        mdps.ForSeeds(Seeds.AtLeast(250), RandomMdps.Spell, mdp =>
        {
            var all = BruteForce.Policies(mdp).Select(each => BruteForce.Averages(mdp, each)).ToList();
            var gains = mdp.States().Select(state => all.Max(each => each.Gains[state])).ToArray();
            var best = all.FindAll(each => mdp.States().All(state => each.Gains[state] > gains[state] - 1e-8));
            var biases = mdp.States().Select(state => best.Max(each => each.Biases[state])).ToArray();

            var policy = AverageReward.Solve(mdp);

            AssertOptimal(policy);
            Assert.That(mdp.States().Select(policy.RelativeValue), Is.EqualTo(biases).Within(1e-6));
            if (AverageReward.TrySweeping(mdp, SolveContext.Start(null, default)) is { } bySweeps)
            {
                AssertOptimal(bySweeps);
                swept++;
            }

            multichain += gains.Max() - gains.Min() > 1e-6 ? 1 : 0;
            settledByBias += best.Any(each => mdp.States().Any(state => each.Biases[state] < biases[state] - 1e-6)) ? 1 : 0;
            RandomMdps.Count(mdp);

            void AssertOptimal(AveragePolicy found)
            {
                var earned = BruteForce.Averages(mdp, found.Actions());
                Assert.That((found.Status, found.ErrorBound <= 1e-9), Is.EqualTo((SolveStatus.Converged, true)));
                Assert.That(found.Values(), Is.EqualTo(gains).Within(found.ErrorBound + 1e-13));
                Assert.That(earned.Gains, Is.EqualTo(gains).Within(1e-12));
                Assert.That(earned.Biases, Is.EqualTo(biases).Within(1e-6));
                foreach (var state in mdp.States().Where(state => !mdp.IsDeadEnd(state)))
                {
                    Assert.That(found.ActionValue(state, found.Decide(state).Value), Is.EqualTo(gains[state]).Within(1e-8));
                    Assert.That(mdp.Available(state).Max(action => found.ActionValue(state, action)), Is.LessThan(gains[state] + 1e-8));
                }
            }
        });

        Assert.That(new[] { multichain, settledByBias, swept }, Has.All.GreaterThan(10));
    }

    [Test]
    public void A_rule_is_evaluated_exactly() =>
        Gen.SelectMany(Gen.Int[2, 8], Gen.Int[1, 3], (states, outcomes) => RandomMdps.Of(states, maxOutcomes: outcomes))
            .ForSeeds(Seeds.AtLeast(200), RandomMdps.Spell, mdp =>
            {
                int?[] rule = [.. mdp.States().Select(state => mdp.Available(state).Select(action => (int?)action).LastOrDefault())];
                var (gains, biases) = BruteForce.Averages(mdp, rule);

                var policy = PolicyEvaluation.EvaluateAverage(mdp, state => rule[state]);

                Assert.That(policy.Actions(), Is.EqualTo(rule));
                Assert.That(policy.Values(), Is.EqualTo(gains).Within(policy.ErrorBound + 1e-13));
                Assert.That(mdp.States().Select(policy.RelativeValue), Is.EqualTo(biases).Within(1e-6));
            });

    [Test]
    public void Sweeps_and_equations_agree_on_models_of_several_blocks([Values(1, 2, 7)] int period)
    {
        const int States = 2100;
        var (random, builder) = (new Random(period), new MdpBuilder(States, 3));
        foreach (var (state, action) in
            from state in Enumerable.Range(0, States) from action in Enumerable.Range(0, 3) select (state, action))
        {
            for (var outcome = 0; outcome < 4; outcome++)
            {
                var successor = (random.Next(States / period) * period) + ((state + 1) % period);
                builder.Add(state, action, successor, 0.25, random.Next(10) + (state % period));
            }
        }

        var (mdp, context) = (builder.Build(), SolveContext.Start(null, default));
        var swept = AverageReward.TrySweeping(mdp, context);
        var solved = MultichainSolver.Solve(mdp, ChoiceGraphBuilder.From(mdp, context), context);

        Assert.That((swept.Status, solved.Status), Is.EqualTo((SolveStatus.Converged, SolveStatus.Converged)));
        Assert.That(swept.Values(), Is.EqualTo(solved.Values()).Within(swept.ErrorBound + solved.ErrorBound));
        Assert.That(swept.Actions(), Is.EqualTo(solved.Actions()));
        Assert.That(AverageReward.Solve(mdp, new() { MaxThreads = 1 }).RelativeValues, Is.EqualTo(swept.RelativeValues));
    }

    [Test]
    public void Large_multichain_models_earn_what_a_discount_near_1_does([Range(0, 3)] int seed)
    {
        const double Discount = 1 - 1e-7;
        var mdp = RandomMdps.Of(3000, 4, maxOutcomes: 1 + seed).Draw(seed);

        var (policy, discounted) = (AverageReward.Solve(mdp), PolicyIteration.Solve(mdp, Discount));

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.Values().Distinct().Count(), Is.GreaterThan(1));
        Assert.That(policy.Values(), Is.EqualTo(discounted.Values().Select(value => value * (1 - Discount))).Within(1e-3));
    }

    [Test]
    public void Of_two_cycles_with_one_gain_it_takes_the_one_that_pays_first([Values] bool bySweeps)
    {
        var mdp = new MdpBuilder(3, 2).Add(0, 0, 1).Add(1, 0, 0, reward: 2).Add(0, 1, 2, reward: 2).Add(2, 0, 0).Build();

        var policy = bySweeps ? AverageReward.TrySweeping(mdp, SolveContext.Start(null, default)) : AverageReward.Solve(mdp);

        Assert.That(policy.Value(0), Is.EqualTo(1).Within(policy.ErrorBound));
        Assert.That(policy.Decide(0), Is.EqualTo(1));
    }

    [Test]
    public void Sweeps_do_not_rank_two_classes_by_what_their_last_step_could_take()
    {
        // Both rooms pay 1 a step. The second pays 1 more to enter, and the first lends 100 that a finite horizon never repays.
        var mdp = new MdpBuilder(4, 2).Add(0, 0, 1).Add(0, 1, 2, reward: 1).Add(1, 0, 1, reward: 1).Add(2, 0, 2, reward: 1)
            .Add(1, 1, 3, reward: 100).Add(3, 0, 1, reward: -200).Build();

        Assert.That(AverageReward.TrySweeping(mdp, SolveContext.Start(null, default)), Is.Null);
        Assert.That(AverageReward.Solve(mdp).Decide(0), Is.EqualTo(1));
    }

    [Test]
    public void Ties_go_to_the_first_action_that_earns_the_value()
    {
        // Waiting in state 0 has no disadvantage, but never collects the 5.
        var mdp = new MdpBuilder(3, 3).Add(0, 0, 0).Add(0, 1, 1, reward: 5).Add(0, 2, 2, reward: 5)
            .Add(1, 0, 2).Add(1, 1, 1).Add(2, 0, 2).Build();

        Assert.That(AverageReward.Solve(mdp).Actions(), Is.EqualTo(new[] { 1, 0, 0 }));
    }

    [Test]
    public void An_action_that_lowers_the_gain_is_worth_minus_infinity()
    {
        var mdp = new MdpBuilder(2, 3).Add(0, 0, 0, reward: 2).Add(0, 1, 1, reward: 1000).Add(0, 2, 0, reward: 1.5)
            .Add(1, 0, 1, reward: 1).Build();

        var policy = AverageReward.Solve(mdp);

        Assert.That(policy.Values(), Is.EqualTo(new[] { 2, 1 }));
        Assert.That(Enumerable.Range(0, 3).Select(action => policy.ActionValue(0, action)),
            Is.EqualTo(new[] { 2, double.NegativeInfinity, 1.5 }));
        Assert.That(PolicyEvaluation.EvaluateAverage(mdp, state => 1 - state).ActionValue(0, 0), Is.EqualTo(2));
    }

    [Test]
    public void A_long_queue_whose_far_end_is_never_seen_is_solved([Values(0.3, 0.45)] double arrival)
    {
        const int Room = 4000;
        var builder = new MdpBuilder(Room, 2);
        for (var state = 0; state < Room; state++)
        {
            var (longer, shorter) = (Math.Min(Room - 1, state + 1), Math.Max(0, state - 1));
            builder.Add(state, 0, longer, 0.6, -state).Add(state, 0, shorter, 0.4, -state);
            builder.Add(state, 1, longer, arrival, -state - 1).Add(state, 1, shorter, 1 - arrival, -state - 1);
        }

        var mdp = builder.Build();
        var (policy, alwaysFast) = (AverageReward.Solve(mdp), PolicyEvaluation.EvaluateAverage(mdp, _ => 1));

        Assert.That((policy.Status, alwaysFast.Status), Is.EqualTo((SolveStatus.Converged, SolveStatus.Converged)));
        Assert.That(alwaysFast.Value(0), Is.EqualTo(-1 - (arrival / (1 - (2 * arrival)))).Within(1e-9));
        Assert.That(policy.Value(0), Is.InRange(alwaysFast.Value(0) - 1e-9, alwaysFast.Value(0) + 1));
    }

    [Test]
    public void Improvement_goes_on_where_the_recurrent_class_keeps_moving()
    {
        const int Length = 5000;
        var builder = new MdpBuilder(Length, 2);
        for (var state = 0; state < Length; state++)
            builder.Add(state, 0, (state + 1) % Length, reward: state % 7).Add(state, 1, (state + 3) % Length, reward: state % 5);

        var policy = AverageReward.Solve(builder.Build());

        Assert.That((policy.Status, policy.ErrorBound < 1e-9), Is.EqualTo((SolveStatus.Converged, true)));
    }

    [Test]
    public void A_better_gain_is_sought_however_long_it_takes_to_get_there([Values(10, 40, 200)] int length)
    {
        var builder = new MdpBuilder(length, 2);
        for (var state = 0; state < length; state++)
        {
            builder.Add(state, 0, state, reward: state == length - 1 ? 1 : 0.5);
            builder.Add(state, 1, Math.Min(length - 1, state + 1), 0.3).Add(state, 1, 0, 0.7);
        }

        var policy = AverageReward.Solve(builder.Build());

        Assert.That((policy.Value(0), policy.Decide(0), policy.ErrorBound < 1e-9), Is.EqualTo((1.0, 1, true)));
    }

    [Test]
    public void At_a_limit_the_bounds_hold([Values(40, 3000)] int states, [Values] bool isTime)
    {
        var mdp = RandomMdps.Of(states, 4, maxOutcomes: 6).Draw(3);
        var options = isTime ? new SolveOptions { MaxTime = TimeSpan.FromTicks(1) } : new SolveOptions { MaxIterations = 1 };

        var (rough, best) = (AverageReward.Solve(mdp, options), AverageReward.Solve(mdp));

        Assert.That(rough.Status, Is.EqualTo(isTime ? SolveStatus.TimeLimit : SolveStatus.IterationLimit));
        Assert.That(rough.Values(), Is.EqualTo(best.Values()).Within(rough.ErrorBound + best.ErrorBound));
        Assert.That(rough.Values(),
            Is.EqualTo(PolicyEvaluation.EvaluateAverage(mdp, state => rough.Decide(state)).Values()).Within(rough.ErrorBound + 1e-9));
    }

    [Test]
    public void It_can_be_cancelled_and_held_to_its_bytes([Values(40, 3000)] int states)
    {
        var mdp = RandomMdps.Of(states, 4, maxOutcomes: 6).Draw(3);

        Assert.That(() => AverageReward.Solve(mdp, null, new(canceled: true)), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(() => AverageReward.Solve(mdp, new() { MaxBytes = 100 }), Throws.TypeOf<LimitExceededException>());
    }
}
