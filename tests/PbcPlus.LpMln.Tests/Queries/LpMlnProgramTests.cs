using PbcPlus.Core;
using PbcPlus.Core.Tests;

namespace PbcPlus.LpMln.Tests;

public class LpMlnProgramTests
{
    private const string Coins = "0 heads(1..3). two :- 2 {heads(1..3)}.";

    [TestCase("foe(1..3). @log(2) flee :- foe(X).", "flee", 8.0 / 9)]
    [TestCase("foe(1..3). @log(2) flee :- foe(_).", "flee", 2.0 / 3)]
    [TestCase("@log(2) a. @log(3) a.", "a", 6.0 / 7)]
    [TestCase("@log(3) p(1..2).", "p(1), not p(2)", 3.0 / 16)]
    [TestCase("@log(3) p(1;2).", "p(_)", 15.0 / 16)]
    [TestCase("@log(1/4) a.", "a", 0.2)]
    [TestCase("#const p=0.25. @log(p/(1-p)) a.", "a", 0.25)]
    [TestCase("chance(a,0.1;b,0.6). @log(P/(1-P)) on(X) :- chance(X,P).", "on(b)", 0.6)]
    [TestCase("{a}. @log(3) :- a.", "a", 0.25)]
    [TestCase("{b}. a :- b. @log(3) a.", "a", 6.0 / 7)]
    [TestCase("@log(2) a; b.", "a", 0.4)]
    [TestCase("@log(2) 2 {a; b; c} 2.", "a", 4.0 / 7)]
    [TestCase("5.0 {a}.", "a", 0.5)]
    [TestCase("a. -3 a. 2 :- a. 0 b.", "b", 0.5)]
    [TestCase("r(1;2). {s}. r(3) :- s. @log(2) r(0) :- r(X), r(Y), X > 0, Y > 0, X != Y, s.", "s, not r(0)", 1.0 / 129)]
    [TestCase("d(1..2). #domain d(X). @log(3) p(X).", "not p(X)", 7.0 / 16)]
    [TestCase("0 unsat(1). 1 unsat(2) :- unsat(1). #show.", "unsat(1), not unsat(2)", 1 / (1 + (2 * Math.E)))]
    [TestCase(Coins, "#sum {X : heads(X)} = 3", 0.25)]
    [TestCase(Coins, "N = #count {X : heads(X)}, heads(N)", 0.5)]
    public void Each_ground_instance_of_a_soft_rule_carries_its_weight_once(string text, string query, double expected) =>
        Assert.That(Prepare(text).Probability(Proposition.Parse(query)).Value, Is.EqualTo(expected).Within(1e-12));

    [Test]
    public void Evidence_is_given_per_query_and_leaves_the_program_as_it_was()
    {
        var program = Prepare(Coins);
        var first = Symbol.Function("heads", 1);
        var two = program.Given(Symbol.Function("two"));
        Assert.That(two.Probability(first).Value, Is.EqualTo(0.75).Within(1e-12));
        Assert.That(two.Given(!Proposition.Parse("heads(2)")).Probability(first).Value, Is.EqualTo(1).Within(1e-12));
        Assert.That(two.Given(Proposition.Parse("#sum {X : heads(X)} < 6")).Models(), Has.Count.EqualTo(3));
        Assert.That(program.Probability(first | Proposition.Parse("two")).Value, Is.EqualTo(0.625).Within(1e-12));
        Assert.That(program.Probability(first & !Proposition.Parse("two")).Value, Is.EqualTo(0.125).Within(1e-12));
    }

    [Test]
    public void Evidence_selects_the_models_that_the_same_constraints_in_the_program_would()
    {
        var compared = 0;
        var seeds = Seeds.AtLeast(250);
        for (var seed = 0; seed < seeds; seed++)
        {
            var text = new RandomPrograms(seed).Next(isSoft: true) + "\n:- a, b, c, p(0), q(0), -p(0), r(0,0), s(0).";
            var body = ProgramReader.Parse(new RandomPrograms(~seed).Next()).Rules.Last().Body;
            var evidence = new LogicProgram(new Rule([], body));

            // A rule that never applies makes the evidence's atoms known.
            var heads = ProgramReader.Parse($"{evidence}").Predicates().Select(predicate =>
                $"{(predicate.IsNegative ? "-" : "")}{predicate.Name}({string.Join(",", Enumerable.Repeat("K", predicate.Arity))})");
            text += $"\nknown(-9..9; f(x)). {{ {string.Join("; ", heads)} }} :- known(K), #false.";
            var expected = Listed(() => Prepare($"{text}\n{evidence}").Models());
            var actual = Listed(() => Prepare(text).Given(Proposition.Satisfies(evidence)).Models());
            Assert.That(actual, Is.EqualTo(expected), $"{text}\n{evidence}");
            compared += expected.Length > 0 && expected.Length < Listed(() => Prepare(text).Models()).Length ? 1 : 0;
        }

        Assert.That(compared, Is.GreaterThan(0.12 * seeds));

        static string[] Listed(Func<IReadOnlyList<ProbableModel>> models)
        {
            try
            {
                return [.. models().Select(model => $"{model} {model.Probability:F9}").Order(StringComparer.Ordinal)];
            }
            catch (ProgramException none) when (none is NoStableModelException or ImpossibleEvidenceException)
            {
                return [];
            }
        }
    }

