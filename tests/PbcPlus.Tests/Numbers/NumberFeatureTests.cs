namespace PbcPlus.Tests;

/// <summary>Numbers and ends, with everything else that takes a domain.</summary>
public class NumberFeatureTests
{
    private static readonly DuelWorld Duel = new();
    private static readonly Model Model = Duel.Domain.Compile();

    [Test]
    public void Increases_add_up_before_they_are_clamped() => Assert.That(
        Model.Transitions(Duel.At(3, 3), Duel.Heal).Select(outcome => (outcome.Successor, outcome.Probability)),
        Is.EqualTo(new[] { (Duel.At(4, 3), 1.0) }));

    [Test]
    public void An_end_has_no_action_and_is_no_dead_end()
    {
        var (end, policy) = (Duel.At(0, 3), Model.SolveInfinite(0.9));

        Assert.That((end.IsEnd, Duel.At(1, 3).IsEnd, policy.Decide(end).IsEnd, policy.Decide(end).IsDeadEnd),
            Is.EqualTo((true, false, true, false)));
        Assert.That((policy.Value(end), Model.AvailableActions(end).Count, Model.Report.DeadEndCount), Is.EqualTo((0.0, 0, 0)));
        Assert.That(Duel.Domain.Validate().Issues, Is.Empty);
        Assert.That(Duel.Domain.WhyUnavailable(end, Duel.Heal).Laws.Single().Text, Is.EqualTo("ends Hero=0 | Foe=0"));
    }

    [Test]
    public void A_history_stays_at_an_end([Values] bool usesLogic)
    {
        var striking = Model.Histories(4, new HistoryOptions { UseLogicProgram = usesLogic })
            .Doing(Enumerable.Repeat<Decision>(Duel.Strike, 4));

        Assert.That(striking.Probability((Duel.Foe < 1).At(2)), Is.EqualTo(6.0 / 9).Within(1e-12));
        Assert.That(striking.Probability((Duel.Foe < 1).At(4)), Is.EqualTo(1).Within(1e-12));
    }

    [Test]
    public void An_explanation_has_a_line_for_each_law_whatever_the_range([Values(4, 1_000_000)] int most)
    {
        var duel = new DuelWorld(most);

        Assert.That(
            duel.Domain.WhyValue(duel.Hero, duel.At(most - 2, 3), duel.Heal, duel.At(most - 1, 3)).Laws.Select(law => law.Text),
            Is.EqualTo(new[] { "Heal increases Hero by 2", "decrease Hero by 1 if Foe > 0 after Hit", "inertial Foe" }));
    }

    [Test]
    public void A_reward_that_reads_a_draw_is_a_mean_in_the_model_and_as_drawn_in_a_simulator()
    {
        var (start, policy) = (Duel.At(4, 1), Model.Solve(1));
        Assert.That(Model.Transitions(start, Duel.Strike).Single().Reward, Is.EqualTo(2).Within(1e-12));
        Assert.That(Model.WhyWorth(policy, start, Duel.Strike).Laws.Single().Text, Is.EqualTo("reward Damage after Strike"));
        Assert.That(Model.DrawPolicy(policy).ToMermaid(), Does.Contain("{Hero=4, Foe=1}<br>value 2\""));
        foreach (var simulator in new[] { new Simulator(Model), new Simulator(Duel.Domain, start) })
        {
            var paid = Enumerable.Range(0, 60).Select(_ =>
            {
                simulator.Reset(start);
                return simulator.Step(Duel.Strike);
            });
            Assert.That(paid.Distinct().Order(), Is.EqualTo(new[] { 1, 2, 3 }));
        }
    }

