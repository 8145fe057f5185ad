namespace PbcPlus.Cli.Tests;

public class QueryCommandTests : ToolFixture
{
    private const string Weather = "@log(3) rain. @log(1/4) hose. wet(lawn) :- rain. wet(lawn) :- hose. wet(road) :- rain.";

    [Test]
    public void Models_prints_a_table_with_the_most_probable_first() => Assert.That(Run("models", Save(Weather)).Output, Is.EqualTo("""
        Probability  Model
        0.6          rain wet(lawn) wet(road)
        0.2          (none)
        0.15         hose rain wet(lawn) wet(road)
        0.05         hose wet(lawn)

        4 models, by enumeration.

        """));

    [Test]
    public void Models_finds_the_most_probable_among_too_many_to_list()
    {
        var file = Save("@log(3) p(1..70). #show. #show 70 : p(70).");
        var best = Run("models", file, "--most-probable", "--json").Json.GetProperty("models").EnumerateArray().Single();
        Assert.That(best.GetProperty("atoms").ToString(), Is.EqualTo("[\"70\"]"));
        Assert.That(best.GetProperty("probability").GetDouble(), Is.EqualTo(Math.Pow(0.75, 70)).Within(1e-7).Percent);
    }

    [Test]
    public void Models_tallies_samples()
    {
        var first = Run("models", Save(Weather), "--samples", "4e3", "--json").Json.GetProperty("models")[0];
        Assert.That(first.GetProperty("probability").GetDouble(), Is.EqualTo(0.6).Within(0.04));
    }

    [Test]
    public void Infer_takes_predicates_atoms_and_formulas() =>
        Assert.That(Run("infer", Save(Weather), "-q", "rain,wet(lawn)", "-f", "wet(_), not rain").Output, Is.EqualTo("""
            Query             Probability
            rain              0.75
            wet(lawn)         0.8
            wet(_), not rain  0.05

            Exact, by compilation.

            """));

    [Test]
    public void Evidence_comes_from_a_file_or_the_command_line()
    {
        var (file, evidence) = (Save(Weather), Save(":- not wet(lawn).", "seen.evid"));
        Assert.That(Marginal(Run("infer", file, "-q", "hose", "-e", evidence, "--json"), "hose"), Is.EqualTo(0.25).Within(1e-12));
        Assert.That(Marginal(Run("infer", file, "-e", evidence, "-g", "not wet(road)", "--json"), "hose"), Is.EqualTo(1).Within(1e-12));
    }

    [TestCase("sampling", "direct-sampling")]
    [TestCase("mc-asp", "mc-asp")]
    public void A_sampled_answer_has_an_interval_and_names_its_method(string asked, string used)
    {
        var json = Run("infer", Save(Weather), "-q", "rain", "--method", asked, "--seed", "7", "--confidence", "0.999", "--json").Json;
        var interval = json.GetProperty("intervals").GetProperty("rain");
        Assert.That(json.GetProperty("method").GetString(), Is.EqualTo(used));
        Assert.That(interval.GetProperty("lower").GetDouble(), Is.InRange(0.65, 0.75));
        Assert.That(interval.GetProperty("upper").GetDouble(), Is.InRange(0.75, 0.85));
    }

    [Test]
    public void Files_and_standard_input_make_one_program_under_the_given_constants()
    {
        var file = Save("#const n=1. @log(3) p(\"a,b\",1..n).");
        var outcome = Run(["infer", file, "-", file, "-c", "n=2", "-q", "q,p(\"a,b\",2)", "--json"], "q :- p(_,1), p(_,2).", default);
        Assert.That(Marginal(outcome, "q"), Is.EqualTo(9.0 / 16).Within(1e-12));
        Assert.That(Marginal(outcome, "p(\"a,b\",2)"), Is.EqualTo(0.75).Within(1e-12));
        Assert.That(outcome.Error, Does.Contain("is given more than once"));
    }

    [Test]
    public void Translate_prints_rules_for_clingo() => Assert.That(
        Run("translate", Save("d(1..n). 2 p(X) :- d(X)."), "-c", "n=3").Output,
        Does.Contain("#const n = 3.\n").And.Contain("p(X) :- d(X), not unsat(1,\"2.0\",(X,)).\n").And.Contain("[2000000,1,X]"));

    private static double Marginal(Outcome outcome, string atom) =>
        outcome.Json.GetProperty("marginals").GetProperty(atom).GetDouble();
}
