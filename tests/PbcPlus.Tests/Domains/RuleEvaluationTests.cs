namespace PbcPlus.Tests;

/// <summary>Evaluating random rules, best replies and calibration, against plain backward induction.</summary>
[Parallelizable(ParallelScope.All)]
public class RuleEvaluationTests
{
    // Each step ends a game with a chance of at least a third, so nothing is left after so many.
    private const int ForEver = 70;
    private const int Start = TabledGame.Start;

    [Test]
    public void Random_rules_and_softened_policies_earn_what_plain_induction_says([Values] Players players)
    {
        for (var seed = 0; seed < Seeds.AtLeast(6); seed++)
        {
            var game = new TabledGame(seed, players);
            var (horizon, discount) = (seed % 3 == 0 ? 4 : (int?)null, seed % 3 == 1 ? 0.8 : 1);
            var policy = horizon is null ? game.Model.SolveInfinite(discount) : game.Model.Solve(4);
            var (temperature, regret) = (seed % 4 < 2 ? 0.9 : 0, seed % 2 == 0 ? 1.1 : 0);
            var (soft, random) = (DecisionRule.Of(policy, temperature, regret), game.RandomRule(seed, readsStep: horizon is not null));
            var softChance = game.Softened(policy, temperature, regret);
            Check(soft, softChance, softChance);
            Check(random.Rule, random.Chance, random.Chance);
            if (players != Players.Alone)
            {
                Check(soft.Against(random.Rule), softChance, random.Chance);
                Check(random.Rule.Against(soft), random.Chance, softChance);
            }

            Compared.Add("games with random rules", game);

            void Check(DecisionRule rule, Func<int, int, GameSide, int, double> ours, Func<int, int, GameSide, int, double> theirs)
            {
                var found = horizon is null ? game.Model.EvaluateInfinite(rule, discount) : game.Model.Evaluate(rule, 4);
                var plain = game.Induce(ours, theirs, horizon ?? ForEver, (_, reward, later) => reward + (discount * later));
                Assert.That(found.Values(), Is.EqualTo(plain).Within(1e-7), $"seed {seed}");
                var wins = game.Induce(ours, theirs, horizon ?? ForEver, (_, _, later) => later, state => state is 0 or 3 ? 1 : 0);
                Assert.That(game.Model.WinProbability(rule, game.At.Is(0) | game.At.Is(3), horizon).Value,
                    Is.EqualTo(wins[Start]).Within(1e-7), $"seed {seed}");
            }
        }
    }

    [Test]
    public void The_gain_of_a_random_rule_is_what_a_step_adds_in_the_long_run([Values] Players players)
    {
        for (var seed = 0; seed < Seeds.AtLeast(3); seed++)
        {
            var game = new TabledGame(seed, players, ends: false);
            var (rule, chance) = game.RandomRule(seed);
            var found = game.Model.EvaluateAverage(rule);

            // The gain g and the bias h are the solution of g = P g and g + h = r + P h.
            double[] gains = [.. found.Values()], biases = [.. game.Model.States.Select(found.RelativeValue)];
            Assert.That(game.Induce(chance, chance, 1, (_, _, later) => later, state => gains[state]), Is.EqualTo(gains).Within(1e-9));
            Assert.That(game.Induce(chance, chance, 1, (_, reward, later) => reward + later, state => biases[state]),
                Is.EqualTo(gains.Zip(biases, (gain, bias) => gain + bias)).Within(1e-8), $"seed {seed}");
        }
    }

