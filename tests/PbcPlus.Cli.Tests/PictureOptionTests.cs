namespace PbcPlus.Cli.Tests;

public class PictureOptionTests : ToolFixture
{
    // A counter from 0 to 9 that one action raises.
    private const string Counter = """
        astep(0..m-1). step(0..m).
        { fl_N(0..9, 0) }.
        :- step(I), not 1 { fl_N(0..9, I) } 1.
        1 { act_Up(t, I); act_Up(f, I) } 1 :- astep(I).
        fl_N(N+1, I+1) :- fl_N(N, I), N < 9, act_Up(t, I).
        { fl_N(N, I+1) } :- fl_N(N, I), astep(I).
        utility(5, I) :- fl_N(9, I+1), fl_N(8, I).
        """;

    [Test]
    public void Solve_draws_the_transition_system_and_the_policy_and_still_answers()
    {
        var (system, policy) = (Save("", "system.dot"), Save("", "policy.dot"));
        var outcome = Run("solve", Save(Counter), "10", "0.5", "--json", "--dot", system, "--dot-policy", policy);

        Assert.That((outcome.Json.GetProperty("stateCount").GetInt32(), outcome.Error), Is.EqualTo((10, "")));
        Assert.That(File.ReadAllText(system), Does.StartWith("digraph").And.Contain("\"Up: 1, 5\"").And.Contain("\"nothing: 1, 0\""));
        Assert.That(File.ReadAllText(policy), Does.Contain(@"{N(7)}\nvalue 2.5").And.Not.Contain(@"nothing: 1, 0\nUp"));
    }

    [Test]
    public void The_page_has_every_step_and_opens_where_asked_and_the_answer_stays_the_same()
    {
        var (program, path) = (Save(Counter), Save("", "policy.html"));
        var outcome = Run("solve", program, "10", "0.5", "--json", "--where", "N(8)", "--html", path);

        Assert.That(outcome.Output, Is.EqualTo(Run("solve", program, "10", "0.5", "--json", "--where", "N(8)").Output));
        Assert.That(
            File.ReadAllText(path),
            Does.Contain("\"title\":\"program.lpmln\",\"horizon\":10,\"steps\":10").And.Contain("\"states\":[[[8],"));
        Assert.That(Run("solve", program, "1", "1", "--html", program).Error, Does.Contain("would overwrite"));
    }

    [Test]
    public void Reach_writes_the_page_of_its_goal_policy()
    {
        var (path, problem) = (Save("", "policy.html"), Save("""
            (define (domain d) (:predicates (far)) (:action wade :effect (probabilistic 0.5 (far))))
            (define (problem p) (:domain d) (:init) (:goal (far)))
            """, "river.pddl"));

        Assert.That(Run("reach", problem, "--html", path).ExitCode, Is.Zero);
        Assert.That(File.ReadAllText(path), Does.Contain("\"hasGoal\":true").And.Contain("\"actions\":[\"wade\"]"));
    }

    [Test]
    public void A_large_system_is_drawn_around_the_state_that_where_chooses()
    {
        var path = Save("", "system.dot");
        var outcome = Run("solve", Save(Counter), "1", "1", "--dot", path, "--dot-states", "2", "--where", "N(4)");

        Assert.That(outcome.Error, Does.Contain("shows 2 of 10 states"));
        Assert.That(File.ReadAllText(path), Does.Contain("\"{N(4)}\", penwidth").And.Contain("{N(5)}").And.Not.Contain("{N(6)}"));
    }

    [Test]
    public void A_picture_never_takes_the_place_of_an_input_and_a_bad_path_is_refused()
    {
        var program = Save(Counter);
        var folder = Path.GetDirectoryName(program);

        Assert.That(Run("solve", program, "1", "1", "--dot", program).Error, Does.Contain("would overwrite"));
        Assert.That(File.ReadAllText(program), Is.EqualTo(Counter));
        Assert.That(Run("solve", program, "1", "1", "--dot", folder).ExitCode, Is.EqualTo(2));
        Assert.That(Run("solve", program, "1", "1", "--dot", Path.Combine(folder, "no", "x.dot")).Error, Does.Contain("no such folder"));
    }

    [Test]
    public void A_faulty_program_leaves_an_earlier_picture_as_it_was()
    {
        var path = Save("", "system.dot");
        Run("solve", Save(Counter), "1", "1", "--dot", path);
        var earlier = File.ReadAllText(path);

        Assert.That(Run("solve", Save("p("), "1", "1", "--dot", path).ExitCode, Is.EqualTo(1));
        Assert.That(File.ReadAllText(path), Is.EqualTo(earlier).And.Not.Empty);
    }
}
