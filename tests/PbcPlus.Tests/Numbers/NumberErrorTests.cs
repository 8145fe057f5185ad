namespace PbcPlus.Tests;

/// <summary>What is said about laws that go wrong, or that a beginner may not have meant.</summary>
public class NumberErrorTests
{
    private static IEnumerable<TestCaseData> Faults()
    {
        yield return Fault(
            (d, n, a) => d.Doing(a).Increases(n, 2), "A in {N=2} goes wrong: N would be 4, outside its range of 0 to 3.",
                "A increases N by 2");
        yield return Fault(
            (d, n, a) => d.Doing(a).Sets(n, 3 / n), "A in {N=0} goes wrong: it divides by N, which is 0.", "A sets N to 3 / N");
        yield return Fault(
            (d, n, _) => d.Reward(LookupTable.Of("Price", [1.0, 2.0])[n]), "in {N=2} goes wrong: it reads Price[2], which is outside");
        yield return Fault((d, n, _) => d.Sets(n, 0).After(d.Chance("C", n / 2.0)), "in {N=3} goes wrong: the probability of C is 1.5");
        yield return Fault(
            (d, n, _) => d.Sets(n, d.Chance("C", Distribution.Between(0, 1, k => k == 0 ? 0.5 : n / 4.0))),
            "in {N=0} goes wrong: the probabilities of C sum to 0.5, not 1.");
        yield return Fault(
            (d, n, _) => d.Caused(d.DerivedNumber("T", 0, 4).Is(2 * n)), "T would be 6, outside its range", "caused T = 2 * N");
        yield return Fault(
            (d, n, a) => _ = (d.Doing(a).Sets(n, 1), d.Increases(n.Clamped(), 1)), "one law gives N a value while another adds to it");
        yield return Fault(
            (d, _, a) =>
            {
                var at = d.Fluent("At", Values.Between(0, 2)).Inertial();
                d.Doing(a).Sets(at, at.Map("East", x => x + 1));
            },
            "At would be 3, which is not one of its values", "A sets At to East(At)");
        yield return Fault(
            (d, n, a) =>
            {
                d.Doing(a).Sets(n, 1);
                d.Doing(a).Sets(n, 2).If(d.Chance("C", 0.5));
            },
            "two laws give N different values", "Let only one of them apply", "Increases and Decreases");
        yield return Fault(
            (d, n, a) =>
            {
                d.Constraint(n < 3);
                d.Doing(a).Sets(n, 3).If(d.Chance("Slips", 0.1));
            },
            "when Slips", "constraint N < 3", "add a condition to the effect", "make it Nonexecutable");
        yield return Fault(
            (d, _, a) => d.Nonexecutable(a).If(d.Chance("Jams", 0.1)), "when Jams", "An action is chosen before the draw");
        yield return Fault((d, n, _) => d.Increases(n, 1).If(n < 3), "write After(N < 3).", "where N has already changed");
        yield return Fault((d, n, _) => d.Decreases(n, 1).If(n > 0), "write After(N > 0).");
        yield return Fault((d, n, a) => d.Sets(n, 0).If(n.Is(3)).After(a), "write After(N=3).");
        yield return Fault(
            (d, _, a) =>
            {
                var lit = d.Fluent("Lit").Inertial();
                d.Caused(lit).If(!lit).After(a);
            },
            "write After(~Lit).");

        static TestCaseData Fault(Action<DomainBuilder, NumberFluent, DomainAction> write, params string[] parts) =>
            new TestCaseData(write, parts).SetArgDisplayNames(parts[0]);
    }

    [TestCaseSource(nameof(Faults))]
    public void A_fault_is_named_with_its_state_and_law(Action<DomainBuilder, NumberFluent, DomainAction> write, string[] parts)
    {
        var domain = Build(write);
        foreach (var evaluator in Enum.GetValues<Engine.Steps.EvaluatorKind>())
        {
            var message = Assert.Throws<DomainException>(() => domain.Compile(new CompileOptions { Evaluator = evaluator })).Message;
            Assert.That(parts.Append("NumberErrorTests.cs:").Where(part => !message.Contains(part)), Is.Empty, $"{evaluator}: {message}");
        }
    }

    [Test]
    public void What_is_undefined_is_no_fault_where_it_cannot_matter()
    {
        var model = Build((d, n, a) =>
        {
            d.Nonexecutable(a).If(n.Is(0));
            d.Doing(a).Sets(n, 3 / n);
            d.Reward(1).If(n > 0 & 6 / n > 2);
        }).Compile();

        Assert.That(model.States.Select(state => model.Solve(1).Value(state)), Is.EqualTo(new[] { 0, 1, 1, 1 }));
    }

    [Test]
    public void A_calculation_that_is_ambiguous_or_inexact_is_refused_as_it_is_written()
    {
        Assert.That(() => Build((d, n, a) => d.Doing(a).Causes(n.Is(n + 1))), Throws.ArgumentException.With.Message.Contain("Use Sets"));
        var large = new DomainBuilder().Number("Large", 0, 1_000_000);
        Assert.That(() => large * large * large, Throws.TypeOf<OverflowException>().With.Message.Contain("Large * Large * Large"));
    }

    [Test]
    public void Too_many_states_are_put_down_to_their_fluents() => Assert.That(
        () => Build((d, _, _) => d.Fluent("At", Sort.Between(1, 40)).Inertial()).Compile(),
        Throws.TypeOf<LimitExceededException>().With.Message.Contain("At (40 fluents: 2^40), N (4 values). If just one At is true"));

    [Test]
    public void Validation_finds_a_goal_that_pays_for_ever([Values] bool ends)
    {
        var domain = Build((d, n, a) =>
        {
            d.Doing(a).Increases(n.Clamped(), 1);
            d.Reward(1).If(n.Is(3));
            d.Initially(n.Is(0));
            if (ends)
                d.Ends(n.Is(3));
        });

        Assert.That(domain.Validate().Issues.Select(issue => issue.Kind), ends ? Is.Empty : Is.EqualTo(new[] { IssueKind.EndlessReward }));
    }

    [Test]
    public void Validation_finds_an_effect_that_only_bans_and_a_calculation_that_never_applies()
    {
        var report = Build((d, n, a) =>
        {
            d.Doing(a).Causes(!n.Is(1));
            d.Doing(a).Sets(n, 0).If(n * n > 9);
            d.Initially(n.Is(0));
        }).Validate();

        Assert.That(
            report.Issues.Select(issue => issue.Kind), Is.EquivalentTo(new[] { IssueKind.EffectOnlyForbids, IssueKind.LawNeverFires }));
        Assert.That(report.ToString(), Does.Contain("A causes not N=1").And.Contain("A sets N to 0 if N * N > 9"));
    }

    private static Domain Build(Action<DomainBuilder, NumberFluent, DomainAction> write)
    {
        var d = new DomainBuilder();
        write(d, d.Number("N", 0, 3).Inertial(), d.Action("A"));
        return d.Build();
    }
}
