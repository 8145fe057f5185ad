using static PbcPlus.Tests.RockPaperScissors;

namespace PbcPlus.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public class SecretMoveTests
{
    private readonly RockPaperScissors _game = new();

    private DomainBuilder D => _game.Builder;

    [Test]
    public void Where_a_win_with_rock_pays_double_both_sides_play_a_quarter_a_half_and_a_quarter([Values] bool replaysTies)
    {
        var game = new RockPaperScissors(replaysTies);
        var domain = game.Builder.Build();
        var model = domain.Compile();
        Policy[] policies =
        [
            domain.Solve(1), domain.Solve(4), domain.SolveInfinite(0.9), domain.SolveInfinite(1),
            model.Solve(3), model.SolveInfinite(1), model.SolveInfinite(0.5, SolveMethod.PolicyIteration),
        ];

        foreach (var policy in policies.Concat(policies.Select(solved => Saved.Load(domain, Saved.Bytes(solved)))))
        {
            Assert.That((policy.Status, Math.Abs(policy.ExpectedValue) < 1e-14), Is.EqualTo((SolveStatus.Converged, true)));
            foreach (var (side, moves) in new[] { (GameSide.Player, game.Ours), (GameSide.Opponent, game.Theirs) })
            {
                var strategy = policy.DecisionProbabilities(StartOf(policy), side);
                Assert.That(moves.Select(move => strategy[move]), Is.EqualTo(new[] { 0.25, 0.5, 0.25 }).Within(1e-14));
            }
        }
    }

    [Test]
    public void No_one_decision_is_given_where_the_policy_mixes()
    {
        var policy = D.Build().SolveInfinite(1);

        Assert.That(() => policy.Decide(StartOf(policy)), Throws.InvalidOperationException.With.Message.Contains("Agent with a seed"));
        Assert.That(policy.Decide(policy.States.Single(state => state.IsEnd)).By(GameSide.Opponent).IsEnd);
    }

    [Test]
    public void A_step_takes_a_move_of_each_side()
    {
        var model = D.Build().Compile(new() { ReachableOnly = true });
        var (simulator, pair) = (new Simulator(model), model.Actions[2]);

        Assert.That(model.Actions, Has.Count.EqualTo(9));
        Assert.That(pair.By(GameSide.Player) == _game.Ours[Sign.Rock] && pair.By(GameSide.Opponent) == _game.Theirs[Sign.Scissors]);
        Assert.That(model.Domain.WhyUnavailable(simulator.State, _game.Ours[Sign.Rock]).ToString(), Does.Contain("both sides must move"));
        Assert.That(() => simulator.Step(_game.Ours[Sign.Rock]), Throws.ArgumentException);
        Assert.That(simulator.Step(Decision.Of(pair.By(GameSide.Player), _game.Theirs[Sign.Paper])), Is.EqualTo(-1));
    }

    [Test]
    public void The_settings_apply_to_each_side()
    {
        var d = new DomainBuilder { MaxConcurrentActions = 2 };
        var (theirs, ours) = (d.Action("Guard", Sort.Between(1, 3)), d.Action("Raid", Sort.Between(1, 3)));
        d.OpponentDecides(theirs);
        foreach (var gate in Sort.Between(1, 3))
            d.Reward(1).After(ours[gate] & !theirs[gate]);
        var model = d.Build().Compile();

        Assert.That(model.Actions, Has.Count.EqualTo(7 * 7).And.Unique);
        Assert.That(model.Solve(1).ExpectedValue, Is.EqualTo(2 / 3.0).Within(1e-14));
        Assert.That(Saved.Load(model.Domain, Saved.Bytes(model.Solve(1))).DecisionProbabilities(model.States[0]), Has.Count.EqualTo(9));
    }

    [Test]
    public void Goofspiel_has_the_value_of_a_solver_that_is_written_for_it()
    {
        var domain = SecretGames.Goofspiel(cards: 4);

        Policy[] policies = [domain.SolveInfinite(1), domain.Solve(4), domain.Compile(new() { ReachableOnly = true }).SolveInfinite(1)];

        Assert.That(policies.Select(policy => policy.ExpectedValue), Is.All.EqualTo(SecretGames.GoofspielByHand(cards: 4)).Within(1e-12));
    }

