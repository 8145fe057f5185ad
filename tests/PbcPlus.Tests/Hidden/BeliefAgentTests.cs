using RockSample;

namespace PbcPlus.Tests;

public class BeliefAgentTests
{
    private static readonly TigerWorld World = new();
    private static readonly BeliefPolicy Policy = World.Domain.CompileHidden().SolveInfinite(0.95);

    [Test]
    public void An_agent_listens_until_it_is_sure_enough()
    {
        var agent = new BeliefAgent(Policy);
        foreach (var likelihood in new[] { 0.85, 0.85 * 0.85 / ((0.85 * 0.85) + (0.15 * 0.15)) })
        {
            Assert.That(agent.Decide().Is(World.Listen));
            agent.Did(World.Listen);
            agent.Observe(World.Heard, "left");
            Assert.That(agent.Probability(World.Tiger.Is("left")), Is.EqualTo(likelihood).Within(1e-15));
        }

        Assert.That(agent.Decide().Is(World.Open["right"]));
        Assert.That(Policy.ActionValues(agent.Belief).MaxBy(worth => worth.Value).Value,
            Is.EqualTo(Policy.Value(agent.Belief)).Within(1e-5));
        Assert.That($"{agent.Belief}", Is.EqualTo("{Tiger=left} 0.9698, {Tiger=right} 0.0302"));
    }

    [Test]
    public void What_is_not_reported_counts_as_not_seen()
    {
        var belief = Policy.Model.Start.After(World.Listen).Given(World.Heard.Is("left")).After(World.Listen);
        Assert.That(belief.Probability(World.Tiger.Is("left")), Is.EqualTo(0.85).Within(1e-15));
        Assert.That(belief.Probability(World.Heard.Is("left")), Is.EqualTo((0.85 * 0.85) + (0.15 * 0.15)).Within(1e-15));
        Assert.That(() => Policy.Model.Start.Given(World.Heard.Is("left")), Throws.ArgumentException.With.Message.Contain("no value yet"));
    }

    [Test]
    public void An_impossible_observation_leaves_the_belief_as_it_was_and_forgetting_recovers()
    {
        var sharp = new TigerWorld(accuracy: 1);
        var agent = new BeliefAgent(sharp.Domain.CompileHidden().SolveInfinite(0.9));
        agent.Did(sharp.Listen);
        agent.Observe(sharp.Heard, "left");
        agent.Did(sharp.Listen);
        Assert.That(agent.TryObserve(sharp.Heard, "right"), Is.False);
        Assert.That(() => agent.Observe(sharp.Heard, "right"), Throws.ArgumentException
            .With.Message.StartWith("Heard=right is impossible after Listen, given the belief: {Tiger=left} 1.")
                .And.Message.Contain("Forget"));
        Assert.That(agent.Decide().Is(sharp.Open["right"]));

        agent.Forget();
        agent.Observe(sharp.Heard, "right");
        Assert.That(agent.Decide().Is(sharp.Open["left"]));
        agent.Reset(agent.Policy.Model.Start.Given(sharp.Tiger.Is("left")).Forget());
        Assert.That(agent.Probability(sharp.Tiger.Is("left")), Is.EqualTo(0.5));
        Assert.That(() => agent.Reset(Policy.Model.Start), Throws.ArgumentException.With.Message.Contain("another model"));
        Assert.That(() =>
            agent.Observe(World.Heard, "left"), Throws.ArgumentException.With.Message.Contain("not a constant of this domain"));
    }

