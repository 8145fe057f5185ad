using NUnit.Framework.Constraints;

namespace PbcPlus.Tests;

/// <summary>A plan or a policy is judged by all its runs, and not only by those that get to the last step.</summary>
public class SurvivorTests
{
    [Test]
    public void The_best_plan_does_not_count_on_winning_the_lottery([Values] PlanMethod method)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (won, wins) = (d.Fluent("Won").Inertial(), d.Chance("Wins", 0.001));
        var (buy, claim, work) = (d.Action("BuyTicket"), d.Action("Claim"), d.Action("Work"));
        d.Doing(buy).Causes(won).If(wins);
        d.Nonexecutable(claim).If(!won);
        d.Reward(100).After(claim);
        d.Reward(10).After(work);
        d.Reward(-1).After(buy);
        d.Initially(!won);
        var histories = d.Build().Histories(2);
        ReusableConstraint refusal =
            Throws.TypeOf<DomainException>().With.Message.Contain("can be in {~Won}, where Claim is not available");

        Assert.That(histories.BestPlan(new PlanOptions { Method = method }).ToString(), Is.EqualTo("[Work, Work]: expected utility 20"));
        Assert.That(() => histories.Doing(buy, claim).ExpectedUtility(), refusal);
        Assert.That(() => histories.Doing(buy, claim).Probability(wins.At(0)), refusal);
        Assert.That(() => histories.Given(wins.At(1)).BestPlan(), refusal);
        Assert.That(() => histories.Following((_, step) => step == 0 ? buy : claim).ExpectedUtility(), refusal);
        Assert.That(histories.Given(claim.At(1)).ExpectedUtility(), Is.EqualTo(99).Within(1e-12));
    }

    [Test]
    public void A_run_that_gets_stuck_still_counts()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (stuck, go, mud) = (d.Fluent("Stuck").Inertial(), d.Action("Go"), d.Chance("Mud", 0.5));
        d.Doing(go).Causes(stuck).If(mud);
        d.Nonexecutable(go).If(stuck);
        d.Reward(1).If(!stuck);
        d.Initially(!stuck);
        var model = d.Build().Compile();
        var runs = model.Histories(3).Following(model.Solve(3));

        Assert.That(new[] { runs.Probability(stuck.At(1)), runs.Probability(mud.At(0)) }, Is.All.EqualTo(0.5).Within(1e-12));
        Assert.That(new[] { runs.ExpectedUtility(), model.Histories(3).BestPlan().ExpectedUtility }, Is.All.EqualTo(0.875).Within(1e-12));
    }

    [Test]
    public void Where_no_plan_is_sure_there_is_no_best([Values] PlanMethod method)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var heads = d.Fluent("Heads").Default(false);
        d.Caused(heads).After(d.Chance("Toss", 0.5));
        d.Nonexecutable(d.Action("Left")).If(heads);
        d.Nonexecutable(d.Action("Right")).If(!heads);
        d.Initially(heads);

        Assert.That(() => d.Build().Histories(2).BestPlan(new PlanOptions { Method = method }),
            Throws.TypeOf<DomainException>().With.Message.Contain("surely be carried out"));
    }
}
