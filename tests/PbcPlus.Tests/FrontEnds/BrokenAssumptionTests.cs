using System.Text.RegularExpressions;

namespace PbcPlus.Tests;

public partial class BrokenAssumptionTests
{
    private DomainBuilder _d;
    private Fluent _jammed;
    private Fluent _open;
    private DomainAction _push;

    [SetUp]
    public void Declare()
    {
        _d = new DomainBuilder();
        (_jammed, _open, _push) = (_d.Fluent("Jammed").Inertial(), _d.Fluent("Open"), _d.Action("Push"));
    }

    [Test]
    public void Conflicting_effects_name_the_state_the_action_the_fluent_and_the_laws()
    {
        _open.Inertial();
        _d.Doing(_push).Causes(_open);
        _d.Doing(_push).Causes(!_open).If(_jammed);

        Assert.That(Error(), Is.EqualTo("""
            Push has no successor in {Jammed, ~Open}: two laws give Open different values.
              HERE  Push causes Open
              HERE  Push causes ~Open if Jammed
            Let only one of them apply, by a condition on the other. Effects on a number add up if they are written with Increases and Decreases.
            """));
    }

    [Test]
    public void Forgotten_inertia_is_an_error_even_where_a_constraint_trips_over_the_missing_value()
    {
        _d.Doing(_push).Causes(_open);
        _d.Constraint(_open | !_open);

        Assert.That(Error(), Is.EqualTo("""
            Doing nothing has no successor in {~Jammed, ~Open}: no law gives Open a value. Make it Inertial, or give it a Default. These laws do not apply:
              HERE  Push causes Open
            """));
    }

    [Test]
    public void A_derived_fluent_with_no_default_is_named()
    {
        _open.Inertial();
        _d.Caused(_d.Derived("Draughty")).If(_open);
        _d.Doing(_push).Causes(!_open);

        Assert.That(Error(), Does.Contain(", ~Open} would be lost as a state: no law gives Draughty a value. Give it a Default."));
    }

    [Test]
    public void Contradictory_constraints_are_cut_down_to_those_that_conflict()
    {
        _d.Constraint(_jammed | _open);
        _d.Constraint(_open);
        _d.Constraint(!_open);

        Assert.That(Error(), Is.EqualTo("""
            The domain has no state: these laws together rule it out.
              HERE  constraint Open
              HERE  constraint ~Open
            """));
    }

    [Test]
    public void Contradictory_initial_laws_are_named([Values] bool reachableOnly)
    {
        _open.Inertial();
        _d.Initially(_open);
        _d.Initially(_jammed);
        _d.Constraint(!(_open & _jammed));

        Assert.That(Error(new CompileOptions { ReachableOnly = reachableOnly }),
            Does.StartWith("The domain has no initial state").And.Contain("initially Open").And.Contain("constraint not (Open & Jammed)"));
    }

    [Test]
    public void An_initial_outcome_that_allows_no_state_is_named_with_its_laws()
    {
        _open.Inertial();
        _d.Initially(!_open & !_jammed);
        _d.Initially(_open).If(_d.InitialChance("Ajar", 0.3));

        Assert.That(new[] { Error(new CompileOptions()), _d.Build().Compile(new() { AllowLpMlnReading = true }).Report.Warnings.Single() },
            Is.All.Match(@"0\.3 of the probability.* when Ajar: these laws together rule it out\.\n.*~Open & ~Jammed\n.*Open if Ajar$"));
    }

    [Test]
    public void A_law_that_denies_its_own_condition_is_named()
    {
        _open.Inertial();
        _d.Caused(_open).If(Formula.Not(_open)).After(_push);

        Assert.That(Error(), Is.EqualTo("""
            Push has no successor in {~Jammed, ~Open}: this law cannot hold.
              HERE  caused Open if not Open after Push
            Without Doing, If is about the state after the step, where Open has already changed. To test the state before, write After(not Open).
            """));
    }

    [Test]
    public void A_nonexecutable_law_or_a_constraint_makes_an_action_unavailable([Values] bool byConstraint)
    {
        _open.Inertial();
        _d.Doing(_push).Causes(_open);
        if (byConstraint)
            _d.Constraint(!(_open & _jammed));
        else
            _d.Nonexecutable(_push).If(_jammed);
        var model = _d.Build().Compile();

        Assert.That(model.AvailableActions(model.Domain.State(_jammed)), Is.EqualTo(new[] { Decision.Nothing }));
        Assert.That(model.AvailableActions(model.Domain.State()), Is.EqualTo(new Decision[] { Decision.Nothing, _push }));
        Assert.That(model.Report.SolverCalls, Is.Zero);
    }

    [Test]
    public void A_successor_under_some_outcomes_only_is_an_error_unless_the_LPMLN_reading_is_allowed()
    {
        _open.Inertial();
        _d.Doing(_push).Causes(_open).If(_d.Chance("Gives", 0.3));
        _d.Constraint(!(_open & _jammed));

        Assert.That(Error(), Does.StartWith("""
            Push has no successor in {Jammed, ~Open} when Gives, although it has one under another outcome: this law rules it out.
              HERE  constraint not (Open & Jammed)
            """).And.EndWith("set CompileOptions.AllowLpMlnReading."));
        var model = _d.Build().Compile(new CompileOptions { AllowLpMlnReading = true });
        Assert.That(model.Transitions(model.Domain.State(_jammed), _push).Single().Probability, Is.EqualTo(1));
        Assert.That(model.Report.Warnings, Has.One.Items);
    }

    [Test]
    public void Several_successors_are_an_error_unless_the_LPMLN_reading_is_allowed()
    {
        _open.Inertial();
        _d.Default(_open).After(_push);

        Assert.That(Error(), Does.StartWith("""
            Push has several successors in {~Jammed, ~Open}, such as {~Jammed, ~Open} and {~Jammed, Open}: these laws offer Open different values, and neither gives way. Let only one of them apply.
              HERE  inertial Open
              HERE  default Open after Push
            """));
        var model = _d.Build().Compile(new CompileOptions { AllowLpMlnReading = true });
        Assert.That(model.Transitions(model.Domain.State(), _push).Select(t => t.Probability), Is.EqualTo(new[] { 0.5, 0.5 }));
        Assert.That(model.Report.SolverCauses, Has.One.EndsWith("default Open after Push"));
    }

    [Test]
    public void A_dead_end_is_worth_nothing_has_no_action_and_is_reported()
    {
        _open.Inertial();
        _d.AllowDoingNothing = false;
        _d.Nonexecutable(_push).If(_jammed & _open);
        _d.Reward(-1);
        var model = _d.Build().Compile();
        var (policy, stuck) = (model.Solve(horizon: 3), model.Domain.State(_jammed, _open));

        Assert.That((policy.Value(stuck), policy.Value(model.Domain.State())), Is.EqualTo((0.0, -3.0)));
        Assert.That((policy.Decide(stuck).IsDeadEnd, policy.Decide(stuck).IsNothing), Is.EqualTo((true, false)));
        Assert.That(model.Report.DeadEnds, Is.EqualTo(new[] { "{Jammed, Open}" }));
    }

    [GeneratedRegex(@"BrokenAssumptionTests\.cs:\d+")]
    private static partial Regex Source();

    private string Error(CompileOptions options = null) =>
        Source().Replace(Assert.Throws<DomainException>(() => _d.Build().Compile(options)).Message, "HERE");
}
