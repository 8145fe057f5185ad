using MathNet.Numerics.Distributions;
using PbcPlus.Core;
using PbcPlus.Core.Tests;
using static PbcPlus.Core.GroundFormula;

namespace PbcPlus.LpMln.Tests;

public class SamplingTests
{
    [TestCase(InferenceMethod.DirectSampling, 4_000_000)]
    [TestCase(InferenceMethod.DirectSampling, 1)]
    [TestCase(InferenceMethod.McAsp, 4_000_000)]
    [TestCase(InferenceMethod.McAsp, 1)]
    public void Samples_fit_the_distribution_of_random_programs(InferenceMethod method, int maxNodes)
    {
        var (statistic, freedom) = (0.0, 0);
        for (var seed = 0; seed < Seeds.AtLeast(40); seed++)
        {
            var program = RandomWeightedPrograms.Over(7, heaviest: 1).Draw(seed);
            var evidence = seed % 2 == 0 ? True : RandomWeightedPrograms.Formulas(7).Draw(~seed).Formula;
            var expected = RandomWeightedPrograms.Distribution(program, evidence);
            if (expected.Count < 2)
                continue;
            var fit = Fit(program, evidence, new() { Method = method, MaxNodes = maxNodes, Seed = seed }, expected, 500);
            (statistic, freedom) = (statistic + fit.Statistic, freedom + fit.Freedom);
        }

        Assert.That(freedom, Is.GreaterThan(100));
        Assert.That(ChiSquared.CDF(freedom, statistic), Is.InRange(0.001, 0.999));
    }

    /// <summary>Half of a solver's random descents end in the one model with the gate shut, of 33.</summary>
    [TestCase(InferenceMethod.DirectSampling, 4_000_000, 0)]
    [TestCase(InferenceMethod.McAsp, 4_000_000, 0)]
    [TestCase(InferenceMethod.McAsp, 4_000_000, 0.7)]
    [TestCase(InferenceMethod.McAsp, 1, 0.7)]
    public void Samples_fit_when_the_models_are_spread_unevenly_over_the_search_tree(InferenceMethod method, int maxNodes, double weight)
    {
        var shop = new Workshop();
        var gate = shop.Free(-weight);
        shop.Rules.AddChoice([.. Enumerable.Range(0, 5).Select(i => shop.Weighted(i == 0 ? weight : 0))], gate);
        var program = shop.Build();

        var fit = Fit(
            program, True, new() { Method = method, MaxNodes = maxNodes }, RandomWeightedPrograms.Distribution(program, True), 3000);

        Assert.That(fit.Freedom, Is.EqualTo(32));
        Assert.That(ChiSquared.CDF(fit.Freedom, fit.Statistic), Is.InRange(0.001, 0.999));
    }

    [TestCase(InferenceMethod.DirectSampling)]
    [TestCase(InferenceMethod.McAsp)]
    public void Evidence_that_does_not_compile_is_met_by_rejection(InferenceMethod method)
    {
        var shop = new Workshop();
        var reached = shop.Network(8, Workshop.RandomEdges(new(3), 8, 18), 0.3, 0.4);
        var (engine, evidence) = (shop.Engine(), All(Of(reached[0]), Not(Of(reached[1]))));

        var found = engine.Marginals(reached, evidence, new() { Method = method, MaxNodes = 10, MaxModels = 10, Confidence = 0.999 });

        Assert.That(found[0].Method, Is.EqualTo(method));
        foreach (var (estimate, exact) in found.Zip(engine.Marginals(reached, evidence)))
            Assert.That(exact.Value, Is.InRange(estimate.Lower - 1e-12, estimate.Upper + 1e-12));
    }

    [Test]
    public void A_network_far_too_tangled_to_compile_is_sampled_directly()
    {
        var shop = new Workshop();
        var nodes = Enumerable.Range(0, 30);
        var reached = shop.Network(30, nodes.SelectMany(from => nodes.Where(to => to != from).Select(to => (from, to))), 0.02, 0.9);

        var found = shop.Engine().Probability(
            Of(reached[0]), null, new() { Method = InferenceMethod.Sampling, Samples = 1000, Confidence = 0.999 });

        // With so many edges, one source reaches everybody.
        Assert.That(found.Method, Is.EqualTo(InferenceMethod.DirectSampling));
        Assert.That(1 - Math.Pow(0.98, 30), Is.InRange(found.Lower, found.Upper));
    }

