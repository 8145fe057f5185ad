using System.Text.RegularExpressions;
using PbcPlus.Core;
using static PbcPlus.LpMln.WeightStatus;

namespace PbcPlus.LpMln.Tests;

public class WeightLearnerTests
{
    private const string Die = "throw(1..6). :- throw(T), not 1 { face(T,1..4) } 1.\n"
        + "@w face(T,1) :- throw(T).\n@w face(T,2) :- throw(T).\n@w face(T,3) :- throw(T).\n@w face(T,4) :- throw(T).";

    private const string Mixture = "toss(1..4).\n@w bent.\n@w heads(T) :- toss(T), bent.\n@w heads(T) :- toss(T), not bent.";

    internal static readonly string[] TwoInThree = ["a", "a", "not a"];

    [Test]
    public void A_coin_gets_its_log_odds_and_their_standard_error()
    {
        var fit = Learn("@w a.", [.. Enumerable.Repeat("a", 30), .. Enumerable.Repeat("not a", 10)]);
        var (weight, error) = (fit.Estimates.Single(), Math.Sqrt((1 / 30.0) + (1 / 10.0)));
        Assert.That(
            new[] { weight.Value, weight.StandardError, weight.SamplingError, weight.Upper, fit.LogLikelihood },
            Is.EqualTo(new[] { Math.Log(3), error, 0, Math.Log(3) + (1.9599639845 * error), (30 * Math.Log(0.75)) + (10 * Math.Log(0.25)) })
                .Within(1e-9));
        Assert.That((fit.Converged, fit.IsConcave, fit.IsExact, fit.Warnings.Length), Is.EqualTo((true, true, true, 0)));
    }

    [TestCase("n(1..3). @w p(X) :- n(X).", "p(1), p(2), not p(3)", 2)]
    [TestCase("@w(k) p. @w(k) q. @w(k) r. @w(k) s.", "p, q, r, not s", 3)]
    [TestCase("{ p(1..3) }. @w :- p(X).", "p(1), not p(2), not p(3)", 2)]
    [TestCase("n(1..3). @w 1 { p(X); q(X) } 1 :- n(X).", "p(1), q(2), not p(3), not q(3)", 1)]
    [TestCase("n(1..3). @w p(X); q(X) :- n(X).", "p(1), q(2), not p(3), not q(3)", 1)]
    [TestCase("0.5::rain. n(1..3). @w p(X) :- n(X), rain.", "p(1), p(2), p(3), rain", double.PositiveInfinity)]
    [TestCase("{ x; y }. :~ x. [1@1] n(1..3). @w p(X) :- n(X), not x.", "p(1), p(2), not p(3)", 2)]
    public void Instances_and_labels_share_a_weight(string program, string example, double odds) =>
        Assert.That(
            Learn(program, [example]).Estimates.Select(weight => weight.Status == PlusInfinity ? double.PositiveInfinity : weight.Value),
            Is.All.EqualTo(Math.Log(odds)).Within(1e-9));

    [TestCase(1000, InferenceMethod.Exact, 1e-8)]
    [TestCase(-1000, InferenceMethod.Enumeration, 1e-8)]
    [TestCase(100, InferenceMethod.DirectSampling, 0.2)]
    public void A_weight_makes_up_for_a_heavy_known_one(int known, InferenceMethod method, double tolerance) =>
        Assert.That(
            Learn($"{known} a. @w a.", TwoInThree, new() { Inference = { Method = method, Samples = 2000 } }).Estimates[0].Value,
            Is.EqualTo(Math.Log(2) - known).Within(tolerance));

    [Test]
    public void The_heaviest_known_weight_rounds_nothing_away()
    {
        var fit = Learn("1e15 h. @w a :- h.", TwoInThree);
        Assert.That(
            new[] { fit.Estimates[0].Value, fit.LogLikelihood }, Is.EqualTo(new[] { Math.Log(2), Math.Log(4 / 27.0) }).Within(1e-9));
    }

