namespace PbcPlus.Cli.Tests;

public class SolveCommandTests : ToolFixture
{
    // Flipping costs 1 and works half the time; each step that ends with the lamp on pays 2. Nothing can be done once it is broken.
    private const string Lamp = """
        astep(0..m-1). step(0..m). mode(off; on; broken).
        :- step(I), not 1 { fl_Lamp(V,I) : mode(V) } 1.
        { fl_Lamp(V,0) } :- mode(V).
        1 { act_Flip(t,I); act_Flip(f,I) } 1 :- astep(I).
        0 pf_Works(I) :- astep(I).
        fl_Lamp(on,I+1) :- act_Flip(t,I), pf_Works(I).
        { fl_Lamp(V,I+1) } :- fl_Lamp(V,I), astep(I).
        :- fl_Lamp(broken,I), astep(I).
        utility(-1,flip,I) :- act_Flip(t,I).
        utility(2,light,I) :- fl_Lamp(on,I+1), astep(I).
        """;

    [Test]
    public void The_policy_shows_true_fluents_and_merges_steps_that_agree()
    {
        var lines = Run(["solve", "-", "3", "1"], Lamp, CancellationToken.None).Output.Split('\n');

        Assert.That(string.Join("\n", lines.Where(line => !line.StartsWith("Compiled in", StringComparison.Ordinal))), Is.EqualTo("""
            3 states, 2 actions, 5 transitions
            Values from 0 to 6, mean 2.833333333
            Dead ends: 1, such as {Lamp(broken)}

            Steps 0 to 1, with the values at step 0
            Action      Value  State
            (dead end)  0      {Lamp(broken)}
            Flip        2.5    {Lamp(off)}
            nothing     6      {Lamp(on)}

            Step 2
            Action      Value  State
            (dead end)  0      {Lamp(broken)}
            nothing     0      {Lamp(off)}
            nothing     2      {Lamp(on)}

            Doing nothing has no successor in {Lamp(broken)}: this rule rules it out.
              <stdin>:8  :- fl_Lamp(broken,I), astep(I).
            Ask about any unavailable action with --why ACTION.

            """));
    }

    [Test]
    public void Why_names_the_rules_that_make_an_action_unavailable()
    {
        var file = Save(Lamp + "\nfl_Lamp(off,I+1) :- act_Flip(t,I), fl_Lamp(on,I). :- not pf_Works(I), astep(I).");

        var reason = Run("solve", file, "1", "1", "--why", "Flip", "-w", "Lamp(on)", "--json").Json.GetProperty("unavailable")
            .EnumerateArray().Single().GetProperty("reason").GetString();
        Assert.That(reason, Does.StartWith("Flip has no successor in {Lamp(on)}").And.Contain(":6  ").And.Contain(":11  "));
        Assert.That(Run("solve", file, "1", "1", "--why", "Flip", "-w", "Lamp(off)").Output, Does.Contain("Flip is available"));
        Assert.That(Run("solve", file, "1", "1", "--why", "Flop").Error, Does.Contain("no action Flop. The nearest name is Flip"));
    }

    [Test]
    public void Horizon_0_is_infinite_and_JSON_has_each_states_atoms_value_and_action()
    {
        var states = Run("solve", Save(Lamp), "0", "0.5", "--json").Json.GetProperty("states").EnumerateArray().ToList();

        Assert.That(states.Select(state => state.GetProperty("value").GetDouble()), Is.EqualTo(new[] { 0, 4 / 3.0, 4 }).Within(1e-9));
        Assert.That(states.Select(state => state.GetProperty("action").GetRawText()),
            Is.EqualTo(new[] { "null", """["act_Flip(t,0)"]""", """["act_Flip(f,0)"]""" }));
        Assert.That(states[1].GetProperty("atoms")[0].GetString(), Is.EqualTo("fl_Lamp(off,0)"));
    }

    [Test]
    public void Endless_gain_is_shown_as_infinity_with_no_action_and_is_no_answer()
    {
        var outcome = Run("solve", Save(Lamp), "0", "1", "--json");
        var json = System.Text.Json.JsonElement.Parse(outcome.Output);

        Assert.That((outcome.ExitCode, json.GetProperty("maxValue").GetString()), Is.EqualTo((3, "Infinity")));
        Assert.That(json.GetProperty("states").EnumerateArray().Select(state => state.GetProperty("action").GetRawText()),
            Has.All.EqualTo("null"));
        Assert.That(outcome.Error, Does.Contain("{Lamp(off)} has no finite value").And.Contain("a discount below 1"));
    }

    [Test]
    public void An_infinite_value_that_was_not_asked_for_is_only_a_warning()
    {
        var outcome = Run("solve", Save(Lamp), "0", "1", "--where", "Lamp(broken)");

        Assert.That(outcome.ExitCode, Is.Zero);
        Assert.That(outcome.Error, Does.Contain("some other states have no finite value"));
    }

    [Test]
    public void Where_chooses_states()
    {
        var output = Run("solve", Save(Lamp), "1", "1", "--where", "not Lamp( on ), not Lamp(broken)").Output;

        Assert.That(output, Does.EndWith("Step 0\nAction   Value  State\nnothing  0      {Lamp(off)}\n"));
    }

    [TestCase("-3 0.9", 2, "The horizon is a whole number of steps, or 0 for no end. It cannot be -3.")]
    [TestCase("2.5 0.9", 2, "It cannot be 2.5.")]
    [TestCase("3 1.5", 2, "The discount is a number from 0 to 1, such as 0.9. It cannot be 1.5.")]
    [TestCase("3 -0.1", 2, "It cannot be -0.1.")]
    [TestCase("3 NaN", 2, "It cannot be NaN.")]
    [TestCase("3", 2, "takes a file, a horizon and a discount")]
    [TestCase("3 1 --sumary", 2, "There is no option --sumary.")]
    [TestCase("3 1 -c m=4", 2, "-c cannot set m")]
    [TestCase("3 1 --where Lit", 2, "There is no fluent Lit")]
    [TestCase("3 1 --max-states 2", 4, "more than 2 states. Raise --max-states")]
    public void A_bad_argument_or_a_limit_is_named(string arguments, int exitCode, string message)
    {
        var outcome = Run(["solve", Save(Lamp), .. arguments.Split(' ')]);

        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((exitCode, "")));
        Assert.That(outcome.Error, Does.Contain(message));
    }

    [Test]
    public void The_limit_on_iterations_is_named([Values("0 0.999", "--average")] string asked)
    {
        const string Pump = "states: sound worn actions: run renew T: run 0.7 0.3 0 1 T: renew : * : sound 1 "
            + "R: run : sound : * 6 R: renew : * : * -4";

        var outcome = Run(["solve", Save($"discount: 0.9 {Pump}", "pump.pomdp"), .. asked.Split(' '), "--max-iterations", "1"]);

        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((4, "")));
        Assert.That(outcome.Error, Does.Contain("Raise --max-iterations"));
    }

    [Test]
    public void Cancelling_stops_cleanly()
    {
        var outcome = Run(["solve", Save(Lamp), "3", "1"], "", new CancellationToken(canceled: true));

        Assert.That(outcome, Is.EqualTo(new Outcome(130, "", "Stopped.\n")));
    }
}
