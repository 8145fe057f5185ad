namespace PbcPlus.Tests;

/// <summary>The structure that a search for a goal finds, on problems that are far too large to list.</summary>
public class GoalSearchTests
{
    [TestCase(1.0)]
    [TestCase(0.7)]
    public void The_costs_of_independent_conditions_add_up(double chance)
    {
        var d = new DomainBuilder();
        var lamps = Sort.Between(1, 40);
        var (lit, light, works) = (d.Fluent("Lit", lamps).Inertial(), d.Action("Light", lamps), d.Chance("Works", chance));
        foreach (var lamp in lamps)
        {
            d.Doing(light[lamp]).Causes(lit[lamp]).If(works);
            d.Reward(-0.1 * lamp).After(light[lamp]);
        }

        d.Initially(!Formula.Any(lit));
        d.Goal(Formula.All(lit));

        var policy = d.Build().SolveGoal(new GoalOptions { MaxStates = 50_000 });

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(new[] { policy.Goal.MinExpectedCost, policy.Goal.MaxExpectedCost }, Is.All.EqualTo(82 / chance).Within(1e-9));
        Assert.That(policy.Report.Structure.HasFlag(StructureKinds.SinglePlan | StructureKinds.Projections));
    }

    [Test]
    public void They_add_up_where_a_failure_needs_repair([Values] bool hasDearShortCut)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var lamps = Sort.Between(1, 20);
        var (lit, blown) = (d.Fluent("Lit", lamps).Inertial(), d.Fluent("Blown", lamps).Inertial());
        var replace = d.Action("Replace", lamps);
        var (light, mend, works) = (d.Action("Light", lamps), d.Action("Mend", lamps), d.Chance("Works", 0.8));
        foreach (var lamp in lamps)
        {
            d.Nonexecutable(light[lamp]).If(blown[lamp] | lit[lamp]);
            d.Doing(light[lamp]).Causes(lit[lamp]).If(works);
            d.Doing(light[lamp]).Causes(blown[lamp]).If(!works);
            d.Doing(mend[lamp]).Causes(!blown[lamp]);
            d.Nonexecutable(replace[lamp]).If(hasDearShortCut ? Formula.False : Formula.True);
            d.Doing(replace[lamp]).Causes(lit[lamp]);
            d.Reward(-5).After(replace[lamp]);
        }

        d.Reward(-1);
        d.Initially(!Formula.Any(lit) & !Formula.Any(blown));
        d.Goal(Formula.All(lit));

        var policy = d.Build().SolveGoal(new GoalOptions { MaxStates = 50_000 });

