using System.Text.Json;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public class AverageRewardTests
{
    [Test]
    public void The_value_is_the_mean_reward_of_a_step_and_the_policy_earns_it()
    {
        var machine = new Machine();
        var policy = machine.Domain.SolveAverage();

        // A cycle is two steps that pay 9, two that pay 8, and one that costs 2.
        Assert.That((policy.IsAverage, policy.Status, policy.Horizon), Is.EqualTo((true, SolveStatus.Converged, (int?)null)));
        Assert.That(policy.ExpectedValue, Is.EqualTo(6.4).Within(Math.Min(1e-9, policy.ErrorBound)));
        Assert.That(policy.ActionValues(machine.Worn(2))[machine.Renew], Is.EqualTo(6.4).Within(1e-12));
        Assert.That(policy.RelativeValue(machine.Worn(0)) - policy.RelativeValue(machine.Worn(2)), Is.EqualTo(8.4).Within(1e-12));
        Assert.That(new Simulator(machine.Domain, machine.Worn(0), seed: 1).Run(policy.Decide, 20_000).Return / 20_000,
            Is.EqualTo(6.4).Within(0.1));
        Assert.That(policy.ToString(), Does.Contain("average reward: Converged"));
    }

    [Test]
    public void A_rule_keeps_its_decisions_and_shows_where_the_gain_can_be_raised()
    {
        var machine = new Machine();
        var model = machine.Domain.Compile();

        var late = model.EvaluateAverage(state => state == machine.Worn(3) ? machine.Renew : Decision.Nothing);
        var never = Saved.Load(machine.Domain, Saved.Bytes(model.EvaluateAverage(_ => Decision.Nothing)));

        Assert.That(late.ExpectedValue, Is.EqualTo(6).Within(1e-12));
        Assert.That((never.ExpectedValue, never.Decide(machine.Worn(3))), Is.EqualTo((0.0, Decision.Nothing)));
        Assert.That(never.ActionValues(machine.Worn(3))[machine.Renew], Is.EqualTo(42).Within(1e-9));
    }

    [Test]
    public void The_gain_can_differ_by_state()
    {
        var d = new DomainBuilder();
        var (sold, sell) = (d.Fluent("Sold").Inertial(), d.Action("Sell"));
        d.Doing(sell).Causes(sold);
        d.Nonexecutable(sell).If(sold);
        d.Reward(1).If(!sold);
        d.Reward(1000).After(sell);
        var model = d.Build().Compile();
        var (policy, owning) = (model.SolveAverage(), model.Domain.State(!sold));

        Assert.That((policy.Value(owning), policy.Value(model.Domain.State(sold)), policy.ExpectedValue), Is.EqualTo((1.0, 0.0, 0.5)));
        Assert.That(policy.ActionValues(owning)[sell], Is.EqualTo(double.NegativeInfinity));
        Assert.That(model.WhyWorth(policy, owning, sell).ToString(), Does.Contain("changes the mean reward of a step for good"));
        Assert.That(model.WhyWorth(policy, owning, Decision.Nothing).ToString(), Does.Contain("is worth 1, where a future is"));
    }

    [Test]
    public void With_no_gain_it_has_the_greatest_total_also_over_classes([Values] bool useSymmetry)
    {
        var domain = new BlocksWorld(4).Domain;

        var (average, total) = (domain.SolveAverage(compiling: new() { UseSymmetry = useSymmetry }), domain.SolveInfinite(1));

        var earned = domain.Compile(new() { ReachableOnly = true }).EvaluateInfinite(state => average.Decide(state), 1);
        Assert.That(average.ExpectedValue, Is.Zero);
        Assert.That(earned.States.Select(state => earned.Value(state)),
            Is.EqualTo(earned.States.Select(state => total.Value(state))).Within(1e-8));
    }

    [Test]
    public void A_policy_that_seeks_a_free_dead_end_is_refused_unless_that_is_an_end([Values] bool isEnd)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (broken, work, smash) = (d.Fluent("Broken").Inertial(), d.Action("Work"), d.Action("Smash"));
        d.Doing(smash).Causes(broken);
        d.Nonexecutable(work).If(broken);
        d.Nonexecutable(smash).If(broken);
        d.Reward(-1);
        d.Initially(!broken);
        if (isEnd)
            d.Ends(broken);

        Assert.That(() => d.Build().SolveAverage(),
            isEnd ? Throws.Nothing : Throws.TypeOf<DomainException>().With.Message.Contains("dead end"));
    }

    [Test]
    public void A_total_with_no_end_points_to_the_average()
    {
        var machine = new Machine();
        var total = machine.Domain.SolveInfinite(1);

        Assert.That(() => total.Decide(machine.Worn(0)), Throws.InvalidOperationException.With.Message.Contains("SolveAverage"));
        Assert.That(total.ToString(), Does.Contain("SolveAverage"));
        Assert.That(() => total.RelativeValue(machine.Worn(0)), Throws.InvalidOperationException);
    }

    [Test]
    public void A_stored_policy_loads_whole_and_is_saved_again_to_the_same_bytes()
    {
        var machine = new Machine();
        var bytes = File.ReadAllBytes(Path.Combine(TestContext.CurrentContext.TestDirectory, "Formats", "format-5-average.policy"));

        var (stored, solved) = (Saved.Load(machine.Domain, bytes), machine.Domain.SolveAverage());

        Assert.That(Saved.Bytes(stored), Is.EqualTo(bytes));
        Assert.That((stored.IsAverage, stored.Status), Is.EqualTo((true, SolveStatus.Converged)));
        Assert.That(new Agent(stored).Decide(), Is.EqualTo(Decision.Nothing));
        foreach (var state in solved.States)
        {
            Assert.That(stored.Decide(state), Is.EqualTo(solved.Decide(state)));
            Assert.That(stored.ActionValues(state).Values, Is.EqualTo(solved.ActionValues(state).Values).Within(1e-8));
        }
    }

    [Test]
    public void Json_has_the_gains_and_the_relative_values()
    {
        var (policy, text) = (new Machine().Domain.SolveAverage(), new StringWriter());
        policy.WriteJson(text);

        var json = JsonElement.Parse(text.ToString());
        var first = json.GetProperty("states")[0];
        Assert.That(json.GetProperty("average").GetBoolean());
        Assert.That(first.GetProperty("values")[0].GetDouble(), Is.EqualTo(policy.Value(policy.States[0])));
        Assert.That(first.GetProperty("relativeValue").GetDouble(), Is.EqualTo(policy.RelativeValue(policy.States[0])));
    }

    private sealed class Machine
    {
        private readonly NumberFluent _wear;

        public Machine()
        {
            var d = new DomainBuilder();
            _wear = d.Number("Wear", 0, 3).Inertial().Clamped();
            var renew = d.Action("Renew");
            d.Increases(_wear, 1).After(!renew & d.Chance("Wears", 0.5));
            d.Doing(renew).Sets(_wear, 0);
            d.Reward(9 - (_wear * _wear)).After(!renew);
            d.Reward(-2).After(renew);
            d.Initially(_wear.Is(0));
            (Domain, Renew) = (d.Build(), renew);
        }

        public Domain Domain { get; }

        public Decision Renew { get; }

        public State Worn(int wear) => Domain.State(_wear.Is(wear));
    }
}
