using MathNet.Numerics.Distributions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Tests;

/// <summary>Binomials, Poissons, pools of dice, weights, and uniform draws under a condition.</summary>
[Parallelizable(ParallelScope.All)]
public class DistributionTests
{
    private static readonly Sort<int> Faces = Sort.Between(1, 6);

    [Test]
    public void A_binomial_is_accurate_down_to_the_least_double(
        [Values(1, 7, 1000, 10_000)] int trials, [Values(1e-9, 0.5, 0.999)] double p)
    {
        var actual = Distribution.Binomial(trials, p).Values.Probabilities;

        Assert.That(actual.Select((probability, k) => IsClose(probability, Binomial.PMFLn(p, trials, k))), Is.All.True);
    }

    [Test]
    public void A_Poisson_puts_its_whole_tail_on_the_last_value([Values(1e-9, 5, 800, 1e12)] double mean, [Values(0, 25, 1000)] int max)
    {
        var actual = Distribution.Poisson(mean, max).Values.Probabilities;
        var tail = mean > max ? 1 - actual[..^1].Sum() : Enumerable.Range(max, 2000).Sum(k => Poisson.PMF(mean, k));

        Assert.That(actual[..^1].Select((probability, k) => IsClose(probability, Poisson.PMFLn(mean, k))), Is.All.True);
        Assert.That(IsClose(actual[^1], Math.Log(tail)));
    }

    [TestCase(Counting.Binomial, 1000, 0.5)]
    [TestCase(Counting.Binomial, 1000, 0.001)]
    [TestCase(Counting.Binomial, 20, 0.9)]
    [TestCase(Counting.Binomial, 16, 1 - 1e-16)]
    [TestCase(Counting.Binomial, 3, 0.9)]
    [TestCase(Counting.Binomial, 3, 1.0)]
    [TestCase(Counting.Poisson, 6, 4.5)]
    [TestCase(Counting.Poisson, 6, 9.0)]
    public void A_count_is_drawn_as_it_is_listed(object counting, int limit, double rate)
    {
        const int Draws = 20_000;
        var (distribution, listed) = (new CountDistribution((Counting)counting, limit + 1, limit, rate), new double[limit + 1]);
        var (random, counts, scratch) = (new SeededRandom(1), new int[limit + 1], new double[limit + 1]);
        distribution.Fill(listed);
        for (var draw = 0; draw < Draws; draw++)
            counts[distribution.Start(scratch, random)]++;

        for (var k = 0; k <= limit; k++)
            Assert.That(counts[k], Is.EqualTo(Draws * listed[k]).Within(Math.Ceiling(5 * Math.Sqrt(Draws * listed[k]))), $"{k}");
    }

