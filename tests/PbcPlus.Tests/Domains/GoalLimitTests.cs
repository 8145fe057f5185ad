namespace PbcPlus.Tests;

/// <summary>The three SolveGoal methods take the same options, and report in the same way.</summary>
public class GoalLimitTests
{
    private static readonly Domain Tyres = new TyreWorld(length: 8).Domain;

    public enum Way
    {
        Search,
        Model,
        Hidden,
    }

    [Test]
    public void Each_reports_the_same_figures([Values] Way way, [Values(null, 9.0)] double? price)
    {
        var best = Tyres.Compile(new() { ReachableOnly = true }).SolveGoal(new() { GiveUpCost = price }).Goal;

        var (status, goal) = Solve(way, new() { GiveUpCost = price });

        var bounds = price is null ? goal.ProbabilityBounds : goal.CostBounds;
        Assert.That((status, goal.GiveUpCost), Is.EqualTo((SolveStatus.Converged, price)));
        Assert.That(new[] { bounds.Value, bounds.Lower, bounds.Upper },
            Is.All.EqualTo(price is null ? best.Probability : best.ExpectedCost).Within(1e-5));
    }

    [Test]
    public void Each_stops_at_its_time_with_bounds_that_hold([Values] Way way)
    {
        var domain = way == Way.Model ? Corridor() : Tyres;
        var best = Solve(Way.Model, new() { GiveUpCost = 30 }, domain).Goal.ExpectedCost;

        var (status, goal) = Solve(way, new() { GiveUpCost = 30, MaxTime = TimeSpan.Zero }, domain);

        Assert.That(status, Is.EqualTo(SolveStatus.TimeLimit));
        Assert.That(best, Is.InRange(goal.MinExpectedCost, goal.MaxExpectedCost));
    }

    [Test]
    public void A_model_stops_at_its_iterations_with_bounds_that_hold([Values(Way.Model, Way.Hidden)] Way way)
    {
        var domain = way == Way.Hidden ? GoalWorlds.Bomb(hints: 3) : Corridor();
        var best = Solve(way, new() { GiveUpCost = 30 }, domain).Goal.ExpectedCost;

        var (status, goal) = Solve(way, new() { GiveUpCost = 30, MaxIterations = 1 }, domain);

        Assert.That(status, Is.EqualTo(SolveStatus.IterationLimit));
        Assert.That(best, Is.InRange(goal.MinExpectedCost - 1e-5, goal.MaxExpectedCost + 1e-5));
    }

    [Test]
    public void A_search_stops_at_its_iterations_with_bounds_that_hold()
    {
        // The leap that the heuristic likes best mostly falls back, so one round does not find the cheapest way.
        var d = new DomainBuilder { AllowDoingNothing = false };
        var at = d.Number("At", 0, 40).Inertial().Clamped();
        var (leap, lands) = (d.Action("Leap"), d.Chance("Lands", 0.01));
        d.Doing(leap).Increases(at, 40).If(lands);
        d.Doing(leap).Decreases(at, 1).If(!lands);
        d.Doing(d.Action("Walk")).Increases(at, 1);
        d.Reward(-1);
        d.Initially(at.Is(0));
        d.Goal(at.Is(40));

        var (status, goal) = Solve(Way.Search, new() { MaxIterations = 1 }, d.Build());

        Assert.That(status, Is.EqualTo(SolveStatus.IterationLimit));
        Assert.That(goal.MinExpectedCost <= 40 && goal.MaxExpectedCost >= 40);
    }

    [Test]
    public void A_model_with_more_states_or_bytes_than_allowed_is_refused([Values(Way.Model, Way.Hidden)] Way way)
    {
        Assert.That(() => Solve(way, new() { MaxStates = 10 }),
            Throws.TypeOf<LimitExceededException>().With.Property("Option").EqualTo("GoalOptions.MaxStates"));
        Assert.That(() => Solve(way, new() { MaxBytes = 100 }),
            Throws.TypeOf<LimitExceededException>().With.Property("Option").EqualTo("GoalOptions.MaxBytes"));
    }

    [Test]
    public void Compiling_has_no_answer_so_far_and_throws_at_its_time([Values] bool reachableOnly) => Assert.That(
        () => Tyres.Compile(new() { MaxTime = TimeSpan.Zero, ReachableOnly = reachableOnly }),
        Throws.TypeOf<LimitExceededException>().With.Property("Option").EqualTo("CompileOptions.MaxTime"));

    [Test]
    public void A_search_says_whether_states_or_bytes_stopped_it()
    {
        Assert.That(Solve(Way.Search, new() { MaxStates = 10 }).Status, Is.EqualTo(SolveStatus.StateLimit));
        Assert.That(Solve(Way.Search, new() { MaxBytes = 100 }).Status, Is.EqualTo(SolveStatus.MemoryLimit));
    }

    /// <summary>A model with no cycle takes one backup a state, which is always finished. This one has cycles.</summary>
    private static Domain Corridor()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var at = d.Number("At", 0, 24).Inertial().Clamped();
        foreach (var (name, length, chance) in new[] { ("Walk", 1, 0.9), ("Run", 3, 0.6) })
        {
            var (move, holds) = (d.Action(name), d.Chance(name + "Holds", chance));
            d.Doing(move).Increases(at, length).If(holds);
            d.Doing(move).Decreases(at, length).If(!holds);
        }

        d.Reward(-1);
        d.Initially(at.Is(0));
        d.Goal(at.Is(24));
        return d.Build();
    }

    private static (SolveStatus Status, GoalReport Goal) Solve(Way way, GoalOptions options, Domain domain = null)
    {
        domain ??= Tyres;
        if (way == Way.Hidden && domain.CompileHidden(new() { ReachableOnly = true }).SolveGoal(options) is var hidden)
            return (hidden.Status, hidden.Goal);
        var policy = way == Way.Search ? domain.SolveGoal(options) : domain.Compile(new() { ReachableOnly = true }).SolveGoal(options);
        return (policy.Status, policy.Goal);
    }
}