    [Test]
    public void One_exception_in_a_million_keeps_a_weight_finite()
    {
        var all = Proposition.Satisfies(ProgramReader.Parse(":- n(X), not p(X)."));
        var butOne = Proposition.Satisfies(ProgramReader.Parse(":- n(X), X > 1, not p(X). :- p(1)."));
        var fit = WeightLearner.Learn(ProgramReader.Parse("n(1..1000). @w p(X) :- n(X)."), [.. Enumerable.Repeat(all, 999), butOne]);
        Assert.That(fit.Estimates[0].Status, Is.EqualTo(Determined));
        Assert.That(fit.Estimates[0].Value, Is.EqualTo(Math.Log(999_999)).Within(1e-6));
    }

    [Test]
    public void A_weight_that_runs_off_is_named_and_stands_for_its_limit(
        [Values(InferenceMethod.Exact, InferenceMethod.DirectSampling, InferenceMethod.McAsp)] InferenceMethod method)
    {
        var fit = Learn(
            "@w a.\n@w b.\n@w c.", ["a, not b, c", "a, not b, not c"], new() { Inference = { Method = method, Samples = 2000 } });
        Assert.That(fit.Estimates.Select(weight => weight.Status), Is.EqualTo([PlusInfinity, MinusInfinity, Determined]));
        Assert.That(fit.Warnings.Select(warning => warning.Location.Line), Is.EqualTo([1, 2]));
        Assert.That(fit.Warnings[1].Reason, Does.Contain("runs off to minus infinity"));
        Assert.That(LpMlnProgram.Prepare(fit.Program).Probability(Proposition.Parse("a, not b")).Value, Is.EqualTo(1).Within(1e-8));
    }

    [Test]
    public void A_weight_on_many_instances_runs_off_while_still_small() =>
        Assert.That(Learn("{ a }. n(1..5000). @w :- a, n(X).", ["not a"]).Estimates[0].Status, Is.EqualTo(PlusInfinity));

    [Test]
    public void A_prior_keeps_a_weight_finite()
    {
        var weight = Learn("@w a.", ["a"], new() { PriorDeviation = 2 }).Estimates.Single();
        Assert.That(weight.Status, Is.EqualTo(Determined));
        Assert.That(1 / (1 + Math.Exp(weight.Value)), Is.EqualTo(weight.Value / 4).Within(1e-12));
    }

    [Test]
    public void Only_the_face_that_never_came_up_runs_off()
    {
        var fit = Learn(Die, ["face(1,1), face(2,1), face(3,1), face(4,2), face(5,2), face(6,4)"]);
        Assert.That(fit.Estimates.Select(weight => weight.Status), Is.EqualTo([Undetermined, Undetermined, MinusInfinity, Undetermined]));
        Assert.That(fit.Warnings[^1].Reason, Does.Contain("cannot tell apart the weights on lines 2, 3 and 5"));
        Assert.That(
            LpMlnProgram.Prepare(fit.Program).Marginals("face").Values.Take(4).Select(estimate => estimate.Value),
            Is.EqualTo([3 / 6.0, 2 / 6.0, 0, 1 / 6.0]).Within(1e-8));
    }

    [TestCase("@w a.\n@w b.", "do not determine this weight")]
    [TestCase("@w a.\n@w b :- 1 = 2.", "the rule has no instance")]
    [TestCase("@w a.\n@w b. b.", "the rule has no instance")]
    public void A_weight_that_the_examples_do_not_touch_is_zero_with_a_warning(string program, string reason)
    {
        var fit = Learn(program, TwoInThree);
        Assert.That(
            (fit.Estimates[1].Value, fit.Estimates[1].Status, fit.Estimates[1].Lower), Is.EqualTo((0.0, Undetermined, (double?)null)));
        Assert.That((fit.Warnings.Single().Location.Line, fit.Estimates[0].Status), Is.EqualTo((2, Determined)));
        Assert.That(fit.Warnings[0].Reason, Does.Contain(reason));
    }

    [Test]
    public void Two_causes_that_are_never_seen_cannot_be_told_apart(
        [Values(InferenceMethod.Exact, InferenceMethod.DirectSampling)] InferenceMethod method)
    {
        var fit = Learn("@w x.\n@w y.\na :- x. a :- y.", TwoInThree, new() { Inference = { Method = method } });
        Assert.That(fit.Warnings.Single().Reason, Does.Contain("cannot tell apart the weights on lines 1 and 2"));
        Assert.That(
            LpMlnProgram.Prepare(fit.Program).Probability(Symbol.Function("a")).Value,
            Is.EqualTo(2 / 3.0).Within(fit.IsExact ? 1e-9 : 0.02));
    }

