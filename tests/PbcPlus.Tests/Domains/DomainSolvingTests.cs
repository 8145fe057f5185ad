using Experts;

namespace PbcPlus.Tests;

/// <summary>Solving straight from the laws: what it finds by itself, and that its policies are ordinary ones.</summary>
[Parallelizable(ParallelScope.All)]
public class DomainSolvingTests
{
    private const StructureKinds Tables = StructureKinds.UnstoredRows | StructureKinds.LocalTables;

    private static readonly Dictionary<string, Func<SolveOptions, Policy>> Worlds = new()
    {
        ["battery"] = options => Arbitrage.Build(40).SolveInfinite(1, options),
        ["dice"] = options => Yahtzee.Build(3).SolveInfinite(1, options),
        ["machines"] = options => SysAdmin.Build(13, crews: 1).SolveInfinite(0.5, options),
        ["machines for a while"] = options => SysAdmin.Build(9, crews: 2).Solve(horizon: 3, options: options),
        ["pipeline"] = options => LostSales.Build(3).SolveAverage(options),
    };

    [Test]
    public void A_day_of_trading_takes_one_backward_pass_over_after_states() => AssertFinds(
        Arbitrage.Build(40).SolveInfinite(1), Arbitrage.Hand(40), Tables | StructureKinds.TopologicalOrder | StructureKinds.AfterStates);

    [Test]
    public void The_upper_section_of_Yahtzee_applies_the_table_of_one_turn_to_all() => AssertFinds(
        Yahtzee.Build(6).SolveInfinite(1), Yahtzee.Hand(6), Tables | StructureKinds.TopologicalOrder | StructureKinds.AfterStates);

    [TestCase(1)]
    [TestCase(2)]
    public void Machines_that_fail_by_their_own_coins_are_averaged_one_at_a_time(int crews) => AssertFinds(
        SysAdmin.Build(
            8, crews).SolveInfinite(0.95), SysAdmin.Hand(8, crews, 0.95), StructureKinds.UnstoredRows | StructureKinds.IndependentDraws);

    [Test]
    public void Lost_sales_cost_what_Zipkin_published_and_pairs_that_are_no_states_are_left_out()
    {
        var domain = LostSales.Build(3);
        var policy = domain.SolveAverage();

        AssertFinds(policy, -LostSales.Hand(3), Tables);
        Assert.That(policy.ExpectedValue, Is.EqualTo(-4.60).Within(0.005));
        Assert.That(policy.States.Select(state => domain.AvailableActions(state).Count), Has.None.Zero);
    }

    [Test]
    public void The_report_names_the_users_own_fluents() => Assert.That(
        Arbitrage.Build(40).SolveInfinite(1).Report.ToString(),
        Does.Contain("The laws for Clock, Deviation read nothing else.").And.Contain("41 values of Level"));

    [Test]
    public void No_result_depends_on_the_threads([ValueSource(nameof(Names))] string world)
    {
        var (one, four) = (Worlds[world](new SolveOptions { MaxThreads = 1 }), Worlds[world](new SolveOptions { MaxThreads = 4 }));

        Assert.That(one.Report.Structure.HasFlag(StructureKinds.UnstoredRows));
        Assert.That(Saved(four).AsSpan().SequenceEqual(Saved(one)));
    }

