namespace PbcPlus.Tests;

/// <summary>Games of turns, in laws, with each of the library's other features.</summary>
public class OpponentTests
{
    [Test]
    public void Pig_has_the_value_of_a_solver_by_hand_under_every_method()
    {
        var (pig, race) = (BoardGames.Pig(12), BoardGames.Pig(12, isGoal: true));
        var model = pig.Compile(new CompileOptions { ReachableOnly = true });

        double[] values =
        [
            pig.SolveInfinite(discount: 1).ExpectedValue, model.SolveInfinite(discount: 1).ExpectedValue,
            model.SolveInfinite(discount: 1, SolveMethod.PolicyIteration).ExpectedValue, model.Solve(horizon: 300).ExpectedValue,
            race.SolveGoal().Goal.Probability, -race.SolveGoal(new GoalOptions { GiveUpCost = 1 }).Goal.ExpectedCost + 1,
        ];

        Assert.That(values, Is.All.EqualTo(BoardGames.PigByHand(12)).Within(1e-9));
    }

    [Test]
    public void Noughts_and_crosses_is_a_draw_in_5478_states()
    {
        var model = BoardGames.NoughtsAndCrosses().Compile(new CompileOptions { ReachableOnly = true });

        Assert.That((model.States.Count, model.SolveInfinite(discount: 1).ExpectedValue), Is.EqualTo((5478, 0)));
    }

    // With three pieces it has 2.6 million states, so only the long run has those.
    [Test]
    public void The_first_player_has_the_known_chance_in_the_Royal_Game_of_Ur()
    {
        foreach (var (pieces, chance) in new[] { (2, 0.518572907), (3, 0.516201102) }.Take(Seeds.AtLeast(1)))
            Assert.That(BoardGames.Ur(pieces).SolveInfinite(discount: 1).ExpectedValue, Is.EqualTo(chance).Within(1e-9));
    }

    [Test]
    public void A_saved_policy_plays_both_sides_and_needs_the_same_opponent([Values] bool isGoal)
    {
        var toll = new Toll(isGoal);
        using var file = new MemoryStream();
        (isGoal ? toll.Domain.SolveGoal() : toll.Domain.SolveInfinite(discount: 1)).Save(file);

        var loaded = Policy.Load(toll.Domain, new MemoryStream(file.ToArray()));

        Assert.That(new[] { 0, 1 }.Select(at => loaded.Decide(toll.At(at)).ToString()), Is.EqualTo(["Cheap", "Dear"]));
        using var json = new StringWriter();
        loaded.WriteJson(json);
        Assert.That((loaded.ExpectedValue, json.ToString().Split("opponentDecides").Length - 1), Is.EqualTo((-4, 1)));
        Assert.That(() => Policy.Load(new Toll(isGoal, hasOpponent: false).Domain, new MemoryStream(file.ToArray())),
            Throws.TypeOf<PolicyFileException>());
    }

    [Test]
    public void Explanations_and_pictures_say_who_decides()
    {
        var (toll, race) = (new Toll(isGoal: false), new Toll(isGoal: true));
        var model = toll.Domain.Compile();

        var worth = model.WhyWorth(model.SolveInfinite(discount: 1), toll.At(1), model.Actions[0]).ToString();
        var goal = race.Domain.SolveGoal().ExplainGoal(race.At(1)).ToString();

        Assert.That(worth, Does.Contain("is worth -1. The opponent decides here, and minimises the total. It chooses Dear, worth -3."));
        Assert.That(goal, Does.Contain("the opponent, who minimises the chance and then maximises the cost, chooses Dear"));
        Assert.That(model.Draw().ToDot().Split("the opponent decides"), Has.Length.EqualTo(2));
    }

    [Test]
    public void Where_the_opponent_can_keep_the_goal_away_both_sides_play_on()
    {
        var toll = new Toll(isGoal: true, mayIdle: true);

        var (policy, priced) = (toll.Domain.SolveGoal(), toll.Domain.SolveGoal(new GoalOptions { GiveUpCost = 10 }));

        Assert.That((policy.Status, policy.Goal.MaxProbability), Is.EqualTo((SolveStatus.Converged, 0)));
        Assert.That(new[] { 0, 1 }.Select(at => policy.Decide(toll.At(at)).ToString()), Is.EqualTo(["Cheap", "nothing"]));
        Assert.That(policy.ExplainGoal(toll.At(1)).ToString(),
            Does.Contain("Cheap raises the chance to 1").And.Contain("no run from here"));
        Assert.That((priced.Goal.ExpectedCost, priced.Decide(toll.At(0)).IsGivingUp, priced.Decide(toll.At(1)).IsNothing),
            Is.EqualTo((10, true, true)));
    }

    [Test]
    public void Reach_gives_what_the_player_can_ensure()
    {
        var toll = new Toll(isGoal: false, mayIdle: true);

        var reach = toll.Domain.Compile().Reach(toll.Place.Is(2));
        var fromTheirs = toll.Domain.Compile().Reach(toll.Place.Is(2), withinSteps: 3, from: toll.At(1));

        Assert.That((reach.IsReachable, reach.BestProbability, reach.WorstProbability), Is.EqualTo((true, 0, 0)));
        Assert.That((fromTheirs.BestProbability, fromTheirs.WorstProbability), Is.EqualTo((0, 1)));
    }

    [Test]
    public void The_audit_refuses_ignoring_a_goal_only_if_the_opponent_cannot_keep_it_away()
    {
        Assert.That(new Toll(isGoal: true, mayIdle: true).Domain.SolveInfinite(discount: 0.9).ExpectedValue, Is.Zero);
        Assert.That(() => new Toll(isGoal: true, mayIdle: true, isForced: true).Domain.SolveInfinite(discount: 0.9),
            Throws.TypeOf<DomainException>().With.Message.Contains("never reach the goal"));
    }

