using PbcPlus.Core;
using static PbcPlus.LpMln.Tests.LpMlnProgramTests;

namespace PbcPlus.LpMln.Tests;

public class ProbabilisticRuleTests
{
    [TestCase("0.25::late.", "late", 0.25)]
    [TestCase("0.25::late. late :- strike. 0.5::strike.", "strike", 0.5)]
    [TestCase("0.5::a. 0.5::a.", "a", 0.75)]
    [TestCase("1::a. 0::b. 1.0::c :- a, \\+ b.", "c", 1)]
    [TestCase("w(a,1.0; b,0.5; c,0.0). P::up(X) :- w(X,P).", "up(a), up(b), not up(c)", 0.5)]
    [TestCase("w(a,1.0; b,0.5; c,0.0). @log(P/(1-P)) up(X) :- w(X,P).", "up(a), up(b), not up(c)", 0.5)]
    [TestCase("w(1,0; 2,0.25; 3,0.75). @log(P) c(X) :- w(X,P). :- not 1 { c(_) } 1.", "c(2)", 0.25)]
    [TestCase("{b}. @log(1/0) 2 { a; b } 2.", "a", 1)]
    [TestCase("1/6::d(1); 1/6::d(2); 2/3::d(3).", "not d(3)", 1.0 / 3)]
    [TestCase("0.7::d(1); 0.2::d(2); 0.1::d(3).", "not d(_)", 0)]
    [TestCase("f(1..3). 0.5::flee :- f(_).", "flee", 7.0 / 8)]
    [TestCase("0.5::h(1..2).", "h(1), h(2)", 0.25)]
    [TestCase("0.5::s(1). f(1,2; 2,1; 2,3). 0.5::s(Y) :- s(X), f(X,Y), X \\= Y.", "s(3)", 0.125)]
    [TestCase("0.1::b. 0.2::e. a :- b. a :- e. evidence(a, true).", "b", 0.1 / 0.28)]
    [TestCase("0.1::b. 0.2::e. a :- b. a :- e. evidence(e, false). evidence(a).", "b", 1)]
    [TestCase("0.5::b. evidence(b). seen :- evidence(b).", "b, seen", 1)]
    [TestCase("late :- &problog(\"0.25\").", "late", 0.25)]
    [TestCase("a :- &problog(\"1\"). b :- &problog(\"0\").", "a, not b", 1)]
    [TestCase("a :- &log(\".6/.4\").", "a", 0.6)]
    [TestCase("{b}. a :- &weight(\"-2/3\"), b.", "a", 0.2533098708272759)]
    [TestCase("w(2). a :- w(W), &weight(W).", "a", 0.8807970779778823)]
    [TestCase("h(C) :- &problog(\"0.5\"), C = 1..2. two :- h(1), h(2). &evidence(two, false).", "h(1)", 1.0 / 3)]
    [TestCase("#dialect plingo. {sunny}. :~ sunny. [2@0]", "sunny", 0.8807970779778823)]
    [TestCase("#dialect plingo. {a; b}. :~ a. [\"-2\"@0] :~ not b. [1@1]", "not a, b", 0.8807970779778823)]
    [TestCase("{sunny}. :~ sunny. [2@0]", "sunny", 0)]
    [TestCase("@log(3) a. {b; c}. :~ not b, not c. [1] :~ b, c. [1]", "a, b", 0.375)]
    public void A_query_has_the_probability_worked_out_by_hand(string text, string query, double expected) =>
        Assert.That(Prepare(text).Probability(Proposition.Parse(query)).Value, Is.EqualTo(expected).Within(1e-12));

    [TestCase("0.5::p(1..2). q. &query(q). &query(p(X)) :- X = 2..3.", "q p(2) p(3)")]
    [TestCase("0.5::p(1..2). query(p(_)). #const n=1. 0.5::n. query(n).", "p(1) p(2) n")]
    [TestCase("p(1). query(p(1)).", "p(1)")]
    public void A_program_lists_what_it_asks_about(string text, string queries) =>
        Assert.That(Prepare(text).Grounded.Queries.Select(atom => $"{atom}"), Is.EquivalentTo(queries.Split(' ').Except([""])));