    [Test]
    public void The_policy_saves_loads_shows_and_runs_in_an_agent_that_allocates_nothing([ValueSource(nameof(Names))] string world)
    {
        var policy = Worlds[world](null);
        var loaded = Policy.Load(policy.Domain, new MemoryStream(Saved(policy)));
        var some = Enumerable.Range(0, 50).Select(i => policy.States[(int)(i * (policy.States.Count - 1L) / 49)]).ToArray();
        var (agent, decisions) = (new Agent(policy, some[0]), new Decision[some.Length]);
        agent.Decide(step: 0);

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var i = 0; i < some.Length; i++)
        {
            agent.Set(some[i]);
            decisions[i] = agent.Decide(step: 0);
        }

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(decisions, Is.EqualTo(some.Select(state => loaded.Decide(state))));
        Assert.That(some.Select(state => loaded.Value(state)), Is.EqualTo(some.Select(state => policy.Value(state))));
        Assert.That(loaded.Bounds, Is.EqualTo(policy.Bounds));
        Assert.That(
            policy.ToHtml(
                options: new ViewerOptions { MaxBytes = 200_000 }), Does.Contain(policy.Domain.Description.Fluents[0].FamilyName));
    }

    [Test]
    public void An_encoding_is_factored_like_laws()
    {
        var domain = Domain.Read(
            [Path.Combine(AppContext.BaseDirectory, "encodings", "sysadmin.lpmln")],
            new DomainOptions { Grounding = { Constants = { ["n"] = 9 } } });

        AssertFinds(domain.SolveInfinite(0.9), domain.Compile().SolveInfinite(0.9).ExpectedValue, StructureKinds.IndependentDraws);
    }

    [Test]
    public void A_reward_too_far_away_to_show_in_the_values_is_still_sought()
    {
        var d = new DomainBuilder();
        var (place, weather) = (d.Number("Place", 0, 300).Inertial().Clamped(), d.Number("Weather", 0, 40));
        var walk = d.Action("Walk");
        d.Doing(walk).Increases(place, 1);
        d.Sets(weather, d.Chance("Sky", Distribution.Uniform(0, 40)));
        d.Reward(1).After(place.Is(300));
        d.Initially(place.Is(0) & weather.Is(0));
        var domain = d.Build();

        var policy = domain.SolveInfinite(0.5);

        Assert.That(policy.Decide(domain.State(place.Is(0), weather.Is(0))).Is(walk));
        Assert.That(domain.SolveInfinite(0.99).Report.Structure.HasFlag(StructureKinds.UnstoredRows));
    }

    [Test]
    public void Few_reachable_states_are_listed_although_the_fluents_could_be_split()
    {
        var d = new DomainBuilder();
        var item = Sort.Between(0, 23);
        var (owned, buy, gold) = (d.Fluent("Owned", item).Inertial(), d.Action("Buy", item), d.Number("Gold", 0, 1000).Inertial());
        foreach (var i in item)
        {
            d.Doing(buy[i]).Causes(owned[i]);
            d.Doing(buy[i]).Decreases(gold, 400);
            d.Nonexecutable(buy[i]).If(gold < 400);
            d.Reward(i).After(owned[i]);
        }

        d.Initially(gold.Is(1000) & !Formula.Any(owned));

        var policy = d.Build().SolveInfinite(0.5);

        Assert.That(policy.ExpectedValue, Is.EqualTo(23 + (22 / 2.0)).Within(1e-8));
        Assert.That(policy.States, Has.Count.LessThan(1000));
    }

    [Test]
    public void Limits_name_the_option_that_was_set_and_cancelling_stops_the_work()
    {
        var domain = Arbitrage.Build(40);

        Assert.That(() => domain.SolveInfinite(1, new SolveOptions { MaxBytes = 100_000 }), Exceeds("SolveOptions.MaxBytes"));
        Assert.That(() => domain.SolveInfinite(1, new SolveOptions { MaxTime = TimeSpan.Zero }), Exceeds("SolveOptions.MaxTime"));
        Assert.That(() => domain.SolveInfinite(1, compiling: new CompileOptions { MaxStates = 1000 }), Exceeds("CompileOptions.MaxStates"));
        Assert.That(() => domain.SolveInfinite(1, cancellationToken: new(canceled: true)), Throws.InstanceOf<OperationCanceledException>());

        static NUnit.Framework.Constraints.Constraint Exceeds(string option) =>
            Throws.TypeOf<LimitExceededException>().With.Message.Contain(option);
    }

    [Test]
    public void At_a_limit_on_sweeps_the_bounds_still_hold()
    {
        var policy = SysAdmin.Build(8, crews: 1).SolveInfinite(0.95, new SolveOptions { MaxIterations = 5 });

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.IterationLimit));
        Assert.That(SysAdmin.Hand(8), Is.InRange(policy.Bounds.Lower, policy.Bounds.Upper));
    }

    private static IEnumerable<string> Names => Worlds.Keys;

    private static void AssertFinds(Policy policy, double value, StructureKinds structure)
    {
        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.ExpectedValue, Is.EqualTo(value).Within(1e-6));
        Assert.That(policy.Report.Structure & structure, Is.EqualTo(structure), $"{policy.Report}");
    }

    private static byte[] Saved(Policy policy)
    {
        var stream = new MemoryStream();
        policy.Save(stream);
        return stream.ToArray();
    }
}