    [Test]
    public void A_rule_reaches_a_goal_as_often_and_as_cheaply_as_plain_induction_says([Values] Players players)
    {
        for (var seed = 0; seed < Seeds.AtLeast(4); seed++)
        {
            var game = new TabledGame(seed, players, hasGoal: true);
            var (rule, chance) = game.RandomRule(seed);
            var wins = game.Induce(chance, chance, ForEver, (_, _, later) => later, state => state == 0 ? 1 : 0);
            var paidByWinners = game.Induce(chance, chance, ForEver, (next, reward, later) => later - (reward * wins[next]));
            var paidByAll = game.Induce(chance, chance, ForEver, (_, reward, later) => later - reward, state => state == 1 ? 2 : 0);

            var found = game.Model.EvaluateGoal(rule);
            var priced = game.Model.EvaluateGoal(rule, new() { GiveUpCost = 2, From = game[3] });

            Assert.That(game.Model.States.Select(found.GoalProbability), Is.EqualTo(wins).Within(1e-8), $"seed {seed}");
            Assert.That(found.Goal.ExpectedCost, Is.EqualTo(wins[Start] > 0 ? paidByWinners[Start] / wins[Start] : 1 / 0.0).Within(1e-6));
            Assert.That(new[] { priced.Goal.Probability, priced.Goal.ExpectedCost },
                Is.EqualTo(new[] { wins[3], paidByAll[3] }).Within(1e-7));
            Assert.That(Saved.Load(found.Domain, Saved.Bytes(found)).DecisionProbabilities(game[3]),
                Is.EqualTo(found.DecisionProbabilities(game[3])));
        }
    }

    [Test]
    public void A_best_reply_is_that_of_plain_induction_and_earns_its_value(
        [Values(Players.InTurns, Players.AtOnce)] Players players, [Values] GameSide side)
    {
        for (var seed = 0; seed < Seeds.AtLeast(8); seed++)
        {
            var (hasHorizon, hasGoal, discount) = (seed % 4 == 0, seed % 4 == 3, seed % 4 == 1 ? 0.7 : 1);
            var game = new TabledGame(seed, players, ends: seed % 8 > 1, hasGoal);
            var solved = hasHorizon ? game.Model.Solve(4)
                : hasGoal ? game.Model.SolveGoal(new() { ProbabilityOnly = players == Players.AtOnce })
                : game.Model.SolveInfinite(discount);
            var (rule, chance) = game.RandomRule(seed, readsStep: hasHorizon);
            var plain =
                game.Induce(side == GameSide.Player ? chance : null, side == GameSide.Player ? null : chance, hasHorizon ? 4 : ForEver,
                (_, reward, later) => hasGoal ? later : reward + (discount * later), state => hasGoal && state == 0 ? 1 : 0);

            var reply = game.Model.BestReplyTo(rule, side, solved);
            var loaded = Saved.Load(solved.Domain, Saved.Bytes(reply.Policy));
            var both = side == GameSide.Player ? rule.Against(loaded) : DecisionRule.Of(loaded).Against(rule);
            var played = hasHorizon ? game.Model.Evaluate(both, 4)
                : hasGoal ? game.Model.EvaluateGoal(both)
                : game.Model.EvaluateInfinite(both, discount);

            Assert.That(ValuesOf(reply.Policy), Is.EqualTo(plain).Within(1e-7), $"seed {seed}");
            Assert.That(ValuesOf(played), Is.EqualTo(plain).Within(1e-7), $"seed {seed}");
            Assert.That(reply.Exploitability, Is.EqualTo(Math.Abs(plain[Start] - ValuesOf(solved)[Start])).Within(1e-6), $"seed {seed}");
            Assert.That(game.Model.BestReplyTo(solved, side, solved).Exploitability, Is.Zero.Within(1e-6), $"seed {seed}");
            Compared.Add("games with best replies", game);

            double[] ValuesOf(Policy policy) =>
                [.. game.Model.States.Select(state => hasGoal ? policy.GoalProbability(state) : policy.Value(state))];
        }
    }