    [Test]
    public void Threads_may_give_evidence_to_one_program()
    {
        var program = Prepare("0 p(1..20).");
        var found = Enumerable.Range(0, 200).AsParallel().AsOrdered()
            .Select(i => program.Given(Proposition.Parse($"p(X), X < 3, X < f({i}), p(_)")).Probability(Symbol.Function("p", 1)).Value);
        Assert.That(found.ToList(), Is.All.EqualTo(2.0 / 3).Within(1e-12));
    }

    [Test]
    public void Marginals_cover_each_derivable_atom_of_a_predicate_in_order()
    {
        var marginals = Prepare("p(10). @log(3) p(9). 0 -p(1). q.").Marginals("p");
        Assert.That(marginals.Select(pair => $"{pair.Key} {pair.Value}"), Is.EqualTo(new[] { "p(9) 0.75", "p(10) 1" }));
    }

    [Test]
    public void A_model_shows_what_is_asked_and_still_knows_the_rest()
    {
        var best = Prepare("1 p(1..60). -1 q. r :- p(1), not q. #show r/0.").MostProbableModel();
        Assert.That(best.ToString(), Is.EqualTo("r"));
        Assert.That((best.Contains(Symbol.Function("p", 60)), best.Contains(Symbol.Function("q"))), Is.EqualTo((true, false)));
    }

    [Test]
    public void Samples_respect_the_evidence_and_repeat_with_their_seed()
    {
        var program = Prepare(Coins).Given(Proposition.Parse("not two"));
        string[] Draw(int seed) =>
            [.. program.Sample(new InferenceOptions { Samples = 60, Seed = seed }).Select(model => model.ToString())];
        var samples = Draw(1);
        Assert.That(samples.Distinct(), Is.EquivalentTo(new[] { "", "heads(1)", "heads(2)", "heads(3)" }));
        Assert.That(samples, Is.EqualTo(Draw(1)).And.Not.EqualTo(Draw(2)));
    }

    [Test]
    public void An_unknown_predicate_is_an_error_that_gives_the_nearest_name()
    {
        var program = Prepare(Coins);
        Action[] mistakes =
        [
            () => program.Marginals("head"),
            () => program.Probability(Symbol.Function("heads", 1, 2)),
            () => program.Given(Proposition.Parse("two, not haeds(1)")),
            () => program.Models()[0].Contains(Symbol.Function("head", 1)),
        ];
        foreach (var mistake in mistakes)
            Assert.That(mistake, Throws.TypeOf<ProgramException>().With.Message.Contains("The nearest name is heads/1"));
    }

    [Test]
    public void Faulty_evidence_is_reported_and_spoils_no_later_query()
    {
        var program = Prepare(Coins);
        Assert.That(() => Proposition.Satisfies(ProgramReader.Parse("two.")),
            Throws.TypeOf<ProgramException>().With.Message.Contains(":- not a"));
        Assert.That(() => program.Given(Proposition.Parse("not heads(_), X > 1")), Throws.TypeOf<ProgramException>());
        Assert.That(() => program.Given(Proposition.Parse("heads(4)")).Models(), Throws.TypeOf<ImpossibleEvidenceException>());
        Assert.That(() => program.Given(Proposition.Parse("not heads(first)")), Throws.Exception.With.Message.Contains("heads(first)"));
        Assert.That(program.Given(Proposition.Parse("heads(_)")).Models(), Has.Count.EqualTo(7));
    }

    internal static LpMlnProgram Prepare(string text) => LpMlnProgram.Prepare(ProgramReader.Parse(text));
}
