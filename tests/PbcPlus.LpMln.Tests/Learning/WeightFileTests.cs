using PbcPlus.Core;

namespace PbcPlus.LpMln.Tests;

/// <summary>Reading examples, and writing the learnt program.</summary>
public class WeightFileTests
{
    private const string TwoInThree = ":- not a.\n---\n:- not a.\n---\n:- a.\n";

    [TestCase(TwoInThree)]
    [TestCase("---\r\n:- not a.\r\n---\r\n\r\n---\r\n:- not a.\r\n---\r\n:- a.\r\n---")]
    [TestCase("\uFEFF---\r:- not a.\r  --------\t\r:- not a.\r--- % Tuesday\r:- a.\r---\r% nothing\r")]
    [TestCase(":- not a.\n%*\n---\n*%\n:- not a.\n---\n:- not a.\n% ---\n---\n:- a, 3 = 0\n--- -3.")]
    [TestCase("evidence(a).\n---\nevidence(a, true).\n---\n&evidence(a, false).")]
    public void Lines_of_dashes_separate_examples_and_blank_ones_are_left_out(string text)
    {
        var examples = WeightExamples.Parse(text);
        Assert.That(examples, Has.Count.EqualTo(3));
        Assert.That(WeightLearner.Learn(ProgramReader.Parse("@w a."), examples).Estimates[0].Value, Is.EqualTo(Math.Log(2)).Within(1e-9));
    }

    [TestCase(":- a.\n---\n:- not a\n---\n:- a.", 4, "'.' to end the rule that starts on line 3")]
    [TestCase(":- a.\n---\na.", 3, "write ':- not a.'")]
    [TestCase(":- a.\n---\n@w :- a.", 3, "only hard constraints")]
    [TestCase(":- a.\n#include \"more.txt\".", 2, "cannot include a file")]
    [TestCase(":- a.\n---\n:- not aa.", 3, "no predicate aa/0")]
    [TestCase(":- a.\n---\n:- p(1).\n:- a.\n:- not b.\n:- p(2).", 5, "Example 2 is impossible, whatever the weights")]
    [TestCase(":- a.\n:- not a.", 2, "Is a line of --- missing?")]
    [TestCase(":- a.\n---\n\n:- not p(3).\n:- a.", 4, "no stable model satisfies this constraint.")]
    public void A_fault_in_an_example_is_located(string text, int line, string reason)
    {
        var program = ProgramReader.Parse("@w a. b :- a. { p(1..2) }.");
        var error = Assert.Catch<ProgramException>(() => WeightLearner.Learn(program, WeightExamples.Parse(text, "days")));
        Assert.That((error.Location.File, error.Location.Line), Is.EqualTo(("days", line)));
        Assert.That(error.Reason, Does.Contain(reason));
    }

    [Test]
    public void An_impossible_example_names_what_looked_wrong_in_the_program() =>
        Assert.That(
            () => WeightLearner.Learn(ProgramReader.Parse("train(1,2). @w a :- train(T)."), WeightExamples.Parse(TwoInThree)),
            Throws.TypeOf<ImpossibleEvidenceException>().With.Message.Contain("<text>:1:21: No rule can derive train/1"));

    [TestCase("% @w stays\r\n@w  a. %* @w *% p(\"@w\").", "% @w stays\r\n0.6931471806  a. %* @w *% p(\"@w\").\r\n")]
    [TestCase("p :- 1=1.@w(f(1, 2))a.\n", "p :- 1=1. 0.6931471806 a.\n")]
    [TestCase("@w a.\n@w (1) { b } 1.", "0.6931471806 a.\n0.0 (1) { b } 1.\n")]
    [TestCase("@w a.\n@w(label) { b }.", "0.6931471806 a.\n0.0 { b }.\n")]
    public void The_text_changes_only_at_the_markers(string program, string expected) =>
        Assert.That(WeightLearner.Learn(ProgramReader.Parse(program), WeightExamples.Parse(TwoInThree)).Text, Is.EqualTo(expected));

    [Test]
    public void An_old_end_of_file_mark_is_dropped_so_that_text_can_follow() =>
        Assert.That(
            WeightLearner.Learn(ProgramReader.Parse("@w a.\u001A"), WeightExamples.Parse(TwoInThree)).Text,
            Is.EqualTo("0.6931471806 a.\n"));

    [Test]
    public void The_text_of_a_random_program_gives_the_examples_their_likelihood()
    {
        for (var seed = 0; seed < Seeds.AtLeast(20); seed++)
        {
            var problem = new RandomLearningProblem(seed, isPartial: true);
            var fit = problem.Learn(new() { Starts = 1 });
            var chances = LpMlnProgram.Prepare(ProgramReader.Parse(fit.Text)).Probabilities(WeightExamples.Parse(problem.ExampleText));
            Assert.That(chances.Sum(chance => Math.Log(chance.Value)), Is.EqualTo(fit.LogLikelihood).Within(1e-7), $"seed {seed}");
        }
    }

    [Test]
    public void Each_file_keeps_its_dialect()
    {
        var program = ProgramReader.Parse("{ b }. :~ b. [1@0] % likelier", "one.plp")
            .Concat(ProgramReader.Parse("@w a. { c }. :~ c. [1@0] % never", "two.lp"));
        var text = WeightLearner.Learn(program, WeightExamples.Parse(TwoInThree)).Text;
        var chances = LpMlnProgram.Prepare(ProgramReader.Parse(text)).Probabilities([Symbol.Function("b"), Symbol.Function("c")]);
        Assert.That(chances.Select(chance => chance.Value), Is.EqualTo([Math.E / (1 + Math.E), 0]).Within(1e-12));
        Assert.That(text, Does.Contain("% likelier").And.Contain("% never"));
    }

    [Test]
    public void Files_that_do_not_make_one_text_lose_their_comments_with_a_warning()
    {
        var program = ProgramReader.Parse("0.5::b. % tossed").Concat(ProgramReader.Parse("@w a. c :- a; b."));
        var fit = WeightLearner.Learn(program, WeightExamples.Parse(TwoInThree));
        Assert.That(fit.Warnings.Single().Reason, Does.Contain("without their comments"));
        Assert.That(
            LpMlnProgram.Prepare(ProgramReader.Parse(fit.Text)).Probability(Symbol.Function("c")).Value, Is.EqualTo(1 / 3.0).Within(1e-9));
    }
}
