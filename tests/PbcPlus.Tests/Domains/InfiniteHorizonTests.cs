using PbcPlus.Language.Formulas;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public class InfiniteHorizonTests
{
    // Two climbs in a row, each working with 3/4, take 4/3 + 16/9 tries.
    private const double LedgeValue = 10 - (28.0 / 9);

    [Test]
    public void Both_methods_find_the_values_of_the_simple_domain([Values] SolveMethod method)
    {
        var world = new SimpleWorld();
        var policy = world.Domain.Compile().SolveInfinite(0.9, method);
        var (start, half) = (world.Domain.State(), world.Domain.State(world.P));
        var halfValue = 7 / (1 - (0.3 * 0.9));
        var startValue = 0.8 * 0.9 * halfValue / (1 - (0.2 * 0.9));

        Assert.That((policy.Status, policy.Horizon), Is.EqualTo((SolveStatus.Converged, (int?)null)));
        Assert.That(policy.ErrorBound, Is.LessThan(1e-8));
        Assert.That(policy.Value(start), Is.EqualTo(startValue).Within(policy.ErrorBound + 1e-14));
        Assert.That(policy.ExpectedValue, Is.EqualTo((0.4 * startValue) + (0.15 * halfValue)).Within(1e-8));
        Assert.That(policy.Decide(start).Is(world.A) && policy.Decide(half, step: 1000).Is(world.B));
        Assert.That(policy.ActionValues(half)[Decision.Nothing], Is.EqualTo(0.9 * halfValue).Within(1e-8));
        Assert.That(() => policy.Decide(start, -1), Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public void With_no_discount_the_policy_does_not_wait_for_ever()
    {
        var world = new BlocksWorld(3);
        var model = world.Domain.Compile();
        var policy = model.SolveInfinite(discount: 1);

        Assert.That(policy.Value(world.Start), Is.EqualTo(10 - (1 / 0.8)).Within(1e-9));
        Assert.That(model.EvaluateInfinite(state => policy.Decide(state), 1).Value(world.Start), Is.EqualTo(8.75).Within(1e-9));
    }

    [Test]
    public void The_iteration_limit_is_not_shown_as_convergence()
    {
        var world = new BlocksWorld(3);
        var model = world.Domain.Compile();
        var cut = model.SolveInfinite(0.99, options: new SolveOptions { MaxIterations = 2 });

        Assert.That((cut.Status, cut.Iterations), Is.EqualTo((SolveStatus.IterationLimit, 2)));
        Assert.That(cut.Value(world.Start), Is.EqualTo(model.SolveInfinite(0.99).Value(world.Start)).Within(cut.ErrorBound));
    }

    [Test]
    public void An_endless_reward_is_reported_as_unbounded()
    {
        var d = new DomainBuilder();
        d.Reward(1);
        var policy = d.Build().Compile().SolveInfinite(1);

        Assert.That((policy.Status, policy.ExpectedValue), Is.EqualTo((SolveStatus.Unbounded, double.PositiveInfinity)));
    }

    [Test]
    public void A_users_function_is_evaluated_and_never_asked_about_a_dead_end()
    {
        var world = new LedgeWorld();
        var model = world.Domain.Compile();
        Decision Bold(State state) =>
            state[world.Gone] ? throw new InvalidOperationException() : state.Get(world.Height) < 2 ? world.Climb : world.Jump;

        Assert.That(model.EvaluateInfinite(Bold, discount: 1).ExpectedValue, Is.EqualTo(LedgeValue).Within(1e-9));
        Assert.That(model.Evaluate(Bold, horizon: 3).ExpectedValue, Is.EqualTo(-2 + (0.5625 * 10) - 0.4375).Within(1e-12));
        var impatient = model.Evaluate((state, step) => step == 2 ? world.Jump : Bold(state), horizon: 3);
        Assert.That(impatient.ExpectedValue, Is.EqualTo(-2 + (0.5625 * 10)).Within(1e-12));
        Assert.That(impatient.Decide(world.Start.With(world.Gone)).IsDeadEnd);
    }

    [Test]
    public void Evaluating_a_solved_policy_gives_its_values()
    {
        var model = new BlocksWorld(3).Domain.Compile();
        var solved = model.Solve(10, 0.9);
        var evaluated = model.Evaluate(solved.Decide, 10, 0.9);

        Assert.That(model.States.Select(s => evaluated.Value(s)), Is.EqualTo(model.States.Select(s => solved.Value(s))).Within(1e-12));
        Assert.That((solved.Status, solved.ErrorBound), Is.EqualTo((SolveStatus.Converged, 0.0)));
    }

    [Test]
    public void An_unavailable_decision_is_refused_in_the_domains_words()
    {
        var world = new LedgeWorld();
        var model = world.Domain.Compile();

        Assert.That(() => model.EvaluateInfinite(_ => world.Climb, 0.9), Throws.ArgumentException.With.Message.StartWith(
            "The decision for {Height=2, ~Gone, ~Cursed} is Climb, which is not available. Available there: Jump."));
        var foreign = new LedgeWorld().Jump;
        Assert.That(() => model.Evaluate(_ => null, 2), Throws.ArgumentException.With.Message.Contain("is null"));
        Assert.That(() => model.Evaluate(_ => foreign, 2), Throws.ArgumentException.With.Message.Contain("this domain"));
    }
}
