namespace PbcPlus.Cli.Tests;

public class OutputFileTests : ToolFixture
{
    private const string Coin = HiddenStateTests.Coin;

    private const string River = """
        (define (domain d) (:predicates (far)) (:action wade :effect (probabilistic 0.5 (far))))
        (define (problem p) (:domain d) (:init) (:goal (far)))
        """;

    private const string Heading = "discount: 0.9\nvalues: reward\nstates: a\nactions: go\nobservations: x\nstart: 1.0\n";

    private static readonly string[] Options = ["--dot", "--dot-policy", "--html", "--pomdp"];

    private static readonly string[] PeoplesFiles =
    [
        Coin, River, "digraph {\n  a -> b;\n}\n", "<!DOCTYPE html>\n<html lang=\"en\">\n<p>Mine", "\n",
        Heading + "T: go identity\nO: go uniform\n",
        Heading + "T: go : a : a 1.0\nO: go : a : x 1.0\nR: go : a : * : * 1.0\n",
        Heading + "T: go : a : a 1.0\n# Measured on Monday.\nO: go : a : x 1.0\n",
    ];

    [Test]
    public void A_forgotten_name_never_costs_a_file([ValueSource(nameof(Options))] string option)
    {
        foreach (var text in PeoplesFiles)
        {
            var path = Save(text, "mine");
            var outcome = Run("solve", option, path, Save("p("), "1", "1");

            Assert.That((outcome.ExitCode, File.ReadAllText(path)), Is.EqualTo((2, text)));
            Assert.That(outcome.Error, Does.Contain($"{option} would overwrite {path}"));
        }
    }

    [Test]
    public void Reach_keeps_a_file_too([Values("--dot-policy", "--html")] string option)
    {
        var path = Save(River, "a.pddl");
        Assert.That((Run("reach", option, path, Save(River, "b.pddl")).ExitCode, File.ReadAllText(path)), Is.EqualTo((2, River)));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void No_link_leads_round_the_guard()
    {
        var source = Save(Coin);
        var folder = Path.GetDirectoryName(source);
        Directory.CreateDirectory($"{folder}/deep");
        File.CreateSymbolicLink($"{folder}/deep/up", "../program.lpmln");
        Directory.CreateDirectory($"{folder}/other");
        Directory.CreateSymbolicLink($"{folder}/other/short", "../deep");

        Assert.That(Run("solve", Save(Coin, "copy"), "1", "1", "--dot", $"{folder}/other/short/up").ExitCode, Is.EqualTo(2));
        Assert.That(Run("solve", source, "1", "1", "--dot", $"{folder}/other/short/new", "--pomdp", $"{folder}/deep/new").Error,
            Does.Contain("also reads or writes"));
        Assert.That(File.ReadAllText(source), Is.EqualTo(Coin));
    }

    [Test]
    public void An_earlier_output_is_replaced_by_one_of_its_kind_alone(
        [ValueSource(nameof(Options))] string option, [Values("\n", "\r\n")] string lineEnd)
    {
        var (source, path) = (Save(Coin + ":- act_Do(bet,t,I), fl_Coin(tails,I)."), Save("", "out"));
        Assert.That(Write(option).ExitCode, Is.Zero);
        var text = File.ReadAllText(path);
        File.WriteAllText(path, text.ReplaceLineEndings(lineEnd));

        Assert.That(Write(option == "--html" ? "--dot" : "--html").ExitCode, Is.EqualTo(2));
        Assert.That((Write(option).ExitCode, File.ReadAllText(path)), Is.EqualTo((0, text)));
        Assert.That(Directory.GetFiles(Path.GetDirectoryName(path)), Has.Length.EqualTo(2));

        Outcome Write(string output) =>
            Run(["solve", source, "2", "1", output, path, .. output == "--pomdp" ? [] : new[] { "--all-visible" }]);
    }

    [Test]
    public void A_run_that_fails_writes_nothing([Values("--dot", "--pomdp")] string option)
    {
        var path = Save("", "out");
        Assert.That(Run("solve", Save(Coin), "0", "0.99", "--max-bytes", "500", option, path).ExitCode, Is.EqualTo(4));
        Assert.That(File.ReadAllText(path), Is.Empty);
    }
}
