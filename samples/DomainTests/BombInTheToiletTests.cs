using NUnit.Framework;
using PbcPlus;

namespace DomainTests;

public class BombInTheToiletTests
{
    private const double Rounding = 1e-12;

    private static readonly BombInTheToilet World = new();
    private static readonly Model Model = World.Domain.Compile();

    [Test]
    public void The_domain_is_sound() => World.Domain.Validate().ThrowIfAny();

    [Test]
    public void Without_seeing_the_bomb_the_best_plan_dunks_both_packages([Values] PlanMethod method)
    {
        var plan = Model.Histories(2).BestPlan(new PlanOptions { Method = method });

        Assert.That(plan.Actions, Is.EquivalentTo(new Decision[] { World.Dunk["red"], World.Dunk["blue"] }));
        Assert.That(plan.ExpectedUtility, Is.EqualTo((0.5 * 0.95) + (0.5 * 0.95 * 0.95)).Within(Rounding));
    }

    [Test]
    public void Seeing_the_bomb_saves_a_dunk()
    {
        var seeing = Model.Histories(2).Following((state, _) => World.Dunk[state.Get(World.BombIn)]);

        Assert.That(seeing.ExpectedUtility(), Is.EqualTo(0.95).Within(Rounding));
    }

    [Test]
    public void A_bomb_that_survives_one_dunk_was_in_the_other_package()
    {
        var failed = Model.Histories(1).Doing(World.Dunk["red"]).Given((!World.Defused).At(1));

        Assert.That(failed.Probability(World.BombIn.Is("blue").At(0)), Is.EqualTo(1));
    }

    [Test]
    public void One_dunk_can_clog_the_toilet()
    {
        var counterexample = Model.FindCounterexample(!World.Clogged);

        Assert.That(counterexample?.Actions, Has.Count.EqualTo(1));
        Assert.That(counterexample?.Probability, Is.EqualTo(0.5 * 0.05).Within(Rounding));
    }

    [Test]
    public void The_job_is_done_because_of_the_dunk()
    {
        var armed = World.Domain.State(World.BombIn.Is("red"));
        var why = World.Domain.WhyValue(World.Done, armed, World.Dunk["red"], armed.With(World.Defused));

        Assert.That(why.Laws.Select(law => law.Text), Does.Contain("Dunk causes Defused if BombIn = argument of Dunk"), why.ToString());
    }
}