        // Each lamp takes 1.25 tries and 0.25 repairs.
        Assert.That(
            (policy.Status, policy.Report.Structure.HasFlag(StructureKinds.SinglePlan)), Is.EqualTo((SolveStatus.Converged, false)));
        Assert.That(policy.Goal.ExpectedCost, Is.EqualTo(30).Within(1e-9));
    }

    [Test]
    public void Counts_that_a_step_needs_add_up()
    {
        var policy = Gathering(kinds: 5).SolveGoal(new GoalOptions { MaxStates = 50_000 });

        Assert.That((policy.Status, policy.Goal.ExpectedCost), Is.EqualTo((SolveStatus.Converged, 11 + 12 + 13 + 14 + 15 + 1.0)));
    }

    [Test]
    public void A_search_that_is_stopped_has_a_plan_and_the_bound_that_it_proved()
    {
        var policy = Gathering(kinds: 4).SolveGoal(new GoalOptions { MaxStates = 400 });

        Assert.That((policy.Status, policy.Goal.MinProbability), Is.EqualTo((SolveStatus.StateLimit, 1.0)));
        Assert.That(policy.Goal.MinExpectedCost, Is.InRange(15, 51));
    }

    [Test]
    public void An_action_that_only_uses_up_is_left_out_unless_less_can_help([Values] bool mustTravelLight)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (wood, statues) = (d.Number("Wood", 0, 5).Inertial().Clamped(), d.Number("Statues", 0, 9).Inertial().Clamped());
        var across = d.Fluent("Across").Inertial();
        var (chop, carve, cross) = (d.Action("Chop"), d.Action("Carve"), d.Action("Cross"));
        d.Doing(chop).Increases(wood, 3).If(d.Chance("Falls", 0.5));
        d.Nonexecutable(carve).If(wood < 1);
        d.Doing(carve).Decreases(wood, 1);
        d.Doing(carve).Increases(statues, 1);
        d.Nonexecutable(cross).If(mustTravelLight ? wood < 2 | wood > 2 : wood < 2);
        d.Doing(cross).Causes(across);
        d.Reward(-1);
        d.Initially(wood.Is(0) & statues.Is(0) & !across);
        d.Goal(across);
        var domain = d.Build();

        var policy = domain.SolveGoal();

        Assert.That(policy.Goal.ExpectedCost, Is.EqualTo(mustTravelLight ? 4 : 3));
        Assert.That(policy.Report.ToString(), Does.Contain($"Only {(mustTravelLight ? 3 : 2)} of the 3 actions and 2 of the 3 fluents"));
        Assert.That(policy.Decide(domain.State(wood.Is(0), statues.Is(7))).Is(chop));
        Assert.That(policy.ExplainGoal().ToString(), Does.Contain("chooses Chop"));
    }

    [Test]
    public void A_problem_that_no_bound_helps_is_searched_to_the_end()
    {
        // Only the sum of all four is tested, which is too wide for a pattern, and the fluents between them do not matter.
        var d = new DomainBuilder { AllowDoingNothing = false };
        var sum = (Number)0;
        for (var i = 0; i < 4; i++)
        {
            var (count, noise) = (d.Number($"Count{i}", 0, 15).Inertial().Clamped(), d.Number($"Noise{i}", 0, 2).Inertial());
            var add = d.Action($"Add{i}");
            d.Doing(add).Increases(count, 1);
            d.Doing(add).Sets(noise, (noise + 1) % 3);
            d.Reward(-1 - i).After(add);
            d.Initially(count.Is(0) & noise.Is(0));
            sum += count * count % 226;
        }

        d.Goal(sum.Is(3 * 225));

        var policy = d.Build().SolveGoal(new GoalOptions { Schedule = new(PatternsDue: long.MaxValue) });

        Assert.That((policy.Status, policy.Goal.ExpectedCost), Is.EqualTo((SolveStatus.Converged, 15.0 * (1 + 2 + 3))));
        Assert.That(policy.Goal.StateCount, Is.InRange(10_000, 16 * 16 * 16 * 16));
    }

    [Test]
    public void A_step_that_goes_wrong_far_from_the_best_policy_is_not_reported()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var at = d.Number("At", 0, 100).Inertial();
        d.Doing(d.Action("Forward")).Increases(at, 1);
        d.Doing(d.Action("Back")).Decreases(at, 1);
        d.Reward(-1);
        d.Initially(at.Is(10));
        d.Goal(at.Is(40));
        var domain = d.Build();

        Assert.That(domain.SolveGoal().Goal.ExpectedCost, Is.EqualTo(30));
        Assert.That(() => domain.SolveGoal(new GoalOptions { From = domain.State(at.Is(0)) }), Throws.TypeOf<DomainException>());
    }

    private static Domain Gathering(int kinds)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var kind = Sort.Between(1, kinds);
        var have = d.Number("Have", kind, 0, 99).Inertial().Clamped();
        var (gather, build, hut) = (d.Action("Gather", kind), d.Action("Build"), d.Fluent("Hut").Inertial());
        foreach (var k in kind)
        {
            d.Doing(gather[k]).Increases(have[k], 1);
            d.Nonexecutable(build).If(have[k] < 10 + k);
            d.Initially(have[k].Is(0));
        }

        d.Doing(build).Causes(hut);
        d.Initially(!hut);
        d.Goal(hut);
        d.Reward(-1);
        return d.Build();
    }
}
