using CsCheck;
using PbcPlus.Core;
using PbcPlus.Core.Tests;
using static PbcPlus.Core.GroundFormula;

namespace PbcPlus.LpMln.Tests;

public class ExactInferenceTests
{
    private static readonly InferenceOptions Compilation = new() { Method = InferenceMethod.Compilation };
    private static readonly InferenceOptions Enumeration = new() { Method = InferenceMethod.Enumeration };

    [TestCase(InferenceMethod.Exact, 4_000_000, 2)]
    [TestCase(InferenceMethod.Exact, 4_000_000, 900)]
    [TestCase(InferenceMethod.Exact, 12, 2)]
    [TestCase(InferenceMethod.Compilation, 4_000_000, 2)]
    [TestCase(InferenceMethod.Enumeration, 1, 2)]
    [TestCase(InferenceMethod.Enumeration, 1, 900)]
    public void Every_query_agrees_with_the_definition_on_random_programs(InferenceMethod method, int maxNodes, double heaviest)
    {
        var options = new InferenceOptions { Method = method, MaxNodes = maxNodes };
        var (seeds, answered) = (Seeds.AtLeast(500), 0);
        var inputs =
            from atoms in Gen.Int[3, 8]
            from program in RandomWeightedPrograms.Over(atoms, method == InferenceMethod.Compilation ? 0 : 15, heaviest)
            from queries in RandomWeightedPrograms.Formulas(atoms).Array[3]
            from evidence in RandomWeightedPrograms.Formulas(atoms).Array[2]
            select (Program: program, Questions: queries.Zip(evidence.Prepend((Formula: True, Text: "nothing"))).ToList());
        inputs.ForSeeds(seeds, input => RandomWeightedPrograms.Spell(input.Program) + string.Concat(input.Questions.Select(Spell)), input =>
        {
            var program = input.Program;
            var (engine, models) = (new InferenceEngine(program), RandomGroundPrograms.StableModels(program.Program));
            foreach (var question in input.Questions)
            {
                var (query, evidence, where) = (question.First.Formula, question.Second.Formula, Spell(question));
                var expected = RandomWeightedPrograms.Distribution(
                    program, models.Where(model => RandomWeightedPrograms.Holds(evidence, model)));
                if (expected.Count > 0)
                {
                    AssertAnswers(engine, query, evidence, options, expected, where);
                    answered++;
                    continue;
                }

                var error = models.Count == 0 ? typeof(NoStableModelException) : typeof(ImpossibleEvidenceException);
                Assert.That(() => engine.Probability(query, evidence, options), Throws.TypeOf(error), where);
                Assert.That(() => engine.MostProbable(evidence, options), Throws.TypeOf(error), where);
                Assert.That(() => engine.Models(evidence, options), Throws.TypeOf(error), where);
            }

            Compared.Add("ground LPMLN programs", program, RandomWeightedPrograms.Spell);
        });

        Assert.That(answered, Is.GreaterThan(1.8 * seeds));

        static string Spell(((GroundFormula, string Text) Query, (GroundFormula, string Text) Evidence) question) =>
            $"\n{question.Query.Text} given {question.Evidence.Text}?";
    }

    [Test]
    public void Compilation_agrees_with_enumeration_on_larger_random_programs()
    {
        var (seeds, compared) = (Seeds.AtLeast(200), 0);
        RandomWeightedPrograms.Over(22, percentDisjunctive: 5).ForSeeds(seeds, RandomWeightedPrograms.Spell, program =>
        {
            if (new StableModelSolver(program.Program).Solve() is null)
                return;
            var (engine, atoms) = (new InferenceEngine(program), Enumerable.Range(0, 22).Select(id => new Atom(id)));
            var found = engine.Marginals(atoms);
            compared += found[0].Method == InferenceMethod.Compilation ? 1 : 0;
            Assert.That(Values(found), Is.EqualTo(Values(engine.Marginals(atoms, null, Enumeration))).Within(1e-12));
            Assert.That(engine.MostProbable().LogWeight, Is.EqualTo(engine.MostProbable(null, Enumeration).LogWeight).Within(1e-12));
            Compared.Add("ground LPMLN programs", program, RandomWeightedPrograms.Spell);
        });

        Assert.That(compared, Is.GreaterThan(seeds / 2));
    }

    [Test]
    public void Compilation_agrees_with_enumeration_on_networks_with_cycles()
    {
        for (var seed = 0; seed < Seeds.AtLeast(10); seed++)
        {
            var shop = new Workshop();
            var reached = shop.Network(4, Workshop.RandomEdges(new(seed), 4, 8), 0.2, 0.6);
            var (engine, evidence) = (shop.Engine(), Any(Of(reached[0]), Not(Of(reached[1]))));

            Assert.That(
                Values(engine.Marginals(reached, evidence, Compilation)),
                Is.EqualTo(Values(engine.Marginals(reached, evidence, Enumeration))).Within(1e-12));
        }
    }

