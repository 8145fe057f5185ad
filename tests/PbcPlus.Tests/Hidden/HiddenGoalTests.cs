namespace PbcPlus.Tests;

public class HiddenGoalTests
{
    private static readonly BeliefOptions Quick = new() { MaxThreads = 1, MaxTime = null, MaxSteps = 100_000 };

    [Test]
    public void Waiting_for_free_does_not_prop_up_the_chance_of_a_guess()
    {
        var policy = Bomb(hints: 1).CompileHidden().SolveGoal(options: Quick);
        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(new[] { policy.LowerBound, policy.UpperBound, policy.Value(policy.Model.Start) }, Is.All.EqualTo(0.8).Within(2e-6));
        Assert.That(policy.ActionValues(policy.Model.Start).Values, Is.EqualTo([0.8, 0.8, 0.5, 0.5]).Within(1e-6));
        var simulator = new Simulator(policy.Model, seed: 1);
        var runs = Enumerable.Range(0, 1000).Select(_ =>
        {
            simulator.Reset();
            return simulator.Run(policy, 50);
        }).ToList();
        Assert.That(runs.Select(run => run.Actions.Count), Is.All.EqualTo(2));
        Assert.That(runs.Count(run => run.States[^1].IsGoal), Is.EqualTo(800).Within(45));
    }

    // A hint costs 1, and cutting a wire 2. Of three hints, the third is needed only if the first two disagree.
    [TestCase(1, -1)]
    [TestCase(4, -3 - (0.2 * 4))]
    [TestCase(10, -3 - (0.2 * 10))]
    [TestCase(100, -4.32 - (0.104 * 100))]
    public void A_price_for_failing_decides_how_many_hints_are_worth_it(double price, double value)
    {
        var policy = Bomb(hints: 3).CompileHidden().SolveGoal(price, Quick);
        Assert.That(new[] { policy.LowerBound, policy.UpperBound }, Is.All.EqualTo(value).Within(2e-6));
        Assert.That(policy.Decide(policy.Model.Start).IsGivingUp, Is.EqualTo(price == 1));

        using var bytes = new MemoryStream();
        policy.Save(bytes);
        var loaded = BeliefPolicy.Load(policy.Model.Domain, new MemoryStream(bytes.ToArray()));
        Assert.That(loaded.Value(loaded.Model.Start), Is.EqualTo(value).Within(2e-6));
    }

    [Test]
    public void With_hints_without_end_the_goal_is_all_but_sure()
    {
        var policy = Bomb(hints: null).CompileHidden().SolveGoal(options: Quick);
        Assert.That((policy.Status, policy.UpperBound), Is.EqualTo((SolveStatus.Converged, 1.0)));
        Assert.That(policy.LowerBound, Is.EqualTo(1).Within(1e-6));
    }

    [Test]
    public void With_everything_visible_the_chance_and_the_priced_cost_are_those_of_the_mdp()
    {
        var compared = 0;
        var seeds = Seeds.AtLeast(80);
        for (var seed = 0; seed < seeds; seed++)
        {
            var domain = new RandomGoalDomain(seed).Domain;
            try
            {
                var (plain, hidden) =
                    (domain.Compile(new() { ReachableOnly = true }), domain.CompileHidden(new() { ReachableOnly = true }));
                var (sure, priced) = (hidden.SolveGoal(options: Quick), hidden.SolveGoal(20, Quick));
                Assert.That(new[] { sure.LowerBound, sure.UpperBound }, Is.All.EqualTo(plain.SolveGoal().Goal.Probability).Within(1e-5),
                    $"seed {seed}");
                Assert.That(
                    new[] { priced.LowerBound, priced.UpperBound },
                        Is.All.EqualTo(plain.SolveGoal(new() { GiveUpCost = 20 }).ExpectedValue).Within(2e-6),
                    $"seed {seed}");
                compared++;
            }
            catch (DomainException fault) when (seed % 7 == 0 || fault.Message.Contains("two laws give", StringComparison.Ordinal))
            {
                // These seeds may gain on the way, and some others have actions that conflict.
            }
        }

        Assert.That(compared, Is.GreaterThan(3 * seeds / 8));
    }

    [Test]
    public void Gains_on_the_way_and_a_missing_goal_are_refused()
    {
        var d = new DomainBuilder(Bomb(hints: 1));
        d.Reward(5);
        Assert.That(() =>
            d.Build().CompileHidden().SolveGoal(), Throws.TypeOf<DomainException>().With.Message.Contain("has a positive reward"));
        Assert.That(() =>
            new TigerWorld().Domain.CompileHidden().SolveGoal(), Throws.TypeOf<DomainException>().With.Message.Contain("no goal"));
    }

    private static Domain Bomb(int? hints)
    {
        var d = new DomainBuilder();
        var (isRed, safe, blown) = (d.Fluent("IsRed").Inertial(), d.Fluent("Safe").Inertial(), d.Fluent("Blown").Inertial());
        var (left, saysRed) = (d.Number("Left", 0, hints ?? 1).Inertial(), d.Observation("SaysRed").Default(false));
        var (ask, cutRed, cutBlue, isTrue) = (d.Action("Ask"), d.Action("CutRed"), d.Action("CutBlue"), d.Chance("IsTrue", 0.8));
        d.Doing(ask).Causes(saysRed).If((isRed & isTrue) | (!isRed & !isTrue));
        d.Doing(ask).Decreases(left, hints is null ? 0 : 1);
        d.Nonexecutable(ask).If(left.Is(0));
        d.Caused(safe).After((cutRed & isRed) | (cutBlue & !isRed));
        d.Caused(blown).After((cutRed & !isRed) | (cutBlue & isRed));
        d.Reward(-1).After(ask);
        d.Reward(-2).After(cutRed | cutBlue);
        d.Initially(!safe & !blown & left.Is(hints ?? 1));
        d.Goal(safe);
        d.Ends(blown);
        return d.Build();
    }
}
