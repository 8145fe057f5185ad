using NUnit.Framework.Constraints;

namespace PbcPlus.Tests;

/// <summary>Values that are tiny, huge or infinite must not pass for reasons to idle.</summary>
[Parallelizable(ParallelScope.All)]
public class FarRewardTests
{
    [Test]
    public void A_reward_at_the_end_of_a_long_corridor_is_sought_from_everywhere(
        [Values] SolveMethod method, [Values(300, 9000)] int length, [Values(0, -1)] int stepReward, [Values(0, 0.3)] double slip)
    {
        var d = new DomainBuilder();
        var x = d.Number("X", 0, length).Inertial().Clamped();
        var (back, go) = (d.Action("Back"), d.Action("Go"));
        var step = Number.If(d.Chance("Slips", slip), -1, 1);
        d.Doing(back).Decreases(x, step);
        d.Doing(go).Increases(x, step);
        d.Reward(stepReward);
        d.Reward(1).If(x.Is(length));
        d.Ends(x.Is(length));
        var model = d.Build().Compile();
        var policy = model.SolveInfinite(0.9, method);

        Assert.That(model.States.Count(state => policy.Decide(state).Is(go)), Is.EqualTo(length));
        Assert.That((policy.Status, policy.ErrorBound < 1e-8), Is.EqualTo((SolveStatus.Converged, true)));
    }

    [Test]
    public void A_far_reward_is_sought_within_a_long_horizon([Values(300, 700)] int length)
    {
        var (d, x) = Corridor(length, stepReward: -1);
        var model = d.Build().Compile();

        Assert.That(new Simulator(model).Run(model.Solve(length + 5, 0.9).Decide, length).States[^1][x], Is.EqualTo(length));
    }

    [Test]
    public void With_hidden_state_a_reward_that_is_out_of_sight_is_refused([Values(0, -1)] int stepReward)
    {
        var (d, x) = Corridor(300, stepReward);
        d.Visible(x);
        var model = d.Build().CompileHidden();

        Assert.That(() => model.SolveInfinite(0.9), Throws.TypeOf<DomainException>().With.Message.Contain("discount closer to 1"));
        Assert.That(new Simulator(model).Run(model.SolveInfinite(0.99), 300).States[^1][x], Is.EqualTo(300));
    }

    [Test]
    public void A_tiny_chance_of_a_reward_is_sought_with_no_discount()
    {
        var d = new DomainBuilder();
        var (x, dead) = (d.Number("X", 0, 400).Inertial(), d.Fluent("Dead").Inertial());
        var go = d.Action("Go");
        d.Doing(go).Increases(x, 1);
        d.Doing(go).Causes(dead).If(d.Chance("Falls", 0.1));
        d.Reward(1).If(x.Is(400));
        d.Ends(x.Is(400) | dead);
        var model = d.Build().Compile();
        var policy = model.SolveInfinite(1);

        Assert.That(model.States.Where(state => policy.Decide(state).IsNothing), Is.Empty);
    }

    [Test]
    public void An_exact_tie_still_goes_to_doing_nothing([Values] SolveMethod method)
    {
        var d = new DomainBuilder();
        var x = d.Number("X", 0, 3).Inertial();
        d.Doing(d.Action("Go")).Increases(x, 1);
        d.Reward(-4).If(x.Is(2)).After(x.Is(1));
        d.Reward(8).If(x.Is(3));
        d.Ends(x.Is(3));
        var domain = d.Build();

        Assert.That(domain.Compile().SolveInfinite(0.5, method).Decide(domain.State(x.Is(0))).IsNothing);
    }

    [Test]
    public void A_discount_too_close_to_1_for_sweeps_is_solved_by_equations()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var at = d.Number("At", 0, 2).Inertial();
        var (invest, cash) = (d.Action("Invest"), d.Action("CashOut"));
        d.Doing(invest).Sets(at, 1).If(at.Is(0));
        d.Doing(cash).Sets(at, 2).If(at.Is(0));
        d.Reward(1).After(at.Is(1));
        d.Reward(3e6).After(at.Is(0) & cash);
        var domain = d.Build();
        var policy = domain.Compile().SolveInfinite(0.9999999);

        Assert.That((policy.Status, policy.Decide(domain.State(at.Is(0)))), Is.EqualTo((SolveStatus.Converged, (Decision)invest)));
        Assert.That(policy.Value(domain.State(at.Is(0))), Is.EqualTo(1e7).Within(2));
    }

    [Test]
    public void No_decision_is_given_in_a_state_worth_minus_infinity([Values] bool isLoaded)
    {
        var d = new DomainBuilder();
        var (x, trapped) = (d.Number("X", 0, 3).Inertial(), d.Fluent("Trapped").Inertial());
        var (walk, slips) = (d.Action("Walk"), d.Chance("Slips", 0.01));
        d.Doing(walk).Increases(x, 1).If((!slips | x.Is(2)) & !trapped);
        d.Doing(walk).Causes(trapped).If(slips & x < 2);
        d.Reward(-1);
        d.Ends(x.Is(3));
        var model = d.Build().Compile();
        var policy = isLoaded ? Saved.Load(model.Domain, Saved.Bytes(model.SolveInfinite(1))) : model.SolveInfinite(1);
        var (far, near) = (model.Domain.State(x.Is(0)), model.Domain.State(x.Is(2)));
        ReusableConstraint refusal =
            Throws.InvalidOperationException.With.Message.Contain("{X=0, ~Trapped}").And.Message.Contain("minus infinity");

        Assert.That(() => policy.Decide(far), refusal);
        Assert.That(() => new Agent(policy, far).Decide(), refusal);
        Assert.That(new Agent(policy, far).TryDecide(out _), Is.False);
        Assert.That(policy.Decide(near).Is(walk));
        Assert.That(model.DrawPolicy(policy).ToDot(), Does.Contain("Walk"));
        Assert.That(model.EvaluateInfinite(_ => walk, 1).Decide(far).Is(walk));
        Assert.That(Mdp.PolicyIteration.Solve(model.Mdp, 1).Decide(model.IndexOf(far)), Is.EqualTo(1));
    }

    private static (DomainBuilder Laws, NumberFluent X) Corridor(int length, int stepReward)
    {
        var d = new DomainBuilder();
        var x = d.Number("X", 0, length).Inertial();
        d.Doing(d.Action("Go")).Increases(x, 1);
        d.Reward(stepReward);
        d.Reward(1).If(x.Is(length));
        d.Ends(x.Is(length));
        d.Initially(x.Is(0));
        return (d, x);
    }
}