    [Test]
    public void A_calibrated_setting_achieves_what_it_says_and_any_value_that_some_setting_has_is_found([Values] Players players)
    {
        for (var seed = 0; seed < Seeds.AtLeast(8); seed++)
        {
            var (hasGoal, byRegret, byWins) = (seed % 4 == 3, seed % 8 >= 4, seed % 4 == 2);
            var game = new TabledGame(seed, players, hasGoal: hasGoal);
            var policy = hasGoal ? game.Model.SolveGoal(new() { ProbabilityOnly = players != Players.InTurns })
                : seed % 4 == 0 ? game.Model.Solve(4) : game.Model.SolveInfinite(1);
            var (side, other) = (players == Players.Alone || seed % 3 == 0 ? GameSide.Player : GameSide.Opponent, game.RandomRule(seed));
            var target = Plain(byRegret ? 0 : 0.4, byRegret ? 0.4 : 0);

            var found = game.Model.Calibrate(policy, target, players == Players.Alone ? null : other.Rule,
                new() { Side = side, ByRegret = byRegret, Wins = byWins ? game.At.Is(0) : null });

            Assert.That(found.Value, Is.EqualTo(Plain(found.Temperature, found.Regret)).Within(1e-6), $"seed {seed}");
            Assert.That(found.Value, Is.EqualTo(target).Within(1e-5), $"seed {seed}");

            double Plain(double temperature, double regret)
            {
                var soft = game.Softened(policy, temperature, regret);
                var (ours, theirs) = side == GameSide.Player ? (soft, other.Chance) : (other.Chance, soft);
                return game.Induce(ours, theirs, policy.Horizon ?? ForEver,
                    (_, reward, later) => hasGoal || byWins ? later : reward + later,
                    state => (hasGoal || byWins) && state == 0 ? 1 : 0)[Start];
            }
        }
    }

    [Test]
    public void A_target_is_found_on_a_hump_and_is_missed_honestly_at_a_step_or_out_of_range()
    {
        // The best pick pays 3, the winning one 2, and the other three nothing.
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (picked, pick) = (d.Number("Picked", 0, 5), d.Action("Pick", Sort.Between(1, 5)));
        d.Sets(picked, pick.Argument());
        d.Reward(LookupTable.Of("Pay", new[] { 0, 3, 2, 0, 0, 0 })[pick.Argument()]);
        d.Ends(picked > 0);
        d.Initially(picked.Is(0));
        var model = d.Build().Compile();
        var (policy, winning) = (model.SolveInfinite(1), new CalibrationOptions { Wins = picked.Is(2) });

        // It wins never when cold, a fifth of the time when hot, and at most 0.268407 in between.
        var hump = model.Calibrate(policy, 0.2684, options: winning);
        var weight = Math.Exp(-1 / hump.Temperature);
        Assert.That(weight / (1 + weight + (3 * Math.Pow(weight, 3))), Is.EqualTo(0.2684).Within(1e-6));
        Assert.That(() => model.Calibrate(policy, 0.6, options: winning),
            Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("from 0 at the temperature 0 to 0.2"));
        var step = model.Calibrate(policy, 2.2, options: new() { ByRegret = true });
        Assert.That((step.Value, step.Regret), Is.EqualTo((2.5, 2.0)));
        Assert.That(model.Calibrate(policy, 3).Temperature, Is.Zero);
    }

    [Test]
    public void Calibrating_passes_a_jump_to_find_the_setting_that_meets_the_target([Values(0.45, 0.6, 0.75)] double target)
    {
        // Cold, it waits for ever. Once it gambles at all it wins 80%, which falls to 40% as it resigns more often.
        var d = new DomainBuilder();
        var (x, gamble, resign) = (d.Number("X", 0, 2).Inertial(), d.Action("Gamble"), d.Action("Resign"));
        d.Doing(gamble).Sets(x, Number.If(d.Chance("Luck", 0.8), 1, 2));
        d.Doing(resign).Sets(x, 2);
        d.Reward(1).If(x.Is(1));
        d.Reward(-5).If(x.Is(2));
        d.Ends(x > 0);
        d.Initially(x.Is(0));
        var model = d.Build().Compile();
        var found = model.Calibrate(model.SolveInfinite(1), target, options: new() { Wins = x.Is(1) });
        Assert.That(0.8 / (1 + Math.Exp(-4.8 / found.Temperature)), Is.EqualTo(target).Within(1e-5));
        Assert.That(() => model.Evaluate(model.Solve(3), 5), Throws.ArgumentException.With.Message.Contains("is for 3 steps"));
        var soft = model.EvaluateInfinite(DecisionRule.Uniform, 1);
        Assert.That(() => model.Histories(2).Following(soft), Throws.ArgumentException.With.Message.Contains("decides at random"));
    }

