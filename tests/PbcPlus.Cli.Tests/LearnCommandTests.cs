namespace PbcPlus.Cli.Tests;

public class LearnCommandTests : ToolFixture
{
    private const string Program = "% The morning train.\n@w late.\n@w full.\n";
    private const string Days = ":- not late. :- not full.\n---\n:- not late.\n---\n:- late.\n";

    [Test]
    public void The_answer_is_the_program_with_its_weights_and_then_comments()
    {
        var outcome = Run("learn", Save(Program), "-e", Save(Days, "days.txt"));
        Assert.That(outcome.Output, Does.StartWith("% The morning train.\n0.6931471806 late.\n"));
        Assert.That(outcome.Output, Does.Contain("% Maximum likelihood for 3 examples.\n% Exact, by compilation."));
        Assert.That(outcome.Output, Does.Contain("plus-infinity"));
        Assert.That(outcome.Error, Does.Contain("program.lpmln:3:1: This weight runs off to infinity"));
        var marginals = Run("infer", Save(outcome.Output, "learnt.lpmln"), "--json").Json.GetProperty("marginals");
        Assert.That(marginals.EnumerateObject().Select(atom => atom.Value.GetDouble()), Is.EqualTo([1, 2 / 3.0]).Within(1e-9));
    }

    [Test]
    public void The_json_lists_the_weights_in_the_files_order()
    {
        var json = Run("learn", Save(Program), "-e", Save(Days, "days.txt"), "--json").Json;
        var weights = json.GetProperty("weights").EnumerateArray().ToList();
        Assert.That(
            weights.Select(weight => (weight.GetProperty("line").GetInt32(), weight.GetProperty("status").GetString())),
            Is.EqualTo([(2, "determined"), (3, "plus-infinity")]));
        Assert.That(weights[0].GetProperty("weight").GetDouble(), Is.EqualTo(Math.Log(2)).Within(1e-9));
        Assert.That(json.GetProperty("converged").GetBoolean() && json.GetProperty("exact").GetBoolean());
    }

    [Test]
    public void Included_files_and_given_constants_are_part_of_the_printed_program()
    {
        var included = Save("% Stops.\n@w late(S) :- stop(S).\n", "stops.lpmln");
        var main = Save("#const n = 1.\n#include \"stops.lpmln\". stop(1..n).");
        var (first, second) = (Save(":- late(1). :- not late(2).", "first.txt"), Save(":- not late(1). :- not late(3).", "second.txt"));
        var outcome = Run("learn", main, Save("ok.", "more.lpmln"), "-c", "n=3", "-e", first, "-e", second);
        File.Delete(included);
        Assert.That((outcome.Error, outcome.Output.Contains("% Stops.\n", StringComparison.Ordinal)), Is.EqualTo(("", true)));
        var marginals = Run("infer", Save(outcome.Output, "learnt.lpmln"), "-q", "late,ok", "--json").Json.GetProperty("marginals");
        Assert.That(marginals.EnumerateObject().Select(atom => atom.Value.GetDouble()), Is.EqualTo([0.75, 0.75, 0.75, 1]).Within(1e-9));
    }

    [Test]
    public void The_prior_and_the_sampling_are_stated()
    {
        string[] arguments =
            ["learn", Save(Program), "-e", "-", "--prior", "2", "--prior-mean", "-1", "--method", "mc-asp", "--samples", "500"];
        var outcome = Run(arguments, Days, CancellationToken.None);
        Assert.That(outcome.Output, Does.Contain("prior of mean -1 and standard deviation 2"));
        Assert.That(outcome.Output, Does.Contain("500 samples a round, by mc-asp"));
        Assert.That(outcome.Output, Does.Contain("Sampling error").And.Not.Contain("infinity"));
    }

    [Test]
    public void Weights_that_did_not_converge_are_shown_but_the_command_fails()
    {
        var outcome = Run("learn", Save(Program + "30 late."), "-e", Save(Days, "days.txt"), "--max-iterations", "1");
        Assert.That(outcome.ExitCode, Is.EqualTo(4));
        Assert.That(outcome.Output, Does.Contain("% NOT CONVERGED"));
        Assert.That(outcome.Error, Does.Contain("--max-iterations = 1"));
    }

    [TestCase(Days, "--seed 3 --confidence 0.9", 0, "runs off")]
    [TestCase(Days, "--burn-in 3", 2, "is for sampling")]
    [TestCase(Days, "--prior 0", 2, "--prior takes a number from 0.001 to 1000, not '0'")]
    [TestCase(Days, "--prior 0,5", 2, "--prior takes a number")]
    [TestCase(Days, "--prior-mean 1", 2, "needs --prior")]
    [TestCase(Days, "--max-length 50", 4, "--max-length")]
    [TestCase(Days, "-e nowhere.txt", 1, "Cannot read nowhere.txt: there is no such file")]
    [TestCase("---\n% none\n", "--json", 1, "days.txt has no examples")]
    [TestCase(Days + ":- not late.", "--json", 3, "days.txt:6:1: Example 3 is impossible")]
    public void Each_fault_has_its_exit_code(string examples, string options, int exitCode, string message)
    {
        var outcome = Run(["learn", Save(Program), "-e", Save(examples, "days.txt"), .. options.Split(' ')]);
        Assert.That(outcome.Error, Does.Contain(message));
        Assert.That(outcome.ExitCode, Is.EqualTo(exitCode));
    }

    [TestCase("learn", "-e FILE")]
    [TestCase("infer", "program.lpmln:2:1: @w marks a weight to be learnt. Learn it with 'pbcplus learn")]
    [TestCase("solve 1 0.9", "program.lpmln:2:1: @w marks a weight to be learnt. Learn it with 'pbcplus learn")]
    public void Without_examples_the_error_says_how_to_learn(string command, string message)
    {
        var words = command.Split(' ');
        Assert.That(Run([words[0], Save(Program + "astep(0..m-1). step(0..m)."), .. words[1..]]).Error, Does.Contain(message));
    }
}