    [TestCase(1)]
    [TestCase(10)]
    public void A_mixture_leaves_its_symmetric_start(int starts)
    {
        int[] heads = [0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4];
        string[] examples =
            [.. heads.Select(n => string.Join(", ", Enumerable.Range(1, 4).Select(t => $"{(t > n ? "not " : "")}heads({t})")))];
        var fit = Learn(Mixture, examples, new() { Starts = starts });

        // By symmetry the two coins are equally likely, and have opposite weights.
        var best = Enumerable.Range(1, 9999).Select(i => i / 10_000.0)
            .Max(p =>
                heads.Sum(n => Math.Log(((Math.Pow(p, n) * Math.Pow(1 - p, 4 - n)) + (Math.Pow(1 - p, n) * Math.Pow(p, 4 - n))) / 2)));
        Assert.That(fit.LogLikelihood, Is.EqualTo(best).Within(1e-5));
        Assert.That((fit.IsConcave, fit.Estimates[1].Status), Is.EqualTo((false, starts > 1 ? Ambiguous : Determined)));
    }

    [Test]
    public void A_hidden_chain_of_a_hundred_steps_is_learnt_exactly()
    {
        const string Chain = "t(1..100). { on(T) } :- t(T). @w :- on(T), not on(T+1), t(T+1). @w :- not on(T), on(T+1), t(T)."
            + "{ lit(T) } :- t(T). @w(noise) :- lit(T), not on(T). @w(noise) :- on(T), not lit(T). :- not on(1).";
        var truth = ProgramReader.Parse(Chain.Replace("@w(noise)", "2.0").Replace("@w", "1.5"));
        var seen = LpMlnProgram.Prepare(truth).Sample(new() { Samples = 8, Seed = 1 }).Select(model => Proposition.All(
            Enumerable.Range(1, 100).Select(t => Symbol.Function("lit", t))
                .Select(lit => model.Contains(lit) ? lit : !Proposition.Of(lit)))).ToList();
        var fit = WeightLearner.Learn(ProgramReader.Parse(Chain), seen, new() { Starts = 2, PriorDeviation = 10 });
        Assert.That(fit.Estimates[2].Value, Is.EqualTo(2).Within(3 * fit.Estimates[2].StandardError.Value).And.GreaterThan(1));
        var learnt = LpMlnProgram.Prepare(fit.Program);
        Assert.That(fit.LogLikelihood, Is.EqualTo(learnt.Probabilities(seen).Sum(estimate => Math.Log(estimate.Value))).Within(1e-8));
    }

    [Test]
    public void A_network_with_derived_atoms_and_missing_values_has_the_likelihood_that_enumeration_gives()
    {
        // The cycle between x(0) and x(1) must not be cut where an example observes one of them.
        var program = "x(0) :- x(1). x(1) :- x(0).\n@w x(0).\n" + string.Concat(Enumerable.Range(2, 4).Select(i =>
            $"@w(both) c({i}).\n@w(one) d({i}).\nx({i}) :- c({i}), x({i - 1}), x({i - 2}). x({i}) :- d({i}), not x({i - 1}).\n"));
        var truth = LpMlnProgram.Prepare(ProgramReader.Parse(Regex.Replace(program, @"@w(\(\w+\))?", "0.3")));
        var random = new Random(1);
        var seen = truth.Sample(new() { Samples = 40 }).Select(model => Proposition.All(Enumerable.Range(0, 6)
            .Where(_ => random.Next(4) > 0).Select(i => Symbol.Function("x", i)).Select(x => model.Contains(x) ? x : !Proposition.Of(x))))
            .ToList();
        var fit = WeightLearner.Learn(ProgramReader.Parse(program), seen);
        var chances = LpMlnProgram.Prepare(fit.Program).Probabilities(seen, new() { Method = InferenceMethod.Enumeration });
        Assert.That(fit.LogLikelihood, Is.EqualTo(chances.Sum(chance => Math.Log(chance.Value))).Within(1e-9));
    }

    internal static WeightReport Learn(string program, string[] examples, WeightOptions options = null) =>
        WeightLearner.Learn(ProgramReader.Parse(program), examples.Select(body => Proposition.Parse(body)), options);
}