    [Test]
    [NonParallelizable]
    public void A_thousand_coins_are_listed_as_one_draw_and_sampled_with_no_allocation([Values] bool hasBytecode)
    {
        var d = new DomainBuilder();

        // The range is wide because a simulator remembers the outcomes of a tiny world.
        var ill = d.Number("Ill", 0, 1 << 30);
        d.Sets(ill, d.Chance("Caught", Distribution.Binomial(Number.Max(1000 - ill, 0), 0.5 - (0.0004 * ill))));
        d.Reward(ill.Next);
        var domain = d.Build();
        var start = domain.State(ill.Is(0));
        var options = new CompileOptions { Evaluator = hasBytecode ? EvaluatorKind.Bytecode : EvaluatorKind.Interpreter };
        var simulator = new Simulator(domain, start, seed: 1, options);
        var first = simulator.Step(Decision.Nothing);

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var step = 0; step < 100; step++)
            simulator.Step(Decision.Nothing);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(first, Is.EqualTo(500).Within(80));
        var outcomes = domain.Transitions(start, Decision.Nothing, options);
        Assert.That(outcomes, Has.Count.EqualTo(1001));
        Assert.That(outcomes.Select(next => IsClose(next.Probability, Binomial.PMFLn(0.5, 1000, next.Successor[ill]))), Is.All.True);
    }

    [Test]
    public void A_pool_has_the_hands_of_its_dice_in_a_step_and_at_the_start()
    {
        var d = new DomainBuilder();
        var count = d.Number("Count", Faces, 0, 5);
        var pool = Distribution.Multinomial(5, Faces);
        var (roll, first) = (d.Chance("Roll", pool), d.InitialChance("First", pool));
        foreach (var face in Faces)
        {
            d.Sets(count[face], roll[face]);
            d.Initially(count[face].Is(first[face]));
        }

        var domain = d.Build();
        var expected = Enumerable.Range(0, 7776).CountBy(n => string.Concat(Faces.Select(face =>
            Enumerable.Range(0, 5).Count(die => n / (int)Math.Pow(6, die) % 6 == face - 1))))
            .ToDictionary(hand => hand.Key, hand => hand.Value / 7776.0);
        var starts = domain.InitialStates();

        Assert.That(starts.ToDictionary(start => Hand(start.Key), start => start.Value), Is.EqualTo(expected).Within(1e-15));
        Assert.That(domain.Transitions(starts[0].Key, Decision.Nothing)
            .ToDictionary(next => Hand(next.Successor), next => next.Probability), Is.EqualTo(expected).Within(1e-15));

        string Hand(State state) => string.Concat(count.Select(one => state[one]));
    }

    [Test]
    public void The_faces_of_a_pool_are_interchangeable_just_if_they_are_equally_likely([Values(1, 2)] int weightOfRed)
    {
        var d = new DomainBuilder();
        var colour = Sort.Of("Red", "Green", "Blue");
        var held = d.Number("Held", colour, 0, 2).Inertial().Clamped();
        var die = Distribution.Weighted(colour, c => c == "Red" ? weightOfRed : 1);
        var (roll, spend) = (d.Chance("Roll", Distribution.Multinomial(6 - Number.Sum(held), die)), d.Action("Spend", colour));
        foreach (var c in colour)
        {
            d.Increases(held[c], roll[c]);
            d.Doing(spend[c]).Decreases(held[c], 2);
            d.Reward(held[c] * held[c]).After(spend[c]);
        }

        var domain = d.Build();
        var (merged, whole) = (domain.Compile(new() { UseSymmetry = true }), domain.Compile());
        var (actual, expected) = (merged.Solve(3), whole.Solve(3));
        Assert.That(merged.Report.Symmetry.Interchangeable.Single(), Has.Count.EqualTo(weightOfRed == 1 ? 3 : 2));
        Assert.That(whole.States.Select(state => actual.Value(state)),
            Is.EqualTo(whole.States.Select(state => expected.Value(state))).Within(1e-12));
    }

    [Test]
    public void What_is_no_distribution_is_an_error_only_where_the_draw_matters()
    {
        (Func<DomainBuilder, Number, Number> Draw, string Reason)[] faults =
        [
            ((d, n) => d.Chance("C", Distribution.Weighted(0, 1, _ => n)), "the weights of C sum to 0, so no value can be drawn"),
            ((d, n) => d.Chance("C", Distribution.Weighted(0, 1, k => k == 0 ? 1 : n - 1)), "C gives 1 the weight -1"),
            ((d, n) => d.Chance("C", Distribution.Uniform(Sort.Between(0, 1), k => n > k)), "no value of C meets its condition"),
            ((d, n) => d.Chance("C", Distribution.Binomial(n - 1, 0.5)), "C would have -1 trials"),
            ((d, n) => d.Chance("C", Distribution.Binomial(2, 1.5 - (0.5 * n))), "the probability of each trial of C is 1.5"),
            ((d, n) => d.Chance("C", Distribution.Poisson(n - 0.5, 2)), "the mean of C is -0.5"),
            ((d, n) => d.Chance("C", Distribution.Poisson(1.0 / n, 2)), "it divides by N, which is 0"),
            ((d, n) => d.Chance("C", Distribution.Multinomial(n - 1, Faces))[4], "C would have -1 dice"),
            ((d, n) => d.Chance("C", Distribution.Multinomial(2, Distribution.Weighted(Faces, _ => n)))[6], "the weights of C sum to 0"),
        ];
        foreach (var (draw, reason) in faults)
        {
            Assert.That(() => Build(least: 0).Compile(),
                Throws.TypeOf<DomainException>().With.Message.Contain("in {N=0}").And.Message.Contain(reason));
            Assert.That(Build(least: 1).Compile().States, Has.Count.EqualTo(3), reason);

            Domain Build(int least)
            {
                var d = new DomainBuilder();
                var n = d.Number("N", 0, 2).Inertial();
                d.Sets(n, draw(d, n)).After(n >= least);
                return d.Build();
            }
        }
    }

    [Test]
    public void A_fault_among_large_counts_is_explained_without_grounding_their_ranges()
    {
        var d = new DomainBuilder();
        var ill = d.Number("Ill", 0, 3000);
        var (caught, cured) = (d.Chance("Caught", Distribution.Poisson(ill, 3000)), d.Chance("Cured", Distribution.Binomial(ill, 0.5)));
        d.Sets(ill, ill + caught - cured - 1);
        var domain = d.Build();

        Assert.That(() => domain.Transitions(domain.State(ill.Is(1)), Decision.Nothing),
            Throws.TypeOf<DomainException>().With.Message.Contain("when Caught=0 & Cured=1 goes wrong: Ill would be -1"));
    }

    [Test]
    public void A_constant_that_is_no_distribution_is_refused_at_once()
    {
        var d = new DomainBuilder();
        var n = d.Number("N", 0, 10_000);
        (Action Write, string Reason)[] faults =
        [
            (() => Distribution.Weighted(Faces, _ => 0), "sum to 0"),
            (() => Distribution.Uniform(Faces, _ => Formula.False), "meets its condition"),
            (() => Distribution.Binomial(3, 1.5), "is 1.5, not between 0 and 1"),
            (() => Distribution.Binomial(-1, 0.5), "which is negative"),
            (() => Distribution.Binomial(n * n, 0.5), "Limit it with Number.Min"),
            (() => Distribution.Poisson(-1, 3), "at least 0"),
            (() => Distribution.Poisson(1, -3), "cannot be negative"),
            (() => d.InitialChance("C", Distribution.Multinomial(n, Faces)), "must be fixed"),
            (() => d.InitialChance("C", Distribution.Multinomial(1000, Faces)), "1000 dice can fall"),
            (() => d.Chance("C", Distribution.Poisson(d.InitialChance("First", Distribution.Uniform(0, 1)), 3)),
                "only for the initial state"),
        ];
        foreach (var (write, reason) in faults)
            Assert.That(write, Throws.InstanceOf<ArgumentException>().With.Message.Contain(reason));
    }

    [Test]
    public void A_dropped_fraction_is_a_mistake_in_a_mean_but_not_in_a_number_of_trials()
    {
        Assert.That(Mistakes(n => Distribution.Binomial(n / 2, 0.5)), Is.Empty);
        Assert.That(Mistakes(n => Distribution.Poisson(n / 2, 3)).Single(), Does.StartWith("The mean of C is N / 2"));

        static IEnumerable<string> Mistakes(Func<Number, NumberDistribution> distribution)
        {
            var d = new DomainBuilder();
            d.Chance("C", distribution(d.Number("N", 0, 3)));
            return d.Build().World.FindMistakes(default).Select(mistake => mistake.Message);
        }
    }

    [Test]
    public void The_fingerprint_is_fixed_and_tells_the_distributions_apart()
    {
        Action<DomainBuilder, NumberFluent>[] chances =
        [
            (d, n) => d.Chance("C", Distribution.Binomial(1, 0.5 * n)), (d, n) => d.Chance("C", Distribution.Poisson(0.5 * n, 1)),
            (d, n) => d.Chance("C", Distribution.Weighted(0, 1, k => k == 0 ? 1 : 0.5 * n)),
            (d, n) => d.Chance("C", Distribution.Between(0, 1, k => k == 0 ? 1 : 0.5 * n)),
            (d, n) => d.Chance("C", Distribution.Poisson(0.5 * n.Next, 1)), (d, _) => d.Chance("C", Distribution.Poisson(0.5, 1)),
            (d, n) => d.Chance("C", Distribution.Multinomial(n, Faces)), (d, n) => d.Chance("C", Distribution.Uniform(Faces, k => n < k)),
        ];
        var fingerprints = chances.Select(declare =>
        {
            var d = new DomainBuilder();
            declare(d, d.Number("N", 0, 2));
            return d.Build().Fingerprint;
        }).ToList();

        Assert.That(fingerprints, Is.Unique);
        Assert.That(string.Concat(fingerprints.Select(fingerprint => fingerprint[..4])), Is.EqualTo("3ff36d2d4ba6e5ea42b387236adaf806"));
    }

    [Test]
    public void A_count_is_not_learnt_as_if_it_were_any_table()
    {
        var d = new DomainBuilder();
        var demand = d.Chance("Demand", Distribution.Poisson(2, 5));

        Assert.That(() => new ChanceLearner(d.Build()).Unknown(demand), Throws.ArgumentException.With.Message.Contain("is a count"));
    }

    private static bool IsClose(double probability, double expectedLog) =>
        expectedLog < -700 ? probability < 1e-303 : Math.Abs(Math.Log(probability) - expectedLog) < 1e-9;
}