    [Test]
    public void Objects_are_interchangeable_only_if_the_turns_treat_them_alike([Values] bool isAlike)
    {
        // Each lamp that is lit pays the player once, and the opponent may put the last one out of reach by ending the game.
        var d = new DomainBuilder { AllowDoingNothing = false };
        var lamps = Sort.Of("a", "b", "c");
        var (lit, over) = (d.Fluent("Lit", lamps).Inertial(), d.Fluent("Over").Inertial());
        var (light, stop) = (d.Action("Light", lamps), d.Action("Stop"));
        foreach (var lamp in lamps)
        {
            d.Nonexecutable(light[lamp]).If(lit[lamp]);
            d.Doing(light[lamp]).Causes(lit[lamp]);
            d.Reward(1).After(light[lamp]);
        }

        d.Doing(stop).Causes(over);
        d.Ends(over);
        d.OpponentDecides(isAlike ? Number.Count(lit) >= 2 : lit["a"]);
        d.Initially(!over & !Formula.Any(lit));

        var model = d.Build().Compile(new CompileOptions { UseSymmetry = true });

        Assert.That(model.Report.Symmetry.Interchangeable.Single(), Has.Count.EqualTo(isAlike ? 3 : 2));
        Assert.That(model.SolveInfinite(discount: 1).ExpectedValue, Is.EqualTo(isAlike ? 2 : 3));
    }

    [Test]
    public void An_opponent_can_be_added_to_a_domain_in_any_language([Values] DomainFormat format)
    {
        var (ladder, rungs) = FourLanguages.Ladder(format);
        var d = new DomainBuilder(ladder);
        d.OpponentDecides(ladder.Fact(rungs[2]));
        var game = d.Build();
        var top = game.State(game.Fact(rungs[2]));

        // At the top the opponent climbs for ever, at a cost of 1 a step, where the player would rest and gain 5.
        Policy[] policies = [game.SolveInfinite(discount: 0.5), game.Compile().SolveInfinite(discount: 0.5)];

        Assert.That(policies.Select(policy => policy.Value(top)), Is.All.EqualTo(-2).Within(1e-8));
        Assert.That((top.IsOpponentsTurn, game.HasOpponent, game.Fingerprint == ladder.Fingerprint), Is.EqualTo((true, true, false)));
    }

    [Test]
    public void An_opponent_with_hidden_state_is_refused_when_it_is_built(
        [Values(DomainFormat.Laws, DomainFormat.LpMln, DomainFormat.Pomdp)] DomainFormat format)
    {
        var d = new DomainBuilder(FourLanguages.Tiger(format).Domain);
        d.OpponentDecides(Formula.True);

        Assert.That(() => d.Build(), Throws.TypeOf<DomainException>().With.Message.Contains("both an opponent and hidden state"));
    }

    [Test]
    public void Work_that_knows_of_one_side_refuses_a_game()
    {
        var game = new Toll(isGoal: false).Domain;
        Action[] works =
        [
            () => game.SolveAverage(), () => game.Compile().SolveAverage(), () => game.CompileHidden(), () => game.ToLogicProgram(),
            () => game.WriteLpMln(TextWriter.Null), () => _ = new Planner(game, 0.9), () => _ = new BeliefPlanner(game, 0.9),
            () => new Simulator(game.Compile(), seed: 1).Learn(0.9), () => game.Compile().Histories(2).BestPlan(),
        ];

        foreach (var work in works)
            Assert.That(() => work(), Throws.TypeOf<DomainException>().With.Message.StartsWith("This domain has an opponent"));
    }

    [Test]
    public void Histories_follow_a_policy_on_both_sides([Values] bool useLogic)
    {
        var model = new Toll(isGoal: false).Domain.Compile();

        var histories = model.Histories(2, new HistoryOptions { UseLogicProgram = useLogic }).Following(model.Solve(horizon: 2));

        Assert.That(histories.ExpectedUtility(), Is.EqualTo(-4).Within(1e-12));
    }

    [Test]
    public void Validation_finds_an_opponent_who_never_decides([Values] bool decides)
    {
        var toll = new Toll(isGoal: false, hasOpponent: false);
        var d = new DomainBuilder(toll.Domain);
        d.OpponentDecides(decides ? toll.Place.Is(1) : toll.Place.Is(1) & toll.Place.Is(2));

        var issues = d.Build().Validate().Issues;

        Assert.That(issues.Select(issue => issue.Kind), decides ? Is.Empty : Is.EqualTo([IssueKind.LawNeverFires]));
    }

    /// <summary>A road of two steps, each cheap or dear. The opponent picks the second.</summary>
    private sealed class Toll
    {
        public Toll(bool isGoal, bool hasOpponent = true, bool mayIdle = false, bool isForced = false)
        {
            var d = new DomainBuilder { AllowDoingNothing = mayIdle };
            Place = d.Number("Place", 0, 2).Inertial();
            var (cheap, dear) = (d.Action("Cheap"), d.Action("Dear"));
            d.Increases(Place, 1).After(cheap | dear | (isForced ? Place.Is(1) : Formula.False));
            d.Reward(-1).After(cheap);
            d.Reward(-3).After(dear);
            if (hasOpponent)
                d.OpponentDecides(Place.Is(1));
            if (isGoal)
                d.Goal(Place.Is(2));
            else
                d.Ends(Place.Is(2));
            d.Initially(Place.Is(0));
            Domain = d.Build();
        }

        public Domain Domain { get; }

        public NumberFluent Place { get; }

        public State At(int place) => Domain.State(Place.Is(place));
    }
}