    [Test]
    public void Depth_first_search_gives_the_listed_values_and_neither_side_can_be_exploited([Values(1, 0.9)] double discount)
    {
        var (seeds, searched) = (Seeds.AtLeast(12), 0);
        for (var seed = 0; seed < seeds; seed++)
        {
            var domain = SecretGames.RandomDuel(seed, hitPoints: 4);
            var model = domain.Compile(new() { ReachableOnly = true });
            var (policy, listed) = (domain.SolveInfinite(discount), model.SolveInfinite(discount));

            var error = policy.ErrorBound + listed.ErrorBound;
            Assert.That(model.States.Select(state => policy.Value(state)), Is.EqualTo(listed.Values()).Within(error), $"seed {seed}");
            foreach (var side in new[] { GameSide.Player, GameSide.Opponent })
                Assert.That(model.BestReplyTo(policy, side, listed).Exploitability, Is.LessThan(error + 1e-8), $"seed {seed}");
            searched += policy.Report.Structure.HasFlag(StructureKinds.UnstoredRows) && policy.IsRandomized ? 1 : 0;
        }

        Assert.That(searched, Is.GreaterThan(seeds / 3));
    }

    [Test]
    public void No_bit_of_a_searched_policy_depends_on_the_threads()
    {
        var domain = SecretGames.RandomDuel(seed: 1, hitPoints: 60);

        var (one, many) = (domain.SolveInfinite(0.99, new() { MaxThreads = 1 }), domain.SolveInfinite(0.99, new() { MaxThreads = 3 }));

        Assert.That(one.Report.Structure.HasFlag(StructureKinds.UnstoredRows) && one.States.Count > 3000);
        Assert.That(Saved.Bytes(one).SequenceEqual(Saved.Bytes(many)));
    }