    [Test]
    public void Intermediate_results_do_not_count_against_the_node_limit()
    {
        var shop = new Workshop();
        var reached = shop.Network(14, Workshop.RandomEdges(new(5), 14, 28), 0.2, 0.6);
        var evidence = Any(Of(reached[0]), Of(reached[1]));
        var tight = new InferenceOptions { Method = InferenceMethod.Compilation, MaxNodes = 4500 };

        Assert.That(
            Values(shop.Engine().Marginals(reached.Take(2), evidence, tight)),
            Is.EqualTo(Values(shop.Engine().Marginals(reached.Take(2), evidence))).Within(1e-13));
    }

    [Test]
    public void A_ring_with_far_too_many_models_to_visit_gets_its_closed_form()
    {
        var shop = new Workshop();
        var reached = shop.Network(60, Enumerable.Range(0, 60).Select(i => (i, (i + 1) % 60)), 0.01, 0.97);

        // The nearest source is k steps back, and all k edges work.
        var expected = Enumerable.Range(0, 60).Sum(k => Math.Pow(0.99 * 0.97, k) * 0.01);
        Assert.That(Values(shop.Engine().Marginals(reached)), Is.All.EqualTo(expected).Within(1e-12));
    }

    [Test]
    public void A_long_chain_compiles_to_a_diagram_of_linear_size_without_overflowing_the_stack()
    {
        var shop = new Workshop();
        List<Atom> alive = [shop.Chance(0.9999)];
        while (alive.Count < 10_000)
            alive.Add(shop.Derived(alive[^1], shop.Chance(0.9999)));
        var options = new InferenceOptions { Method = InferenceMethod.Compilation, MaxNodes = 100_000 };

        var found = shop.Engine().Marginals(alive, Not(Of(alive[^1])), options);

        var end = Math.Pow(0.9999, 10_000);
        Assert.That(found[4999].Value, Is.EqualTo((Math.Pow(0.9999, 5000) - end) / (1 - end)).Within(1e-10));
    }

    [TestCase(1000)]
    [TestCase(1e14)]
    public void Weights_whose_exponentials_overflow_give_the_right_probabilities(double heavy)
    {
        var shop = new Workshop();
        var (a, b) = (shop.Free(heavy), shop.Free(heavy + 1));
        shop.Rules.AddConstraint(a, b);

        foreach (var options in new[] { Compilation, Enumeration })
            Assert.That(shop.Engine().Probability(Of(a), null, options).Value, Is.EqualTo(1 / (1 + Math.E)).Within(1e-13));
    }

    [Test]
    public void A_weight_too_heavy_to_compute_with_is_an_error()
    {
        var shop = new Workshop();
        shop.Free(1e300);

        Assert.That(shop.Build, Throws.TypeOf<ProgramException>().With.Message.Contains("1e15"));
    }

    [Test]
    public void Evidence_less_likely_than_the_smallest_double_is_still_possible()
    {
        var shop = new Workshop();
        var intruder = shop.Chance(0.3);
        var fired = Enumerable.Range(0, 400).Select(_ => shop.Derived(shop.Chance(0.1), intruder)).ToList();
        fired.ForEach(sensor => shop.Rules.AddRule(sensor, shop.Chance(0.1001), intruder.Not));

        var found = shop.Engine().Probability(Of(intruder), All(fired.Select(Of)));

        Assert.That(found.Value, Is.EqualTo(0.3 / (0.3 + (0.7 * Math.Pow(1.001, 400)))).Within(1e-12));
    }

    [Test]
    public void A_formula_may_span_independent_parts()
    {
        var shop = new Workshop();
        var left = Enumerable.Range(0, 50).Select(_ => shop.Chance(0.1)).ToList();
        var right = Enumerable.Range(0, 50).Select(_ => shop.Chance(0.2)).ToList();

        var found = shop.Engine().Probability(Any(left.Zip(right, (x, y) => All(Of(x), Of(y)))));

        Assert.That(found.Value, Is.EqualTo(1 - Math.Pow(0.98, 50)).Within(1e-12));
    }

    [Test]
    public void Only_the_part_with_a_head_cycle_is_enumerated()
    {
        var shop = new Workshop();
        var (a, b, go) = (shop.Rules.NewAtom(), shop.Rules.NewAtom(), shop.Chance(0.25));
        shop.Rules.AddDisjunction([a, b], go);
        shop.Rules.AddRule(a, b);
        shop.Rules.AddRule(b, a);
        var all = shop.Derived([.. Enumerable.Range(0, 100).Select(_ => (Literal)shop.Chance(0.99))]);
        var engine = shop.Engine();

        var both = engine.Probability(All(Of(a), Of(all)));

        Assert.That(both.Value, Is.EqualTo(0.25 * Math.Pow(0.99, 100)).Within(1e-12));
        Assert.That(both.Method, Is.EqualTo(InferenceMethod.Enumeration));
        Assert.That(engine.Probability(Of(all)).Method, Is.EqualTo(InferenceMethod.Compilation));
        Assert.That(
            () => engine.Probability(Of(a), null, Compilation), Throws.TypeOf<ProgramException>().With.Message.Contains("disjunction"));
    }

