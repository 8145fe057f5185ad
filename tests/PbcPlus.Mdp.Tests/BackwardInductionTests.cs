namespace PbcPlus.Mdp.Tests;

public class BackwardInductionTests
{
    [Test]
    public void Values_and_actions_equal_a_dense_recursion_on_random_mdps([Range(0, 39)] int seed)
    {
        var random = new Random(seed);
        var (states, actions) = (seed % 8 == 0 ? 1100 : random.Next(1, 9), seed == 1 ? 300 : random.Next(1, 5));
        var discount = new[] { 0, 0.5, 0.9, 1 }[seed % 4];
        var rows = new List<MdpTransition>[states, actions];
        var builder = new MdpBuilder(states, actions);
        for (var action = actions - 1; action >= 0; action--)
        {
            for (var state = 0; state < states; state++)
            {
                var count = random.Next(4);
                rows[state, action] = [.. Enumerable.Range(0, count).Select(_ =>
                    new MdpTransition(random.Next(2) == 0 ? state : random.Next(states), 1.0 / count, random.Next(-2, 3)))];
                foreach (var outcome in rows[state, action])
                    builder.Add(state, action, outcome.Successor, outcome.Probability, outcome.Reward);
            }
        }

        var policy = BackwardInduction.Solve(builder.Build(), 4, discount);

        var later = new double[states];
        for (var step = 3; step >= 0; step--)
        {
            var now = new double[states];
            for (var state = 0; state < states; state++)
            {
                var worth = Enumerable.Range(0, actions).Select(action => rows[state, action].Count == 0
                    ? (double?)null
                    : rows[state, action].Sum(o => o.Probability * (o.Reward + (discount * later[o.Successor])))).ToArray();
                now[state] = worth.Max() ?? 0;
                Assert.That(policy.Value(state, step), Is.EqualTo(now[state]).Within(1e-12));
                Assert.That(policy.Decide(state, step) is { } chosen ? worth[chosen] : null, Is.EqualTo(worth.Max()).Within(1e-12));
                Assert.That(worth.Select((_, action) => policy.ActionValue(state, action, step)), Is.EqualTo(worth).Within(1e-12));
            }

            later = now;
        }
    }

    [Test]
    public void A_tie_goes_to_the_first_action_even_when_rounding_favours_a_later_one([Values] bool firstLoops, [Values] bool secondLoops)
    {
        var mdp = new MdpBuilder(2, 2).Add(0, 0, firstLoops ? 0 : 1, reward: 0.3).Add(0, 1, secondLoops ? 0 : 1, reward: 0.1 + 0.2).Build();

        Assert.That(BackwardInduction.Solve(mdp, 1).Decide(0), Is.Zero);
    }

    [Test]
    public void A_dead_end_is_worth_nothing_and_has_no_action()
    {
        var policy = BackwardInduction.Solve(new MdpBuilder(2, 1).Add(0, 0, 1, reward: -5).Build(), 3);

        Assert.That((policy.Value(0), policy.Value(1), policy.Decide(1)), Is.EqualTo((-5.0, 0.0, (int?)null)));
    }

    [TestCase(-1, 0.5, "horizon")]
    [TestCase(1, 1.5, "discount")]
    [TestCase(1, double.NaN, "discount")]
    public void A_bad_horizon_or_discount_is_named(int horizon, double discount, string name) =>
        Assert.That(() => BackwardInduction.Solve(Small.Loop(1), horizon, discount),
            Throws.TypeOf<ArgumentOutOfRangeException>().With.Property("ParamName").EqualTo(name));

    [Test]
    public void A_policy_too_large_for_memory_is_refused_before_any_work() =>
        Assert.That(() => BackwardInduction.Solve(Small.Loop(1), int.MaxValue, options: new SolveOptions { MaxBytes = 1 << 30 }),
            Throws.TypeOf<LimitExceededException>().With.Message.Contains("SolveOptions.MaxBytes"));

    [Test]
    public void Rewards_that_would_overflow_are_refused() =>
        Assert.That(() => BackwardInduction.Solve(Small.Loop(-1e308), 5), Throws.TypeOf<OverflowException>());

    [Test]
    public void A_cancelled_token_stops_the_work() =>
        Assert.That(() => BackwardInduction.Solve(Small.Loop(1), 5, cancellationToken: new CancellationToken(true)),
            Throws.InstanceOf<OperationCanceledException>());

    [Test]
    public void The_forest_over_three_steps_has_its_published_values() =>
        Assert.That(BackwardInduction.Solve(Small.Forest(), 3, 0.9).Values(), Is.EqualTo(new[] { 2.6973, 5.9373, 9.9373 }).Within(1e-12));

    [Test]
    public void Long_rows_are_summed_in_full()
    {
        var mdp = RandomMdps.Of(300, maxOutcomes: 200).Draw(3);

        Assert.That(BackwardInduction.Solve(mdp, 3).Values(), Is.EqualTo(mdp.Recurse(3, 1)).Within(1e-12));
    }

    [Test]
    public void Keeping_the_first_step_only_changes_nothing_about_it([Values(1, 2, 3, 200)] int horizon)
    {
        var mdp = RandomMdps.Of(600).Draw(horizon);
        var all = BackwardInduction.Solve(mdp, horizon, 0.5);

        var first = BackwardInduction.Solve(mdp, horizon, 0.5, new SolveOptions { FirstStepOnly = true, MaxBytes = 12_000 });

        Assert.That(first.Values(), Is.EqualTo(all.Values()));
        Assert.That(first.Actions(), Is.EqualTo(all.Actions()));
        Assert.That(mdp.States().Select(s => first.ActionValue(s, 1)), Is.EqualTo(mdp.States().Select(s => all.ActionValue(s, 1))));
    }

    [Test]
    public void A_step_that_was_not_kept_names_the_option()
    {
        var policy = BackwardInduction.Solve(Small.Loop(1), int.MaxValue, 0.99, new SolveOptions { FirstStepOnly = true });

        Assert.That(policy.Value(0), Is.EqualTo(100).Within(1e-9));
        Assert.That(() => policy.Decide(0, 1), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("FirstStepOnly"));
    }
}