    /// <summary>The oracle picks a head or none for each rule, and solves the plain program that is left.</summary>
    [Test]
    public void Random_programs_have_the_distribution_of_their_choices_of_heads()
    {
        var merged = 0;
        var seeds = Seeds.AtLeast(150);
        for (var seed = 0; seed < seeds; seed++)
        {
            var random = new Random(seed);
            var rules = Enumerable.Range(0, random.Next(2, 6)).Select(_ => RandomRule(random)).ToList();
            var text = string.Concat(rules.Select(rule =>
                string.Join("; ", rule.Heads.Select(head => $"{head.Tenths}/10::{head.Atom}")) + $" :- {rule.Body}.\n"));
            IEnumerable<(string Text, double Probability)> worlds = [("", 1)];
            foreach (var (heads, body) in rules)
            {
                worlds = [.. from world in worlds
                             from head in heads.Append((Atom: "#true", Tenths: 10 - heads.Sum(head => head.Tenths)))
                             where head.Tenths > 0
                             select ($"{world.Text}{head.Atom} :- {body}.", world.Probability * head.Tenths / 10)];
            }

            var expected = worlds.GroupBy(world => AnswerSets(world.Text).Single())
                .ToDictionary(same => same.Key, same => same.Sum(world => world.Probability));
            var program = Prepare(text);
            var models = program.Models().ToDictionary(model => $"{model}", model => model.Probability.Value);
            Assert.That(models.Keys, Is.EquivalentTo(expected.Keys), text);
            Assert.That(expected.Keys.Select(model => models[model]), Is.EqualTo(expected.Values).Within(1e-12), text);
            Assert.That(program.EnumerateModels().Select(model => $"{model}"), Is.EquivalentTo(expected.Keys), text);
            Assert.That(AnswerSets(text), Is.EquivalentTo(expected.Keys), text);
            var best = program.MostProbableModel();
            Assert.That(new[] { expected[$"{best}"], best.Probability }, Is.All.EqualTo(expected.Values.Max()).Within(1e-12), text);
            merged += expected.Count < worlds.Count() ? 1 : 0;
            Compared.Add("ProbLog and P-log programs", text);
        }

        Assert.That(merged, Is.GreaterThan(2 * seeds / 3));
    }

    [Test]
    public void Probabilistic_rules_are_sampled_directly()
    {
        var program = Prepare("0.5::rain. 0.2::wet; 0.3::damp :- rain. 0.5::wet.");
        var wet = program.Probability(Symbol.Function("wet"), new() { Method = InferenceMethod.DirectSampling, Confidence = 0.9999 });
        Assert.That(wet.Lower, Is.InRange(0.5, 0.55));
        Assert.That(wet.Upper, Is.InRange(0.55, 0.6));
    }

    [TestCase("wet. cold.\n{ coat }.\n:- wet, cold.", "1 3")]
    [TestCase("{ a }.\n:- not a.\nb :- a.\nc.\n:- b.\n:- not c.", "2 3 5")]
    [TestCase("p.\nq.\n-p :- q.", "1 2 3")]
    [TestCase("a.\nodd :- not odd.", "2")]
    [TestCase("n(1..3).\n1 { p(X,1..2) } 1 :- n(X).\n{ q }.\n:- p(X,H), p(Y,H), X < Y.", "1 2 4")]
    [TestCase("stop(3).\np(0).\np(X+1) :- p(X), not stop(X).\n:- p(2).", "4")]
    public void With_no_model_the_rules_that_conflict_are_named(string text, string lines)
    {
        var message = Assert.Throws<NoStableModelException>(() => Prepare(text).Models()).Message;
        Assert.That(string.Join(" ", message.Split('\n').Skip(1).Select(line => line.Split(':', ' ')[3])), Is.EqualTo(lines), message);
    }

    [Test]
    [NonParallelizable]
    public void A_large_puzzle_gives_a_best_model_with_no_large_diagram([Values("", "2 :- not q(1,2).")] string weight)
    {
        var queens = Prepare("n(1..14). 1 { q(R,C) : n(C) } 1 :- n(R). :- n(C), 2 { q(R,C) }. "
            + $":- q(R,C), q(S,D), R < S, |R-S| = |C-D|. #show q/2. {weight}");
        var before = GC.GetAllocatedBytesForCurrentThread();
        var best = queens.MostProbableModel();
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(60 << 20));
        Assert.That(best.Atoms, Has.Length.EqualTo(14));
        Assert.That(weight == "" || best.Contains(Symbol.Function("q", 1, 2)));
    }

    private static IEnumerable<string> AnswerSets(string text) =>
        Grounder.Ground(ProgramReader.Parse(text)).StableModels().Select(atoms => string.Join(" ", atoms));

    /// <summary>Atoms are negated only after all their rules, so that each choice of heads has one model.</summary>
    private static ((string Atom, int Tenths)[] Heads, string Body) RandomRule(Random random)
    {
        var isLow = random.Next(2) == 0;
        var (left, atoms) = (10, random.GetItems<string>(isLow ? ["a", "b"] : ["c", "d", "e"], random.Next(1, 4)));
        var heads = Array.ConvertAll(atoms, atom => (atom, Take()));
        string[] literals = isLow ? ["#true", "#true", "a", "b"] : ["#true", "a", "not a", "not b", "c", "d"];
        return (heads, string.Join(", ", random.GetItems(literals, random.Next(1, 3))));

        int Take()
        {
            var share = random.Next(left + 1);
            left -= share;
            return share;
        }
    }
}
