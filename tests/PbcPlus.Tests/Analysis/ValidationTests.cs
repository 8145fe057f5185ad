using PbcPlus.Analysis.Validation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using RobotAndBlocks;

namespace PbcPlus.Tests;

public class ValidationTests
{
    private DomainBuilder _d;
    private Fluent _jammed;
    private Fluent _open;
    private DomainAction _push;

    [SetUp]
    public void Declare()
    {
        _d = new DomainBuilder();
        (_jammed, _open, _push) = (_d.Fluent("Jammed").Inertial(), _d.Fluent("Open").Inertial(), _d.Action("Push"));
        _d.Doing(_push).Causes(_open);
        _d.Initially(!_open & !_jammed);
    }

    [Test]
    public void Sound_domains_have_no_issue()
    {
        Assert.That(_d.Build().Validate().ToString(), Is.EqualTo("No issue."));
        Assert.That(new BlocksWorld(3).Domain.Validate().Issues, Is.Empty);
    }

    [Test]
    public void A_fault_is_a_finding_and_not_an_exception()
    {
        _d.Doing(_push).Causes(!_open).If(_jammed);

        Assert.That(Report(),
            Does.StartWith("1 issue:\nFault: Push has no successor in {Jammed, ~Open}: two laws give Open different values."));
    }

    [Test]
    public void Each_assumption_is_reported_with_a_counterexample()
    {
        _d.MaxConcurrentActions = 2;
        _d.Default(_jammed).After(_d.Action("Shake"));
        _d.Fluent("Lit").Inertial();
        var issues = _d.Build().Validate().Issues;

        Assert.That(issues.Select(issue => issue.Kind),
            Is.EqualTo(new[] { IssueKind.ConcurrentActions, IssueKind.UndeterminedStep, IssueKind.UndeterminedStart }));
        Assert.That(issues[0].Message, Is.EqualTo("Push & Shake can be done in one step in {~Jammed, ~Open, ~Lit}."));
        Assert.That(issues[1].Message, Does.StartWith("Shake has several successors"));
        Assert.That(issues[2].Message, Does.StartWith("The initial laws leave Lit open"));
    }

    [Test]
    public void Having_no_initial_law_breaks_the_third_assumption()
    {
        _d = new DomainBuilder();
        _d.Fluent("Lit").Inertial();

        Assert.That(Report(), Does.EndWith("UndeterminedStart: There is no initial law, so each of the 2 states is as likely a start."));
    }

    [Test]
    public void A_ban_that_reads_the_next_state_is_not_said_never_to_fire()
    {
        var d = new DomainBuilder();
        var (count, add) = (d.Number("Count", 0, 3).Inertial().Clamped(), d.Action("Add"));
        d.Doing(add).Increases(count, 1);
        d.Nonexecutable(add).If(count.Next > 2);
        d.Initially(count.Is(0));

        Assert.That(d.Build().Validate(new() { ReachableOnly = true }).ToString(), Does.Not.Contain("LawNeverFires"));
    }

    [Test]
    public void A_dead_end_comes_with_the_way_there_and_the_laws_that_close_it()
    {
        _d.AllowDoingNothing = false;
        _d.Nonexecutable(_push).If(_open);

        Assert.That(Report(), Does.Contain("""
            DeadEnd: No action is available in 2 states, such as {~Jammed, Open}. The shortest way there: 1 step, probability 1, utility 0
              0: {~Jammed, ~Open}  Push
              1: {~Jammed, Open}
            Push is unavailable in {~Jammed, Open}: this law rules it out.
              HERE  nonexecutable Push if Open
            """));
    }

    [Test]
    public void What_is_of_use_only_in_unreachable_states_is_reported_on_request()
    {
        var oil = _d.Action("Oil");
        _d.Nonexecutable(oil).If(!_jammed);
        _d.Doing(oil).Causes(!_jammed);

        Assert.That(Report(), Is.EqualTo("No issue."));
        Assert.That(Report(new CompileOptions { ReachableOnly = true }), Is.EqualTo("""
            2 issues:
            ActionNeverAvailable: Oil is not available in any reachable state.
            Oil is unavailable in {~Jammed, ~Open}: this law rules it out.
              HERE  nonexecutable Oil if ~Jammed
            LawNeverFires: This law does not apply in any reachable state:
              HERE  Oil causes ~Jammed
            """));
    }

    [Test]
    public void A_law_is_judged_although_the_unreachable_states_are_too_many_to_list()
    {
        var lamps = _d.Fluent("Lit", Sort.Between(1, 40)).Inertial();
        _d.Initially(Formula.All(lamps.Select(lamp => !lamp)));
        _d.Reward(1).If(_open).After(Formula.True);
        _d.Reward(2).If(lamps[7]);

        Assert.That(Report(new CompileOptions { ReachableOnly = true }), Does.StartWith("1 issue:").And.EndWith("reward 2 if Lit(7)"));
    }

    [Test]
    public void A_report_fails_a_test_with_its_whole_text_unless_its_kinds_are_accepted()
    {
        _d.Reward(1).If(_open & !_open);
        var report = _d.Build().Validate();

        Assert.That(report.ThrowIfAny, Throws.TypeOf<DomainException>().With.Message.EqualTo(report.ToString()));
        Assert.That(report.Except(IssueKind.LawNeverFires).ThrowIfAny, Throws.Nothing);
    }

    [Test]
    public void A_law_of_a_random_domain_fires_just_when_some_transition_meets_it([Values] bool reachableOnly)
    {
        var (firing, idle) = (0, 0);
        foreach (var (seed, _, model) in RandomHistoryTests.Models(8_000_000, isWild: false, reachableOnly))
        {
            var judge = new LawFiring(model.Inner, default);
            var pairs = model.States.SelectMany(state => model.Actions.Select(action => (state, action))).ToList();
            foreach (var law in model.Domain.Description.Laws.Where(law => law.Form != LawForm.Initially && LawFiring.CanBeJudged(law)))
            {
                if ((law.Before.Mentions & ConstantKinds.Chance) != 0)
                    continue;
                var expected = pairs.Exists(pair => law.IsStatic
                    ? law.Condition.Holds(pair.state.Under(pair.action))
                    : law.Before.Holds(pair.state.Under(pair.action)) && (law.IsCausal && law.Head.ToString() == "false"
                        || model.Transitions(pair.state, pair.action).Any(t => law.Condition.Holds(t.Successor.Under(pair.action)))));
                Assert.That(judge.AnyFires([law]), Is.EqualTo(expected), $"seed {seed}: {law}");
                (firing, idle) = expected ? (firing + 1, idle) : (firing, idle + 1);
            }
        }

        Assert.That(Math.Min(firing, idle), Is.GreaterThan(3 * RandomHistoryTests.Count / 32));
    }

    private string Report(CompileOptions options = null) => ExplanationTests.Text(_d.Build().Validate(options));
}