    [Test]
    [NonParallelizable]
    public void Observing_updating_asking_and_deciding_allocate_nothing()
    {
        var d = new DomainBuilder();
        var (at, wet) = (d.Number("At", 0, 3).Inertial().Visible(), d.Fluent("Wet").Inertial());
        var (drips, walk, wipe) = (d.Observation("Drips").Default(false), d.Action("Walk"), d.Action("Wipe"));
        d.Doing(walk).Sets(at, (at + 1) % 4);
        d.Doing(walk).Causes(wet).If(d.Chance("Rains", 0.3));
        d.Doing(wipe).Causes(!wet);
        d.Caused(drips).If(wet).After(d.Chance("Heard", 0.6));
        d.Reward(1).After(walk & !wet);
        var (agent, question) = (new BeliefAgent(d.Build().CompileHidden().SolveInfinite(0.9)), wet & (at > 0));
        var (cell, walks, sum) = (0, 0, 0.0);
        agent.Observe(at, cell);
        void Tick(int tick)
        {
            var next = tick % 7 == 0 ? Decision.Nothing : agent.Decide(tick);
            agent.Did(next);
            (cell, walks) = next.Is(walk) ? ((cell + 1) % 4, walks + 1) : (cell, walks);
            agent.Observe(at, cell);
            _ = agent.TryObserve(drips, tick % 3 == 0);
            sum += agent.Probability(question);
        }

        Tick(0);
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var tick = 0; tick < 300; tick++)
            Tick(tick);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That((walks, sum), Is.GreaterThan((50, 0.0)));
    }

    [Test]
    public void The_simulator_runs_a_policy_on_what_is_seen_and_it_earns_its_value()
    {
        var rocks = RockWorld.Small.Domain.CompileHidden().SolveInfinite(0.95);
        var estimate = new Simulator(rocks.Model, seed: 2).Estimate(rocks, 100, 0.95, new() { Episodes = 3000, Confidence = 0.999 });
        Assert.That(rocks.LowerBound, Is.InRange(estimate.Lower, estimate.Upper));
        Assert.That(estimate.Upper - estimate.Lower, Is.LessThan(1));

        var run = new Simulator(Policy.Model, seed: 1).Run(Policy, 2);
        Assert.That($"{run}", Does.Match(@"^\{Tiger=\w+\}\nListen, reward -1: \{Tiger=\w+\}, seen as Heard=(left|right)\n"));
        Assert.That(() => run.Seen[0].Get(World.Heard), Throws.ArgumentException.With.Message.Contain("no value yet"));
        Assert.That(() => run.Seen[1].Get(World.Tiger), Throws.ArgumentException.With.Message.Contain("does not see Tiger"));
    }

    [Test]
    public void A_planner_needs_no_list_of_the_states_or_of_the_starts()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var box = Sort.Between(0, 39);
        var (full, at) = (d.Fluent("Full", box).Inertial(), d.Number("At", 0, 39).Inertial().Visible());
        var (shake, take, pass, rattles) = (d.Action("Shake"), d.Action("Take"), d.Action("Pass"), d.Observation("Rattles").Default(false));
        var (here, starts, wobbles) =
            (Formula.Any(box.Select(i => at.Is(i) & full[i])), d.InitialChance("Starts", box, 0.3), d.Chance("Wobbles", box, 0.001));
        d.Doing(shake).Causes(rattles).If(here);
        d.Sets(at, (at + 1) % 40).After(!shake);
        d.Reward(Number.If(here, 10, -20)).After(take);
        d.Initially(at.Is(0));
        foreach (var i in box)
        {
            d.Initially(full[i]).If(starts[i]);
            d.Initially(!full[i]).If(!starts[i] & (i < 39 ? Formula.True : Formula.False));
            d.Caused(!full[i]).After(wobbles[i]);
        }

        var planner = new BeliefPlanner(d.Build(), 0.9, heuristic: _ => 5, options: new() { Particles = 400 });
        Assert.That(planner.Probability(full[5]), Is.EqualTo(0.3).Within(0.1));

        // The last box is left open unless it starts full, and each start gets its outcome's whole weight.
        Assert.That(planner.Probability(full[39]), Is.EqualTo(1 / 1.7).Within(0.1));
        Assert.That(planner.Think(1500).Action.Is(shake));
        planner.Did(shake);
        planner.Observe(rattles);
        Assert.That(planner.TryObserve(!rattles), Is.False);
        Assert.That(() => planner.Observe(at.Is(3)), Throws.ArgumentException.With.Message.Contain("belief is as it was"));
        Assert.That(planner.States, Has.Count.GreaterThan(60));
        Assert.That(planner.Think(1500).Action.Is(take));
        planner.Reset([planner.States[0].Key.With(!full[0])]);
        Assert.That(planner.Think(1500).Action.Is(pass));
    }

    [Test]
    public void A_planner_listens_while_it_is_unsure_and_opens_the_other_door_when_it_is_sure()
    {
        var planner = new BeliefPlanner(World.Domain, 0.95, heuristic: _ => 19);
        for (var heard = 0; heard < 4; heard++)
        {
            Assert.That(heard > 1 || planner.Think(3000).Action.Is(World.Listen));
            planner.Did(World.Listen);
            planner.Observe(World.Heard.Is("left"));
        }

        Assert.That(planner.Think(3000).Action.Is(World.Open["right"]));
    }
}