    [Test]
    public void A_run_that_goes_round_for_ever_does_not_win_and_a_fair_bet_on_the_way_adds_nothing()
    {
        // From 0 a run goes to 3, where it ends, or to 1 and 2, which it never leaves.
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (at, bet) = (d.Number("At", 0, 3), d.Action("Bet", Sort.Between(-1, 1)));
        d.Sets(at, Number.If(at > 0, 3 - at, Number.If(bet.Argument() > 0, 3, 1)));
        d.Reward(0.1 * bet.Argument());
        d.Ends(at.Is(3));
        d.Initially(at.Is(0));
        var model = d.Build().Compile();

        Assert.That(model.WinProbability(DecisionRule.Uniform, at > 0).Value, Is.EqualTo(1.0 / 3).Within(1e-12));
        Assert.That(model.WinProbability(DecisionRule.Uniform, at > 0, horizon: 5).Value, Is.EqualTo(1).Within(1e-12));
        Assert.That(model.EvaluateInfinite(DecisionRule.Uniform, 1).Values(), Is.All.Zero.Within(1e-12));
    }

    [Test]
    public void The_battle_of_the_sample_has_the_value_of_negamax()
    {
        var policy = Battle.Rules.Build(out _).SolveGoal();

        Assert.That(policy.Goal.Probability, Is.EqualTo(BattleNegamax.Best(12, 12, 0, 0, []).Value).Within(1e-9));
    }

    [Test]
    public void A_policy_that_knows_fewer_states_than_the_model_is_evaluated_on_those_it_keeps_to()
    {
        var lamps = GoalWorlds.Lamps();
        var (model, searched) = (lamps.Compile(), lamps.SolveGoal());
        var reachable = lamps.Compile(new() { ReachableOnly = true }).SolveGoal();

        foreach (var policy in new[] { searched, reachable })
            Assert.That(model.EvaluateGoal(policy).Goal.ExpectedCost, Is.EqualTo(policy.Goal.ExpectedCost).Within(1e-9));
        Assert.That(model.EvaluateGoal(DecisionRule.Of(reachable, temperature: 1)).States, Has.Count.LessThan(model.States.Count));

        var duel = new DuelWorld(8).Domain.Compile();
        var learnt = new Simulator(duel).Learn(0.9, new() { Episodes = 1 });
        Assert.That(() => duel.EvaluateInfinite(learnt, 0.9), Throws.ArgumentException.With.Message.Contains("does not know"));
    }

    [Test]
    public void What_cannot_be_played_is_refused_in_the_callers_terms()
    {
        var (alone, game) = (new TabledGame(1, Players.Alone).Model, new TabledGame(1, Players.InTurns).Model);
        var (uniform, turn) = (DecisionRule.Uniform, 0);

        Refused(() => alone.EvaluateInfinite(uniform.Against(uniform), 1), "no opponent");
        Refused(() => alone.BestReplyTo(uniform, GameSide.Player, alone.Solve(2)), "no opponent");
        Refused(() => alone.EvaluateInfinite(alone.Solve(2), 1), "horizon");
        Refused(() => alone.Evaluate(game.Solve(2), 2), "another domain");
        Refused(() => alone.Evaluate(DecisionRule.Weighted((_, _) => 0), 2), "has the weight 0");
        Refused(() => alone.Evaluate(DecisionRule.Weighted((_, _) => -1), 2), "Ours(0) has the weight -1");
        Refused(() => alone.Evaluate(state => alone.Actions[turn++ % 2], 2), "DecisionRule.Weighted");
        Refused(() => game.BestReplyTo(uniform, GameSide.Player, game.Evaluate(uniform, 2)), "not solved");

        static void Refused(Action call, string words) => Assert.That(call, Throws.ArgumentException.With.Message.Contains(words));
    }
}
