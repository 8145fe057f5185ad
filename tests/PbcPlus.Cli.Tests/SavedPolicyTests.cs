using System.Text.Json;

namespace PbcPlus.Cli.Tests;

public class SavedPolicyTests : ToolFixture
{
    private const string Ladder = """
        astep(0..m-1). step(0..m). rung(0..2).
        #const n = 1.
        :- step(I), not 1 { fl_At(R, I) : rung(R) } 1.
        { fl_At(R, 0) } :- rung(R).
        { act_Climb(t, I) } :- astep(I).
        fl_At(R+1, I+1) :- fl_At(R, I), act_Climb(t, I), R < 2.
        { fl_At(R, I+1) } :- fl_At(R, I), astep(I).
        utility(-n, effort, I) :- act_Climb(t, I).
        utility(5, view, I) :- fl_At(2, I+1), astep(I).
        """;

    private const string River = """
        (define (domain river) (:predicates (near) (far) (dry))
          (:action wade :precondition (near) :effect (and (not (near)) (far) (probabilistic 1/4 (not (dry))))))
        (define (problem cross) (:domain river) (:init (near) (dry)) (:goal (and (far) (dry))))
        """;

    private const string Pump = "discount: 0.9 states: sound worn actions: run renew T: run 0.7 0.3 0 1 T: renew : * : sound 1 ";

    private static readonly Dictionary<string, string> Texts = new()
    {
        ["ladder.lpmln"] = Ladder,
        ["river.pddl"] = River,
        ["seen.pomdp"] = Pump + "R: run : sound : * 6 R: renew : * : * -4",
        ["hidden.pomdp"] = "observations: quiet loud " + Pump + "O: * 0.8 0.2 0.2 0.8 R: run : sound : * : * 6 R: renew : * : * : * -4",
    };

    [Test]
    public void The_average_reward_takes_the_place_of_a_horizon_and_a_discount()
    {
        var (ladder, saved) = (Save(Ladder), Save("", "saved.policy"));

        var json = Run("solve", ladder, "--average", "--json", "--save", saved).Json;

        Assert.That(json.GetProperty("average").GetBoolean());
        Assert.That(json.GetProperty("states").EnumerateArray().Select(state => state.GetProperty("value").GetDouble()), Is.All.EqualTo(5));
        Assert.That(json.GetProperty("states").EnumerateArray().Select(state => state.GetProperty("relativeValue").GetDouble()),
            Is.EquivalentTo(new[] { -7, -1, 0 }));
        Assert.That(Run("solve", ladder, "--average").Output, Does.Contain("Mean rewards of a step from 5 to 5"));
        Assert.That(Run("solve", ladder, "0", "1").Error, Does.Contain("--average"));
        Assert.That(Run("solve", ladder, "0", "1", "--average").Error, Does.Contain("--average goes with no horizon"));
        Assert.That(Run("solve", ladder, "0", "1", "--load", saved).Error, Does.Contain("is for the average reward"));
        Assert.That(Run("solve", Save(Texts["hidden.pomdp"], "hidden.pomdp"), "--average").Error, Does.Contain("add --all-visible"));
    }

    [Test]
    public void Solving_from_the_laws_gives_the_same_states_and_a_report([Values("3 1", "0 0.9", "--average")] string asked)
    {
        string[] command = ["solve", Save(Ladder), .. asked.Split(' ')];

        var (direct, compiled) = (Run([.. command, "--json", "--direct"]).Json, Run([.. command, "--json"]).Json);

        Assert.That(Values(direct), Is.EqualTo(Values(compiled)).Within(1e-8));
        Assert.That(direct.TryGetProperty("transitionCount", out _), Is.False);
        Assert.That(Run([.. command, "--direct"]).Output, Does.Contain(direct.GetProperty("report")[0].GetString()));
        Assert.That(Run("solve", Save(River, "river.pddl"), "--direct").Error, Does.Contain("--direct is for solving with a horizon"));

        static double[] Values(JsonElement json) =>
            [.. json.GetProperty("states").EnumerateArray().Select(state => state.GetProperty("value").GetDouble())];
    }

    [TestCase("ladder.lpmln", "3 1")]
    [TestCase("ladder.lpmln", "0 0.9")]
    [TestCase("ladder.lpmln", "--average")]
    [TestCase("seen.pomdp", "--average")]
    [TestCase("ladder.lpmln", "--goal At(2)")]
    [TestCase("river.pddl", "")]
    [TestCase("seen.pomdp", "")]
    [TestCase("hidden.pomdp", "4 0.9")]
    [TestCase("hidden.pomdp", "4 0.9 --all-visible")]
    public void A_saved_policy_gives_the_same_answers_for_every_kind_of_file(string name, string asked)
    {
        var saved = Save("", "saved.policy");
        string[] command =
            ["solve", Save(Texts[name], name), .. asked.Split(' ', StringSplitOptions.RemoveEmptyEntries), "--all", "--json"];
        var solved = Run([.. command, "--save", saved]).Json;
        var loaded = Run([.. command, "--load", saved]).Json;

        Assert.That(loaded.GetProperty("states").GetArrayLength(), Is.GreaterThan(1));
        foreach (var member in loaded.EnumerateObject())
            Assert.That(JsonElement.DeepEquals(member.Value, solved.GetProperty(member.Name)), member.Name);
    }

    [Test]
    public void A_loaded_policy_is_asked_and_viewed_without_its_horizon()
    {
        var (file, saved, page, picture) = (Save(Ladder), Save("", "saved.policy"), Save("", "page.html"), Save("", "policy.dot"));
        Run("solve", file, "3", "1", "--summary", "--save", saved);
        var outcome = Run("solve", file, "--load", saved, "--where", "At(0)", "--html", page, "--dot-policy", picture);

        Assert.That(outcome.Output, Does.Match(@"Steps 0 to 1.*\n.*\nClimb +8 +\{At\(0\)\}"));
        Assert.That(outcome.Output, Does.Contain("Step 2").And.Not.Contain("{At(1)}"));
        Assert.That((File.ReadAllText(page).Contains("Climb"), File.ReadAllText(picture).Contains("Climb")), Is.EqualTo((true, true)));
    }

    [TestCase("-c n=2", 1, "saved.policy")]
    [TestCase("4 1", 2, "is for the horizon 3 and the discount 1")]
    [TestCase("--probability-only", 2, "no saved policy")]
    public void A_policy_for_another_question_is_refused(string arguments, int code, string words)
    {
        var (file, saved) = (Save(Ladder), Save("", "saved.policy"));
        Run("solve", file, "3", "1", "--save", saved);
        var outcome = Run(["solve", file, .. arguments.Split(' '), "--load", saved]);

        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((code, "")));
        Assert.That(outcome.Error, Does.Contain(words));
    }

    [Test]
    public void Saving_overwrites_nothing_but_a_policy()
    {
        var notes = Save("Buy milk.", "notes.txt");

        Assert.That(Run("solve", Save(Ladder), "3", "1", "--save", notes).ExitCode, Is.EqualTo(2));
        Assert.That(File.ReadAllText(notes), Is.EqualTo("Buy milk."));
    }
}
