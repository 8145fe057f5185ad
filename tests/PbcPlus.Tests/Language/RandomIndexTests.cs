using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>Families that expressions index, against the same laws written for each member.</summary>
[Parallelizable(ParallelScope.All)]
public class RandomIndexTests
{
    [Test]
    public void Every_evaluator_gives_the_transitions_of_the_longhand_or_refuses_an_index_out_of_range()
    {
        var (count, refused) = (Seeds.AtLeast(15), 0);
        for (var seed = 0; seed < count; seed++)
        {
            var (domain, longhand) = Pair(seed);
            var expected = TransitionsOrNull(longhand, EvaluatorKind.Fastest);
            foreach (var evaluator in new[] { EvaluatorKind.Columns, EvaluatorKind.Interpreter, EvaluatorKind.Bytecode })
                AssertSame(TransitionsOrNull(domain, evaluator), expected, $"seed {seed}, {evaluator}\n{domain}");
            refused += expected is null ? 1 : 0;
        }

        Assert.That(refused, Is.InRange(1, count / 4));
    }

    [Test]
    public void Solving_from_the_laws_and_under_symmetry_gives_the_values_of_the_longhand()
    {
        foreach (var (domain, longhand, context) in SoundPairs(1_000_000, Seeds.AtLeast(4)))
        {
            var expected = longhand.Compile().Solve(3).ExpectedValue;
            Assert.That(domain.Solve(3).ExpectedValue, Is.EqualTo(expected).Within(1e-9), context);
            Assert.That(domain.Compile(new() { UseSymmetry = true }).Solve(3).ExpectedValue, Is.EqualTo(expected).Within(1e-9), context);
        }
    }

    [Test]
    public void The_exported_encoding_has_the_values_of_the_longhand()
    {
        foreach (var (domain, longhand, context) in SoundPairs(2_000_000, Seeds.AtLeast(2)))
        {
            var text = new StringWriter();
            domain.WriteLpMln(text);
            Assert.That(Worths(Domain.Parse(text.ToString())), Is.EqualTo(Worths(longhand)).Within(1e-9), context);
        }

        static double[] Worths(Domain domain) =>
            domain.Compile() is var model && model.Solve(2) is var policy ? [.. model.States.Select(s => policy.Value(s)).Order()] : [];
    }

    [Test]
    public void The_ground_translation_explains_each_value_of_a_step_by_the_laws_as_written()
    {
        foreach (var (domain, _, context) in SoundPairs(3_000_000, Seeds.AtLeast(3)))
        {
            var (model, random) = (domain.Compile(), new Random(1));
            var written = domain.Laws.Select(law => law.ToString()).ToHashSet();
            IFluent[] fluents = [domain.Fluent("On", "1", "red"), domain.Number("Stock", "blue"), domain.Fluent("Lit", "2")];
            foreach (var state in random.GetItems([.. model.States], 3))
            {
                foreach (var action in model.Actions)
                {
                    var outcomes = model.Transitions(state, action);
                    Assert.That(domain.WhyUnavailable(state, action) is null, Is.EqualTo(outcomes.Count > 0), context);
                    var quoted = from outcome in outcomes.Take(1)
                                 from fluent in fluents
                                 from law in domain.WhyValue(fluent, state, action, outcome.Successor).Laws
                                 select law.ToString();
                    Assert.That(quoted.Distinct(), Is.SubsetOf(written), context);
                }
            }
        }
    }

    [Test]
    public void The_best_value_is_the_first_with_the_best_score_among_those_that_count()
    {
        for (var seed = 0; seed < Seeds.AtLeast(60); seed++)
        {
            var (random, d) = (new Random(seed), new DomainBuilder());
            var unit = Sort.From(Enumerable.Range(0, random.Next(1, 12)).Select(i => $"u{i}"));
            var (hp, seen) = (d.Number("Hp", unit, -2, 2).Inertial(), d.Fluent("Seen", unit).Inertial());
            var state = d.Build().State(unit.Select(u => hp[u].Is(random.Next(-2, 3)) & seen[u].Is(random.Next(3) == 0)));
            var counting = unit.Where(u => state[seen[u]] && state[hp[u]] != 0).ToList();
            Func<string, Formula> counts = u => seen[u] & !hp[u].Is(0);

            if (counting.Count == 0)
            {
                Assert.That(
                    () => state.Satisfies(unit.ArgMax(u => hp[u], counts).Is("u0")),
                    Throws.ArgumentException.With.Message.Contain("no value meets the condition of argmax(u0: Hp(u0) if Seen(u0)"));
                continue;
            }

            Assert.That(state.Satisfies(unit.ArgMax(u => hp[u], counts).Is(counting.MaxBy(u => state[hp[u]]))), $"seed {seed}");
            Assert.That(state.Satisfies(unit.ArgMin(u => 1.0 / hp[u], counts).Is(counting.MinBy(u => 1.0 / state[hp[u]]))), $"seed {seed}");
            Assert.That(state.Satisfies(hp[unit.ArgMin(u => hp[u])].Is(Number.Min(hp))), $"seed {seed}");
            Assert.That(state.Satisfies(Number.Max(hp).Is(unit.Max(u => state[hp[u]]))), $"seed {seed}");
        }
    }

    private static (Domain Indexed, Domain Longhand) Pair(int seed) =>
        (new RandomIndexedDomain(seed, isLonghand: false).Domain, new RandomIndexedDomain(seed, isLonghand: true).Domain);

    /// <summary>Those whose indices stay in range.</summary>
    private static IEnumerable<(Domain, Domain, string)> SoundPairs(int first, int count) =>
        from seed in Enumerable.Range(first, count)
        where seed % 5 != 4
        let pair = Pair(seed)
        select (pair.Indexed, pair.Longhand, $"seed {seed}\n{pair.Indexed}");

    private static void AssertSame(double[] actual, double[] expected, string context) => Assert.That(
        actual?.Length == expected?.Length && (actual ?? []).Zip(expected ?? [], (x, y) => Math.Abs(x - y) < 1e-12).All(same => same),
        context);

    /// <summary>Each transition as its action, successor, probability and reward; null if an index is out of range.</summary>
    private static double[] TransitionsOrNull(Domain domain, EvaluatorKind evaluator)
    {
        try
        {
            var mdp = domain.Compile(new() { Evaluator = evaluator }).Mdp;
            return [.. from state in Enumerable.Range(0, mdp.StateCount)
                       from action in Enumerable.Range(0, mdp.ActionCount)
                       from next in mdp.Transitions(state, action).OrderBy(next => next.Successor)
                       from number in new[] { action, next.Successor, next.Probability, next.Reward }
                       select number];
        }
        catch (DomainException error) when (error.Message.Contains("which is outside the"))
        {
            return null;
        }
    }
}
