using PbcPlus.LpMln;
using static PbcPlus.DtLpMln.Tests.Problems;

namespace PbcPlus.DtLpMln.Tests;

public class ExpectedUtilityTests
{
    [Test]
    public void Every_decision_of_a_random_program_gets_the_utility_of_the_definition_or_is_infeasible()
    {
        for (var seed = 0; seed < Seeds.AtLeast(100); seed++)
        {
            var problem = new RandomProblem(seed, 2);
            if (problem.ExpectedUtilities(withEvidence: true) is not { Count: > 0 } expected)
                continue;
            var program = Parse(problem.ToString(), "d").Given(!Proposition.Parse(problem.Forbidden));
            for (var mask = 0; mask < 1 << problem.Decisions; mask++)
            {
                var decision = Atoms(string.Join(' ', problem.Members(mask)));
                if (expected.TryGetValue(mask, out var utility))
                    Assert.That(program.Evaluate(decision).Value, Is.EqualTo(utility).Within(1e-10), $"{problem}");
                else
                    Assert.That(() => program.Evaluate(decision), Throws.TypeOf<InfeasibleDecisionException>(), $"{problem}");
            }
        }
    }

    [Test]
    public void The_breakdown_shows_why_a_decision_wins()
    {
        var best = Case("picnic", "bring").Decide();

        // The tent rules out wind without rain, which leaves 0.82 of the weight, and 0.7 of it calm.
        Assert.That(best.Atoms.Spelled(), Is.EqualTo("bring(cake) bring(tent)"));
        Assert.That(
            best.Utility.Breakdown.Select(share => share.Atom).Spelled(),
            Is.EqualTo("utility(5) utility(1,extra) utility(-1.5,cake) utility(-1.5,tent)"));
        Assert.That(best.Utility.Breakdown.Select(share => share.Contribution), Is.EqualTo([5, 0.7 / 0.82, -1.5, -1.5]).Within(1e-12));
        Assert.That(best.Utility.Value, Is.EqualTo(2 + (0.7 / 0.82)).Within(1e-12));
    }

    [Test]
    public void Evidence_changes_the_best_decision_and_leaves_the_original_program_alone()
    {
        var picnic = Case("picnic", "bring");

        Assert.That(picnic.Given("not rain").Decide().ToString(), Is.EqualTo("{bring(cake)}: 4.2"));
        Assert.That(picnic.Decide().Atoms, Has.Length.EqualTo(2));
    }

    [Test]
    public void A_utility_atom_derived_twice_counts_once() =>
        Assert.That(
            Parse("{ d(1..2) }. utility(10) :- d(_). utility(1, X) :- d(X).", "d").Evaluate(Atoms("d(1) d(2)")).Value, Is.EqualTo(12));

    [Test]
    public void A_formula_has_the_expected_utility_of_its_models()
    {
        var program = Parse("@log(3) a. 0 b. utility(8, a) :- a. utility(-2.5, b) :- b.");

        // The models {a}, {b} and {a, b} weigh 3, 1 and 3.
        var found = program.ExpectedUtility(Proposition.Parse("a") | Proposition.Parse("b"));

        Assert.That(found.Value, Is.EqualTo(((3 * 8) - 2.5 + (3 * 5.5)) / 7).Within(1e-12));
    }

    [TestCase(InferenceMethod.DirectSampling)]
    [TestCase(InferenceMethod.McAsp)]
    public void A_sampled_utility_comes_with_an_interval_around_the_exact_one(InferenceMethod method)
    {
        var found = Case("marketing-10", "marketTo").Evaluate(
            Atoms("marketTo(4) marketTo(6)"), new() { Method = method, Confidence = 0.999 });

        Assert.That(new[] { found.Total.Lower, 49.630506752, found.Total.Upper }, Is.Ordered);
        Assert.That(found.Total.Upper - found.Total.Lower, Is.InRange(0.1, 8));
        Assert.That(found.Total.Method, Is.EqualTo(method));
        Assert.That(found.Breakdown.Sum(share => share.Contribution), Is.EqualTo(found.Value).Within(1e-9));
    }

    [TestCase("{ a; b }. :- a, b. utility(1) :- a.", "#true", "a b", "no stable model agrees")]
    [TestCase("{ a; b }. c :- a. utility(1) :- b.", "not c", "a", "the evidence contradicts it")]
    [TestCase("{ a }. { b } :- 1 = 2. utility(1) :- a.", "#true", "b", "no rule can derive b")]
    public void An_infeasible_decision_is_an_error_that_says_why(string text, string evidence, string decision, string reason) =>
        Assert.That(
            () => Parse(text, "a", "b").Given(evidence).Evaluate(Atoms(decision)),
            Throws.TypeOf<InfeasibleDecisionException>().With.Message.Contains(reason));

    [Test]
    public void An_infeasible_decision_is_not_worth_zero() =>
        Assert.That(Parse("{ pay }. :- not pay. utility(-5) :- pay.", "pay").Decide().Utility.Value, Is.EqualTo(-5));

    [Test]
    public void No_feasible_decision_and_impossible_evidence_are_different_errors_for_every_question()
    {
        var hopeless = Parse("{ a }. :- a. :- not a. utility(1) :- a.", "a");
        var refuted = Parse("{ a }. b :- a. b :- not a. utility(1) :- a.", "a").Given("not b");
        Action<DtLpMlnProgram>[] questions =
        [
            program => program.Decide(), program => program.MaxWalkSat(), program => program.Evaluate([]),
            program => program.ExpectedUtility(Proposition.True),
        ];

        foreach (var ask in questions)
        {
            Assert.That(() => ask(hopeless), Throws.TypeOf<NoFeasibleDecisionException>());
            Assert.That(() => ask(refuted), Throws.TypeOf<ImpossibleEvidenceException>());
        }
    }

    [Test]
    public void Only_decision_atoms_can_be_decided() =>
        Assert.That(
            () => Case("picnic", "bring").Evaluate(Atoms("rain")),
            Throws.ArgumentException.With.Message.Contains("rain is not a decision"));
}
