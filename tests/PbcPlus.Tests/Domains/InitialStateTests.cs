using NUnit.Framework.Constraints;

namespace PbcPlus.Tests;

public class InitialStateTests
{
    [Test]
    public void An_initial_chance_keeps_its_probability_however_many_states_it_leaves_open([Values] bool isNumber)
    {
        var d = new DomainBuilder();
        var flat = d.InitialChance("Flat", 0.25);
        var empty = isNumber ? d.Number("Battery", 0, 9).Inertial().Is(0) : d.Fluent("Battery", Values.Between(0, 9)).Inertial().Is(0);
        d.Initially(empty).If(flat);
        d.Initially(!empty).If(!flat);
        var domain = d.Build();
        var histories = domain.Histories(1);

        Assert.That(domain.Compile().InitialProbability(domain.State(empty)), Is.EqualTo(0.25).Within(1e-12));
        Assert.That(new[] { histories.Probability(empty.At(0)), histories.Probability(flat.At(0)) }, Is.All.EqualTo(0.25).Within(1e-12));
        Assert.That(new BeliefPlanner(domain, 0.9).Probability(empty), Is.EqualTo(0.25).Within(1e-12));
        Assert.That(domain.Compile(new() { AllowLpMlnReading = true }).InitialProbability(domain.State(empty)),
            Is.EqualTo(0.25 / 7).Within(1e-12));
    }

    [Test]
    public void Starts_that_are_drawn_keep_the_chances_too()
    {
        var d = new DomainBuilder();
        var (flat, battery) = (d.InitialChance("Flat", 0.25), d.Number("Battery", 0, 1_000_000).Inertial());
        d.Initially(battery.Is(0)).If(flat);
        d.Initially(battery > 0).If(!flat);
        var planner = new BeliefPlanner(d.Build(), 0.9, options: new PlannerOptions { Particles = 2000 });

        Assert.That(planner.Probability(battery.Is(0)), Is.EqualTo(0.25).Within(0.04));
    }

    [Test]
    public void A_forgotten_fluent_is_refused_until_it_is_said_to_start_anywhere([Values] bool hasConstraint)
    {
        var w = new CliffWorld(hasStart: false);
        w.Laws.Goal(w.X.Is(5) & !w.Dead);
        w.Laws.Ends(w.Dead);
        w.Laws.Initially(w.X.Is(0));
        if (hasConstraint)
            w.Laws.Constraint(!(w.Dead & w.X.Is(5)));
        var forgetful = w.Laws.Build();
        w.Laws.StartsAnywhere(w.Dead);
        var meant = new DomainBuilder(w.Laws.Build()).Build();
        ReusableConstraint refusal =
            Throws.TypeOf<DomainException>().With.Message.Contain("give Dead no value").And.Message.Contain("StartsAnywhere");

        Assert.That(() => forgetful.Compile(), refusal);
        Assert.That(() => forgetful.SolveGoal(), refusal);
        Assert.That(forgetful.Validate().Issues.Select(issue => issue.Kind), Does.Contain(IssueKind.UndeterminedStart));
        Assert.That(meant.SolveGoal().Goal.Probability, Is.EqualTo(0.5));

        // A policy that was stored for such laws loads with the declaration and without it.
        var agent = new Agent(Saved.Load(forgetful, Saved.Bytes(meant.SolveGoal())));
        Assert.That(agent.Decide().Is(w.Walk));
    }

    [Test]
    public void A_fluent_may_be_left_out_if_it_is_hidden_or_follows_from_what_was_said()
    {
        var d = new DomainBuilder();
        var (door, lit, key, ghost) =
            (d.Fluent("Door").Inertial(), d.Fluent("Lit").Inertial(), d.Fluent("Key").Inertial(), d.Fluent("Ghost").Inertial());
        var hasKey = d.Derived("HasKey").Default(false);
        d.Caused(hasKey).If(key);
        d.Constraint((door & lit) | (!door & !lit));
        d.Initially(hasKey);
        d.Initially(door).If(d.InitialChance("Ajar", 0.5));
        foreach (var seen in new[] { door, lit, key })
            d.Visible(seen);

        var start = d.Build().CompileHidden().Start;
        Assert.That(new[] { start.Probability(lit), start.Probability(ghost) }, Is.EqualTo(new[] { 0.75, 0.5 }).Within(1e-12));
    }

    [Test]
    public void Too_many_starts_are_refused_before_they_are_listed()
    {
        var d = new DomainBuilder();
        var flags = d.Fluent("F", Sort.Between(1, 60)).Inertial();
        d.Doing(d.Action("A")).Causes(flags[1]);
        d.Goal(flags[1]);
        d.Initially(!flags[1]);
        Assert.That(() => d.Build().SolveGoal(), Throws.TypeOf<DomainException>().With.Message.Match(@"give F\(\d+\) no value"));

        // Listing up to this limit would take hours.
        d.StartsAnywhere(flags);
        Assert.That(() => d.Build().SolveGoal(new GoalOptions { Compiling = { MaxStates = int.MaxValue } }),
            Throws.TypeOf<LimitExceededException>());
    }

    [Test]
    public void Only_a_regular_fluent_of_the_domain_can_start_anywhere()
    {
        var d = new DomainBuilder();

        Assert.That(() => d.StartsAnywhere(d.Derived("Wet")), Throws.ArgumentException.With.Message.Contain("not a regular fluent"));
        Assert.That(() => d.StartsAnywhere(new CliffWorld().Dead), Throws.ArgumentException.With.Message.Contain("another domain"));
    }
}
