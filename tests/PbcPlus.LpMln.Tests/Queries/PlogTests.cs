using PbcPlus.Core;
using static PbcPlus.LpMln.Tests.LpMlnProgramTests;

namespace PbcPlus.LpMln.Tests;

public class PlogTests
{
    // The host lifts a cup that hides no ball and was not chosen.
    private const string Cups = """
        cup(1..n). #const n=3.
        &random { ball(C) : cup(C) }. &random { chosen(C) : cup(C) }.
        &random { lifted(C) : cup(C), not ball(C), not chosen(C) }.
        &obs { chosen(1) }. &obs { lifted(2) } = true.
        """;

    private const string Clinic = """
        &random { old(y; n) }. &random { pill(y; n) }. &random { well(y; n) }.
        &pr { pill(y) } = "0.9" :- old(y). &pr { pill(y) } = "0.1" :- old(n).
        &pr { well(y) } = "0.2" :- old(y). &pr { well(y) } = "0.8" :- old(n).
        """;

    [TestCase(Cups, "ball(3)", 2.0 / 3)]
    [TestCase(Cups + "#const n=4. [override] &pr { ball(1) } = \"0.4\".", "ball(1)", 0.4)]
    [TestCase(Clinic + "&obs { pill(y) }.", "well(y)", 0.26)]
    [TestCase(Clinic + "&obs { pill(n) } = false.", "well(y)", 0.26)]
    [TestCase(Clinic + "&do { pill(y) }.", "well(y), pill(y)", 0.5)]
    [TestCase("d(a;b). &random(r(D)) { roll(D,1..6) } :- d(D). &pr(r(a)) { roll(a,6) } = 1/4.", "roll(a,1), roll(b,1)", 0.15 / 6)]
    [TestCase("p(1,\"0.25\"; 2,\"0\"). &random { c(1..3) }. &pr { c(X) } = P :- p(X,P).", "c(3)", 0.75)]
    [TestCase("&random { a(1..2) }. &random { b(1..4) } :- a(1).", "a(1)", 0.5)]
    public void A_query_has_the_probability_worked_out_by_hand(string text, string query, double expected)
    {
        var program = Prepare(text);
        Assert.That(program.Probability(Proposition.Parse(query)).Value, Is.EqualTo(expected).Within(1e-12));
        Assert.That(program.Warnings, Is.Empty);
    }

    [TestCase("{a}. &random { c(1..2) }. &pr { c(1) } = \"0.2\". &pr { c(1) } = \"0.3\" :- a.", "both 0.2 and 0.3")]
    [TestCase("{a}. &random(r) { c(1..2) }. &random(s) { c(1..2) } :- a.", "two &random rules select c at once")]
    [TestCase("&random { c(1..2) }. &pr { c(1) } = \"1.2\".", "from 0 to 1")]
    public void A_program_that_breaks_a_condition_is_refused(string text, string reason) =>
        Assert.That(
            () => Prepare(text), Throws.TypeOf<ProgramException>().With.Message.Contains(reason).And.Message.StartsWith("<text>:1:"));

    /// <summary>The oracle multiplies along the tree of selections. Ranges and probabilities depend on the attribute before.</summary>
    [Test]
    public void Random_chains_of_selections_have_the_probabilities_of_their_trees()
    {
        for (var seed = 0; seed < Seeds.AtLeast(100); seed++)
        {
            var (random, text) = (new Random(seed), "a0(1).\n");
            List<(string Atoms, int Last, double Probability)> worlds = [("a0(1)", 1, 1)];
            for (var i = 1; i <= 3; i++)
            {
                var distributions = new Dictionary<int, Dictionary<int, double>>();
                for (var before = 1; before <= 4; before++)
                {
                    var range = random.GetItems([1, 2, 3, 4], 4).Distinct().ToList();
                    var assigned = range.Skip(1).Where(_ => random.Next(2) == 0).ToDictionary(value => value, _ => random.Next(4));
                    text += $"&random {{ a{i}({string.Join(";", range)}) }} :- a{i - 1}({before}).\n"
                        + string.Concat(assigned.Select(pr => $"&pr {{ a{i}({pr.Key}) }} = \"{pr.Value}/10\" :- a{i - 1}({before}).\n"));
                    var share = (10.0 - assigned.Values.Sum()) / (range.Count - assigned.Count);
                    distributions[before] =
                        range.ToDictionary(value => value, value => (assigned.TryGetValue(value, out var p) ? p : share) / 10);
                }

                worlds = [.. from world in worlds
                             from outcome in distributions[world.Last]
                             where outcome.Value > 0
                             select ($"{world.Atoms} a{i}({outcome.Key})", outcome.Key, world.Probability * outcome.Value)];
            }

            var models = Prepare(text).Models().ToDictionary(model => $"{model}", model => model.Probability.Value);
            Assert.That(models.Keys, Is.EquivalentTo(worlds.Select(world => world.Atoms)), text);
            Assert.That(
                worlds.Select(world => models[world.Atoms]), Is.EqualTo(worlds.Select(world => world.Probability)).Within(1e-12), text);
            Compared.Add("ProbLog and P-log programs", text);
        }
    }
}
