using System.Globalization;
using PbcPlus.Core;
using PbcPlus.Core.Tests;
using PbcPlus.Tests.Oracles;
using static PbcPlus.LpMln.Tests.LpMlnProgramTests;

namespace PbcPlus.LpMln.Tests;

public class ClingoTranslationTests
{
    /// <summary>With variables, clingo does its own grounding, so this also checks how soft rules are ground here.</summary>
    [Test]
    public void Random_programs_have_the_probabilities_that_clingo_gives_their_translation([Values] bool ground)
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var text = new RandomPrograms(seed).Next(isSoft: true);

            // clingo misjudges some heads with conditions; the grounder's own tests settle those by the definition.
            if (!ground && ProgramReader.Parse(text).Rules.Any(rule => rule.Head.Any(MayMisleadClingo)))
                continue;
            AssertSameDistribution(text, ground);
            Compared.Add("LPMLN programs with variables", text);
        }
    }

    [Test]
    public void The_translation_keeps_the_meaning(
        [Values(
            "foe(1..3). @log(2) flee :- foe(X). 1 hide :- foe(_).",
            "0.5 p(1..2;7). {q(1..2)}. -1 :- q(1..2), p(I1).",
            "d(1..2). #domain d(X). 0.3 p(X). 1.0 1 {q(X); r} 1. #show p/1. #show q/1. #show r/0. #show t(X) : not p(X).",
            "#const n=2. #const w=0.25. @log(w) p(1..n). -p(1) :- not p(2).",
            "chance(a,1;b,3). @log(N) on(X) :- chance(X,N).",
            "&random { c(1..3) }. &pr { c(1) } = \"0.5\". #external e. [free] 0.25::a. @log(0) b. &query(a).",
            "1 p(\"a\\rb\").",
            "5000 a. 5001 b. :- a, b.")] string text,
        [Values] bool ground) => AssertSameDistribution(text, ground);

    [Test]
    public void The_optimum_of_the_translation_is_the_most_probable_model([Values] bool ground)
    {
        var lines = Clingo.Run(Translate("0.4 a. 0.5 b. 0.2 c :- a. -0.3 c. :- a, b.", ground), "--quiet=1");
        Assert.That(lines[0].Split(' ').Where(atom => !atom.StartsWith("unsat", StringComparison.Ordinal)), Is.EqualTo(new[] { "b" }));
    }

    [Test]
    public void Weak_constraints_outrank_the_weights_in_the_translation()
    {
        var lines = Clingo.Run(Translate("5 a. 1 b. {c}. :~ a. [1@-3] :~ not c. [1]", ground: false), "--quiet=1");
        Assert.That(lines[0].Split(' ').Where(atom => atom.Length == 1), Is.EquivalentTo(new[] { "b", "c" }));
    }

    [TestCase("0 a. utility(-1.5) :- a.", "utility(\"-1.5\") :- a.")]
    [TestCase("v(0.5). big :- v(X), X > 1.", "% The program is written ground, because of a real number on line 1.")]
    [TestCase("{unsat(1,2,3)}. 1 a.", "a :- not _unsat(1,\"1.0\",()).")]
    public void What_clingo_lacks_or_the_program_has_taken_is_avoided(string text, string line) =>
        Assert.That(Translate(text, ground: false).Split('\n'), Does.Contain(line));

    /// <summary>A disjunct with a condition, or a bounded choice with a condition on what it chooses.</summary>
    /// <remarks>clingo finds no model of <c>1 &lt; { q(2); q(1..2) : q(2) }.</c>, though without the bound it finds {q(1), q(2)}.</remarks>
    private static bool MayMisleadClingo(RuleLiteral head) => head is ConditionalLiteral
        || (head is AggregateLiteral { Guards: [_, ..], Elements: var elements }
            && NamesOf(elements.Select(one => one.Literal)).Intersect(NamesOf(elements.SelectMany(one => one.Condition))).Any());

    private static IEnumerable<string> NamesOf(IEnumerable<RuleLiteral> literals) =>
        literals.OfType<AtomLiteral>().Where(atom => atom.Sign == Sign.Positive).Select(atom => atom.Name);

    private static string Translate(string text, bool ground)
    {
        using var writer = new StringWriter();
        Prepare(text).WriteForClingo(writer, new ClingoOptions { Ground = ground });
        return writer.ToString();
    }

    private static void AssertSameDistribution(string text, bool ground)
    {
        var costs = new SortedDictionary<string, double>(StringComparer.Ordinal);
        foreach (var line in Clingo.Run(Translate(text, ground), "--opt-mode=ignore"))
        {
            var isMark = line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Distinct()
                .ToLookup(atom => atom.StartsWith("unsat(", StringComparison.Ordinal));
            costs[Key(isMark[false])] = isMark[true].Sum(mark => double.Parse(mark.Split('"')[1], CultureInfo.InvariantCulture));
        }

        if (costs.Count == 0)
        {
            Assert.That(() => Prepare(text).Models(), Throws.TypeOf<NoStableModelException>(), text);
            return;
        }

        var least = costs.Values.Min();
        var total = costs.Values.Sum(cost => Math.Exp(least - cost));
        var models = Prepare(text).Models().OrderBy(KeyOf, StringComparer.Ordinal).ToList();
        Assert.That(models.Select(KeyOf), Is.EqualTo(costs.Keys), text);
        var expected = costs.Values.Select(cost => Math.Exp(least - cost) / total);
        Assert.That(models.Select(model => model.Probability), Is.EqualTo(expected).Within(1e-10), text);

        static string Key(IEnumerable<string> atoms) => string.Join(" ", atoms.Order(StringComparer.Ordinal));

        static string KeyOf(ProbableModel model) => Key(model.Atoms.Select(atom => atom.ToString()));
    }
}