    [Test]
    public void Mc_asp_takes_over_where_direct_sampling_meets_its_limits()
    {
        var shop = new Workshop();
        Atom[] spins = [.. Enumerable.Range(0, 12).Select(_ => shop.Free(0.2))];
        for (var i = 0; i < spins.Length; i++)
        {
            var (differ, next) = (shop.Weighted(-0.4), spins[(i + 1) % spins.Length]);
            shop.Rules.AddRule(differ, spins[i], next.Not);
            shop.Rules.AddRule(differ, spins[i].Not, next);
        }

        var (engine, query) = (shop.Engine(), All(Of(spins[0]), Of(spins[1])));
        var options = new InferenceOptions { Method = InferenceMethod.Sampling, MaxNodes = 1, MaxModels = 4095 };
        (options.Samples, options.BurnIn, options.Confidence) = (2000, 10, 0.999);

        var found = engine.Probability(query, null, options);

        Assert.That(found.Method, Is.EqualTo(InferenceMethod.McAsp));
        Assert.That(engine.Probability(query).Value, Is.InRange(found.Lower, found.Upper));
        Assert.That(found.Upper - found.Lower, Is.LessThan(0.15));
        options.Method = InferenceMethod.DirectSampling;
        Assert.That(() => engine.Probability(query, null, options), Throws.TypeOf<ProgramLimitException>());
    }

    [TestCase(InferenceMethod.DirectSampling, 999, 1001)]
    [TestCase(InferenceMethod.McAsp, 20, 100)]
    public void Intervals_cover_the_truth_as_often_as_they_claim(InferenceMethod method, double fewestEffective, double mostEffective)
    {
        var shop = new Workshop();
        var (a, b) = (shop.Free(3), shop.Free(2.5));
        shop.Rules.AddConstraint(a, b);
        var (engine, truth) = (shop.Engine(), Math.Exp(3) / (1 + Math.Exp(3) + Math.Exp(2.5)));

        var runs = Enumerable.Range(0, 200)
            .Select(seed => new InferenceOptions { Method = method, Samples = 1000, BurnIn = 0, Seed = seed })
            .Select(options => engine.Measure([Of(a)], [10], null, options, default)).ToList();

        Assert.That(runs.Count(run => run[0].Lower <= truth && truth <= run[0].Upper), Is.InRange(180, 199));
        Assert.That(runs.Count(run => run[1].Lower <= 10 * truth && 10 * truth <= run[1].Upper), Is.InRange(180, 199));
        Assert.That(runs.Average(run => run[0].EffectiveSamples), Is.InRange(fewestEffective, mostEffective));
    }

    [Test]
    public void An_event_that_no_sample_shows_still_gets_an_interval()
    {
        var shop = new Workshop();
        var rare = shop.Chance(1e-9);

        var found = shop.Engine().Probability(Of(rare), null, new() { Method = InferenceMethod.Sampling, Samples = 1000 });

        Assert.That((found.Value, found.Lower, found.IsExact), Is.EqualTo((0.0, 0.0, false)));
        Assert.That(found.Upper, Is.InRange(0.003, 0.004));
    }

    [TestCase(InferenceMethod.DirectSampling)]
    [TestCase(InferenceMethod.McAsp)]
    public void A_seed_fixes_the_samples(InferenceMethod method)
    {
        var shop = new Workshop();
        shop.Network(5, Workshop.RandomEdges(new(0), 5, 8), 0.3, 0.6);
        var engine = shop.Engine();

        var first = Draw(7);

        Assert.That(first, Has.Count.EqualTo(51).And.EqualTo(Draw(7)).And.Not.EqualTo(Draw(8)));

        List<string> Draw(int seed) =>
            [.. engine.Sample(null, new() { Method = method, Samples = 51, Seed = seed }).Select(model => $"{model}")];
    }

    [Test]
    public void Sampling_under_impossible_evidence_is_an_error()
    {
        var shop = new Workshop();
        var cause = shop.Chance(0.5);
        var evidence = All(Of(shop.Derived(cause)), Not(Of(cause)));

        Assert.That(
            () => shop.Engine().Probability(True, evidence, new() { Method = InferenceMethod.McAsp }),
            Throws.TypeOf<ImpossibleEvidenceException>());
    }

    [Test]
    public void Options_reject_values_outside_their_range()
    {
        Assert.That(
            () => new InferenceOptions { Samples = 1 }, Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("Samples"));
        Assert.That(() => new InferenceOptions { Confidence = double.NaN }, Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(() => new InferenceOptions { Method = (InferenceMethod)99 }, Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    /// <summary>Pearson's statistic. A chain is thinned until its samples are as good as independent.</summary>
    private static (double Statistic, int Freedom) Fit(
        WeightedProgram program, GroundFormula evidence, InferenceOptions options, Dictionary<int, double> expected, int samples)
    {
        var thinning = options.Method == InferenceMethod.McAsp ? 12 : 1;
        (options.Samples, options.BurnIn) = (samples * thinning, 10);
        var counts = new InferenceEngine(program).Sample(evidence, options).Where((_, i) => i % thinning == 0)
            .CountBy(model => RandomGroundPrograms.Mask(model, program.Program.AtomCount)).ToDictionary();

        Assert.That(counts.Keys, Is.SubsetOf(expected.Keys));
        return (
            expected.Sum(model => Math.Pow(counts.GetValueOrDefault(model.Key) - (samples * model.Value), 2) / (samples * model.Value)),
            expected.Count - 1);
    }
}