    [TestCase(InferenceMethod.Compilation)]
    [TestCase(InferenceMethod.Enumeration)]
    public void The_most_probable_model_is_found_without_visiting_the_others(InferenceMethod method)
    {
        var shop = new Workshop();
        Atom[] path = [.. Enumerable.Range(0, 41).Select(i => shop.Free(i % 2 == 0 ? 1 : 1.06))];
        for (var i = 1; i < path.Length; i++)
            shop.Rules.AddConstraint(path[i - 1], path[i]);

        var best = shop.Engine().MostProbable(null, new() { Method = method, MaxModels = 1 });

        Assert.That(best.Model.Atoms, Is.EqualTo(path.Where((_, i) => i % 2 == 1)));
        Assert.That(best.Probability.HasValue, Is.EqualTo(method == InferenceMethod.Compilation));
    }

    [Test]
    public void A_limit_names_its_option_and_leaves_the_engine_usable()
    {
        var shop = new Workshop();
        var reached = shop.Network(8, Workshop.RandomEdges(new(1), 8, 20), 0.2, 0.5);
        var (engine, query) = (shop.Engine(), Of(reached[0]));

        Assert.That(
            () => engine.Probability(query, null, new() { Method = InferenceMethod.Compilation, MaxNodes = 100 }), Limit("MaxNodes"));
        Assert.That(() => engine.Probability(query, null, new() { MaxNodes = 100, MaxModels = 100 }), Limit("MaxModels"));
        Assert.That(() => engine.Models(null, new() { MaxModels = 100 }), Limit("MaxModels"));
        Assert.That(() => engine.Probability(query, null, null, new(canceled: true)), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(engine.Probability(query).Value, Is.EqualTo(shop.Engine().Probability(query).Value).Within(1e-14));

        static NUnit.Framework.Constraints.Constraint Limit(string name) =>
            Throws.TypeOf<ProgramLimitException>().With.Property("Option").EqualTo("InferenceOptions." + name).And.Message.Contains(name);
    }

    [Test]
    public void Threads_may_share_an_engine()
    {
        var shop = new Workshop();
        var reached = shop.Network(8, Workshop.RandomEdges(new(2), 8, 16), 0.2, 0.5);
        var (shared, alone) = (shop.Engine(), shop.Engine());

        var found = Enumerable.Range(0, 64).AsParallel().AsOrdered().Select(i => Ask(shared, i)).ToList();

        Assert.That(found, Is.EqualTo(Enumerable.Range(0, 64).Select(i => Ask(alone, i))).Within(1e-14));

        double Ask(InferenceEngine engine, int i) => engine.Probability(Of(reached[i % 8]), Of(reached[i / 8])).Value;
    }

    private static double[] Values(IEnumerable<Estimate> estimates) => [.. estimates.Select(estimate => estimate.Value)];

    private static void AssertAnswers(
        InferenceEngine engine,
        GroundFormula query,
        GroundFormula evidence,
        InferenceOptions options,
        Dictionary<int, double> expected,
        string where)
    {
        var count = engine.Program.Program.AtomCount;
        var atoms = Enumerable.Range(0, count).Select(id => new Atom(id)).ToList();
        Assert.That(engine.Probability(query, evidence, options).Value, Is.EqualTo(Probability(query)).Within(1e-11), where);
        Assert.That(
            Values(engine.Marginals(atoms, evidence, options)), Is.EqualTo(atoms.Select(Of).Select(Probability)).Within(1e-11), where);

        var best = engine.MostProbable(evidence, options);
        Assert.That(expected[RandomGroundPrograms.Mask(best.Model, count)], Is.EqualTo(expected.Values.Max()).Within(1e-11), where);
        Assert.That(best.Probability, Is.Null.Or.EqualTo(expected.Values.Max()).Within(1e-11), where);

        var models = engine.Models(evidence, options);
        Assert.That(models, Has.Count.EqualTo(expected.Count), where);
        Assert.That(
            models.Select(model => model.Probability.Value),
            Is.EqualTo(models.Select(model => expected[RandomGroundPrograms.Mask(model.Model, count)])).Within(1e-11)
                .And.Ordered.Descending,
            where);

        double Probability(GroundFormula formula) =>
            expected.Where(model => RandomWeightedPrograms.Holds(formula, model.Key)).Sum(model => model.Value);
    }
}