    // Both sides can stall, so value iteration alone settles on a wrong value, about 0.39.
    [Test]
    public void Soccer_with_no_discount_is_solved_to_the_tolerance()
    {
        var policy = SecretGames.Soccer().SolveInfinite(discount: 1);

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.ExpectedValue, Is.EqualTo(1 / 3.0).Within(1e-9));
    }

    [Test]
    public void The_chance_of_a_goal_is_what_a_mixed_strategy_ensures([Values(null, 10.0)] double? giveUpCost)
    {
        var (domain, scored) = SecretGames.Penalty();
        var options = new GoalOptions { GiveUpCost = giveUpCost };

        foreach (var solved in new[] { domain.SolveGoal(options), domain.Compile().SolveGoal(options) })
        {
            var policy = Saved.Load(domain, Saved.Bytes(solved));
            Assert.That(policy.Goal.Probability, Is.EqualTo(1 / 3.0).Within(1e-12));
            Assert.That(policy.ExpectedValue, Is.EqualTo(-(giveUpCost ?? 0) * 2 / 3).Within(1e-12));
            Assert.That(policy.ExplainGoal().ToString(), Does.Contain("Shoot(0) with probability 0.666667"));
            Assert.That(policy.DrawGoal().ToDot(), Does.Contain("Shoot(0) &amp; Dive(1) at 44.4444%"));
        }

        foreach (var steps in new int?[] { null, 2 })
        {
            var reach = domain.Compile().Reach(scored, steps);
            Assert.That(new[] { reach.BestProbability, reach.WorstProbability }, Is.EqualTo(new[] { 1 / 3.0, 1 / 3.0 }).Within(1e-12));
        }
    }

    [Test]
    public void Costs_beside_the_chance_of_a_goal_must_be_weighed_or_ignored()
    {
        var (domain, _) = SecretGames.Penalty();
        var costly = new DomainBuilder(domain);
        costly.Reward(-1);

        Assert.That(() => costly.Build().SolveGoal(), Throws.TypeOf<DomainException>().With.Message.Contains("ProbabilityOnly"));
        Assert.That(costly.Build().SolveGoal(new() { ProbabilityOnly = true }).Goal.Probability, Is.EqualTo(1 / 3.0).Within(1e-12));
        Assert.That(costly.Build().SolveGoal(new() { GiveUpCost = 2 }).ExpectedValue, Is.EqualTo(-2));
        Assert.That(() => domain.SolveInfinite(1), Throws.TypeOf<DomainException>().With.Message.Contains("Call SolveGoal"));
    }

    [Test]
    public void A_move_that_only_the_other_sides_move_forbids_is_an_error_that_names_the_law([Range(0, 8)] int pair)
    {
        var (ours, theirs) = (_game.Ours[(Sign)(pair / 3)], _game.Theirs[(Sign)(pair % 3)]);
        D.Nonexecutable(ours).If(theirs);

        Assert.That(() => D.Build().Solve(1), Throws.TypeOf<DomainException>().With.Message
            .Contains($"In {{~Over}} we may choose {ours} and the opponent may choose {theirs}, but not both")
            .And.Message.Contains($"nonexecutable {ours} if {theirs}"));
    }

    [Test]
    public void A_side_with_no_move_is_an_error()
    {
        D.Nonexecutable(_game.Theirs);

        Assert.That(() => D.Build().SolveInfinite(1),
            Throws.TypeOf<DomainException>().With.Message.Contains("In {~Over} a side has no move"));
    }

    [Test]
    public void Turns_cannot_be_declared_as_well()
    {
        D.OpponentDecides(_game.Over);

        Assert.That(D.Build, Throws.TypeOf<DomainException>().With.Message.Contains("opponent decides Over"));
    }

    [Test]
    public void Work_that_knows_of_one_side_refuses()
    {
        var domain = D.Build();
        var model = domain.Compile(new() { ReachableOnly = true });
        Action[] work =
        [
            () => domain.SolveAverage(), () => model.SolveAverage(), () => _ = new Planner(domain, 0.9),
            () => new Simulator(model).Learn(0.9),
            () => domain.CompileHidden(), () => domain.ToLogicProgram(), () => model.Histories(1).BestPlan(),
        ];

        foreach (var refused in work)
            Assert.That(refused, Throws.TypeOf<DomainException>().With.Message.Contains("has an opponent"));
    }

    [Test]
    public void Objects_are_not_merged_since_a_mixed_strategy_needs_them_all()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var door = Sort.Of("Left", "Middle", "Right");
        var (hide, seek, found) = (d.Action("Hide", door), d.Action("Seek", door), d.Fluent("Found", door).Inertial());
        d.OpponentDecides(hide);
        foreach (var each in door)
        {
            d.Caused(found[each]).After(hide[each] & seek[each]);
            d.Reward(1).After(hide[each] & seek[each]);
            d.Initially(!found[each]);
        }

        var policy = d.Build().Solve(2, compiling: new() { UseSymmetry = true });

        Assert.That(policy.ExpectedValue, Is.EqualTo(2 / 3.0).Within(1e-14));
    }

    [Test]
    public void Whose_an_action_is_belongs_to_the_fingerprint_and_to_an_extension()
    {
        var d = new DomainBuilder();
        var (first, second) = (d.Action("First"), d.Action("Second"));
        var alone = d.Build();
        var games = new[] { first, second }.Select(action =>
        {
            var game = new DomainBuilder(alone);
            game.OpponentDecides(action);
            return new DomainBuilder(game.Build()).Build();
        }).ToList();

        Assert.That(games.Append(alone).Select(domain => domain.Fingerprint), Is.Unique);
        Assert.That(games[0].Compile().Actions[^1].By(GameSide.Opponent) == first);
    }

    [Test]
    public void Validation_knows_that_each_side_has_a_move_in_a_step() =>
        Assert.That(new RockPaperScissors(replaysTies: true).Builder.Build().Validate().Issues, Is.Empty);

    private static State StartOf(Policy policy) => policy.States.Single(state => !state.IsEnd);
}