    [Test]
    [NonParallelizable]
    public void A_saved_policy_loads_for_the_same_laws_and_its_agent_allocates_nothing()
    {
        var (policy, twin) = (Model.SolveInfinite(0.9), new DuelWorld());
        using var file = new MemoryStream();
        policy.Save(file);
        Assert.Throws<PolicyFileException>(() => Policy.Load(new DuelWorld(heals: 3).Domain, new MemoryStream(file.ToArray())));
        var agent = new Agent(Policy.Load(twin.Domain, new MemoryStream(file.ToArray())));
        Decision Tick(int cell)
        {
            agent.Set(twin.Hero, cell / 5);
            agent.Set(twin.Foe, cell % 5);
            return agent.Decide();
        }

        Assert.That(
            Enumerable.Range(0, 25).Select(cell => $"{Tick(cell)}"),
            Is.EqualTo(Enumerable.Range(0, 25).Select(cell => $"{policy.Decide(Duel.At(cell / 5, cell % 5))}")));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var cell = 0; cell < 25; cell++)
            Tick(cell);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.Catch<ArgumentException>(() => agent.Set(twin.Hero, 5));
    }

    [Test]
    public void The_fingerprint_is_fixed_and_tells_every_difference()
    {
        Action<DomainBuilder, NumberFluent, Fluent<int>>[] laws =
        [
            (d, n, _) => d.Sets(n, n + 1), (d, n, _) => d.Sets(n, n - 1), (d, n, _) => d.Sets(n, n + 2), (d, n, _) => d.Sets(n, 1),
            (d, n, _) => d.Increases(n, 1), (d, n, _) => d.Decreases(n, 1), (_, n, _) => n.Clamped(),
            (d, n, _) => d.Reward(n), (d, n, _) => d.Reward(n.Next), (d, n, _) => d.Ends(n > 1), (d, n, _) => d.Ends(n < 1),
            (d, n, _) => d.Forbid(n > 1), (d, _, _) => d.Number("M", 0, 1), (d, _, _) => d.Number("M", 1, 2),
            (d, n, _) => d.Chance("C", n / 4.0), (d, n, _) => d.Chance("C", n / 5.0),
            (d, n, _) => d.Reward(LookupTable.Of("T", [1, 2])[n]), (d, n, _) => d.Reward(LookupTable.Of("T", [1, 3])[n]),
            (d, n, _) => d.Reward(LookupTable.Of("T", Sort.Between(1, 2), k => k)[n]),
            (d, _, at) => d.Sets(at, at.Map("F", x => x / 2)), (d, _, at) => d.Sets(at, at.Map("F", x => 2 - x)),
            (d, _, at) => d.Ends(at.Map("F", x => 2 - x).Matches(x => x > 0)), (d, _, at) =>
                d.Ends(at.Map("F", x => 2 - x).Matches(x => x < 2)),
        ];

        Assert.That(Duel.Domain.Fingerprint, Is.EqualTo("357a6018a6cf914c"));
        Assert.That(laws.Select(FingerprintWith), Is.Unique);

        static string FingerprintWith(Action<DomainBuilder, NumberFluent, Fluent<int>> write)
        {
            var d = new DomainBuilder();
            write(d, d.Number("N", 0, 3), d.Fluent("At", Values.Between(0, 2)));
            return d.Build().Fingerprint;
        }
    }

    [Test]
    public void An_extension_adds_to_an_old_number()
    {
        var d = new DomainBuilder(Duel.Domain);
        d.Doing(Duel.Heal).Decreases(Duel.Hero, 3);
        var poisoned = d.Build();

        Assert.That(
            poisoned.Transitions(poisoned.State(Duel.Hero.Is(3), Duel.Foe.Is(3)), Duel.Heal)
                .Select(outcome => outcome.Successor[Duel.Hero]),
            Is.EquivalentTo(new[] { 1, 2 }));
    }

    [Test]
    public void A_million_values_can_be_planned_in_and_exported()
    {
        var (duel, text) = (new DuelWorld(1_000_000), new StringWriter());
        duel.Domain.WriteLpMln(text);
        var advice = new Planner(duel.Domain, 0.5).Think(duel.At(999_999, 999_999), steps: 100_000);

        Assert.That((advice.Action, advice.Value), Is.EqualTo(((Decision)duel.Strike, 2 / (1 - 0.5))).Within(1e-3));
        Assert.That(text.ToString(), Has.Length.LessThan(4000).And.Contain("V = 0..1000000"));
    }

    [Test]
    public void Values_of_any_type_are_compared_copied_and_moved()
    {
        var d = new DomainBuilder();
        var at = d.Fluent("At", Values.Of("a", "b", "c")).Inertial();
        var mark = d.Fluent("Mark", Values.Of("c", "b", "a")).Inertial();
        var (drop, go) = (d.Action("Drop"), d.Action("Go", Sort.Of(DayOfWeek.Monday, DayOfWeek.Friday)));
        d.Doing(drop).Sets(mark, at);
        d.Doing(go).Sets(at, at.Map("Road", go.Argument(), (from, day) => day == DayOfWeek.Friday ? "c" : from));
        d.Reward(1).If(at.SameAs(mark));
        var domain = d.Build();
        var start = domain.State(at.Is("a"), mark.Is("c"));

        Assert.That(
            new[] { drop, go[DayOfWeek.Monday], go[DayOfWeek.Friday] }.Select(action => $"{domain.Transitions(start, action).Single()}"),
            Is.EqualTo(new[]
            {
                "{At=a, Mark=a}: probability 1, reward 1", "{At=a, Mark=c}: probability 1, reward 0",
                    "{At=c, Mark=c}: probability 1, reward 1",
            }));
    }

    [Test]
    public void A_recursive_law_may_calculate()
    {
        var d = new DomainBuilder();
        var cell = Sort.Between(0, 2);
        var (height, wet) = (d.Number("Height", cell, 0, 2).Inertial(), d.Derived("Wet", cell).Default(false));
        d.Caused(wet[0]);
        foreach (var (from, to) in cell.Cross(cell).Where(pair => Math.Abs(pair.Item1 - pair.Item2) == 1))
            d.Caused(wet[to]).If(wet[from] & height[to] <= height[from]);
        d.Doing(d.Action("Dig")).Decreases(height[1].Clamped(), 1);
        d.Reward(Number.Count(cell.Select(c => wet[c]))).After(Formula.True);
        var model = d.Build().Compile();

        Assert.That(model.States, Has.Count.EqualTo(27));
        Assert.That(model.States.Select(state => model.Solve(1).Value(state)), Is.EqualTo(model.States.Select(state =>
            state[height[1]] > state[height[0]] ? 1 : state[height[2]] > state[height[1]] ? 2 : 3)));
    }
}
