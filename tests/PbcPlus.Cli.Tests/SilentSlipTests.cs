namespace PbcPlus.Cli.Tests;

public class SilentSlipTests : ToolFixture
{
    private const string Garden = "@log(0.75/0.25) rain. @log(0.2/0.8) hose. wet(lawn; road) :- rain. wet(lawn) :- hose.";

    [TestCase("wet(lawn).")]
    [TestCase("wet(lawn) :- hose.")]
    [TestCase("0.5::hose.")]
    [TestCase("2 :- not wet(lawn).")]
    public void A_rule_in_an_evidence_file_is_refused(string evidence)
    {
        var outcome = Run("infer", Save(Garden), "-e", Save(evidence, "seen.lp"));
        Assert.That((outcome.ExitCode, outcome.Error.Contains("write ':- not a.'")), Is.EqualTo((1, true)));
    }

    [Test]
    public void An_evidence_file_may_hold_the_directives_of_ProbLog()
    {
        var json = Run("infer", Save(Garden), "-e", Save("evidence(wet(lawn)). query(rain). query(\\+rain).", "seen.pl"), "--json").Json;
        Assert.That(json.GetProperty("marginals").GetProperty("rain").GetDouble(), Is.EqualTo(0.9375).Within(1e-12));
        Assert.That(json.GetProperty("marginals").GetProperty("\\+rain").GetDouble(), Is.EqualTo(0.0625).Within(1e-12));
    }

    [TestCase("infer")]
    [TestCase("models")]
    [TestCase("translate")]
    [TestCase("decide", "--dec", "a")]
    [TestCase("solve", "1", "1")]
    public void A_constant_that_nothing_uses_is_refused(params string[] command)
    {
        var outcome = Run([command[0], Save("#const n=1. {a}. step(0..n)."), .. command[1..], "-c", "nn=3"]);
        Assert.That((outcome.ExitCode, outcome.Error.Contains("no such constant")), Is.EqualTo((2, true)));
    }

    [Test]
    public void A_constant_may_be_used_by_the_evidence_alone() =>
        Assert.That(Run("infer", Save("{ p(1..3) }."), "-g", "p(k)", "-c", "k=2", "-q", "p(2)").Output, Does.Match(@"p\(2\) +1\n"));

    [Test]
    public void A_declared_constant_may_be_set_though_no_rule_needs_it() =>
        Assert.That(Run("infer", Save("#const init=0. {a}."), "-c", "init=1").ExitCode, Is.Zero);

    [Test]
    public void A_command_that_answers_no_queries_says_so() =>
        Assert.That(Run("models", Save("0.5::a. query(a).")).Error, Does.Contain("'pbcplus infer' does"));

    [Test]
    public void Solve_refuses_rewards_that_would_merge()
    {
        const string Shop = """
            astep(0..m-1). step(0..m). cost(a,6; b,6).
            1 { fl_Has(X,t,0); fl_Has(X,f,0) } 1 :- cost(X,_).
            fl_Has(X,B,I+1) :- fl_Has(X,B,I), astep(I).
            1 { act_Wait(t,I); act_Wait(f,I) } 1 :- astep(I).
            utility(-C,TAGS) :- fl_Has(X,t,I), cost(X,C), astep(I).
            """;

        Assert.That(Run("solve", Save(Shop.Replace("TAGS", "I")), "1", "1").Error, Does.Contain("equal atoms count once"));
        Assert.That(
            Run("solve", Save(Shop.Replace("TAGS", "X,I")), "1", "1", "--json").Json.GetProperty("minValue").GetDouble(), Is.EqualTo(-12));
    }

    [Test]
    public void Decide_refuses_a_program_with_nothing_to_maximise() =>
        Assert.That(Run("decide", Save("{a}. utilty(3) :- a."), "--dec", "a").ExitCode, Is.EqualTo(1));

    [Test]
    public void Learn_gives_the_probabilities_that_are_marked()
    {
        var examples = Save("evidence(a).\n---\nevidence(a,true).\n---\nevidence(a).\n---\nevidence(a,false).", "seen.txt");
        var weight = Run("learn", Save("t(_)::a.", "a.pl"), "-e", examples, "--json").Json.GetProperty("weights")[0];
        Assert.That(weight.GetProperty("probability").GetDouble(), Is.EqualTo(0.75).Within(1e-9));
    }
}
