namespace PbcPlus.Cli.Tests;

public class OpponentOptionTests : ToolFixture
{
    private const string Turns = """
        states: ours theirs
        actions: low high
        start: ours
        T: * 0 1 1 0
        R: low : * : * 1
        R: high : * : * 3
        """;

    [Test]
    public void The_opponent_minimises_in_the_states_that_fit_the_list()
    {
        var file = Save(Turns, "turns.pomdp");

        var json = Run("solve", file, "2", "1", "--opponent", "theirs", "--json").Json;
        var text = Run("solve", file, "2", "1", "--opponent", "theirs").Output;

        Assert.That(json.GetProperty("value").GetDouble(), Is.EqualTo(4));
        Assert.That(json.GetProperty("states").EnumerateArray().Select(state => state.GetProperty("opponentDecides").GetBoolean()),
            Is.EqualTo([false, true]));
        Assert.That(text, Does.Contain("low (opponent)"));
    }

    [Test]
    public void The_average_reward_refuses_an_opponent()
    {
        var outcome = Run("solve", Save(Turns, "turns.pomdp"), "--average", "--opponent", "theirs");

        Assert.That(outcome.ExitCode, Is.EqualTo(2));
        Assert.That(outcome.Error, Does.Contain("--average cannot go with --opponent"));
    }
}
