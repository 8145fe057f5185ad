using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>Families that expressions index, against the same laws written for each member.</summary>
[Parallelizable(ParallelScope.All)]
public class RandomIndexTests
{
    [Test]
    public void Every_evaluator_gives_the_transitions_of_the_longhand_or_refuses_an_index_out_of_range()
    {
        var (count, refused) = (Seeds.AtLeast(10), 0);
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
    public void Solving_from_the_laws_gives_the_values_of_the_longhand()
    {
        foreach (var (domain, longhand, context) in SoundPairs(1_000_000, Seeds.AtLeast(4)))
        {
            var expected = longhand.Compile().Solve(3).ExpectedValue;
            Assert.That(domain.Solve(3).ExpectedValue, Is.EqualTo(expected).Within(1e-9), context);
        }
    }

    [Test]
    public void Only_objects_that_the_indices_treat_alike_are_merged()
    {
        var (count, merged) = (Seeds.AtLeast(20), 0);
        for (var seed = 0; seed < count; seed++)
        {
            var domain = RandomStall(new(seed));
            var (whole, classes) = (domain.Compile(), domain.Compile(new() { UseSymmetry = true }));
            var (expected, actual) = (whole.Solve(3), classes.Solve(3));

            Assert.That(whole.States.Max(state => Math.Abs(actual.Value(state) - expected.Value(state))), Is.LessThan(1e-9), $"{domain}");
            merged += classes.Mdp.StateCount < whole.Mdp.StateCount ? 1 : 0;
        }

        Assert.That(merged, Is.InRange(count / 5, count - 1));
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
        foreach (var (domain, _, context) in SoundPairs(3_000_000, Seeds.AtLeast(2)))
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

    /// <summary>Three goods, which the laws treat alike unless an index names one, counts on from one, or breaks a tie.</summary>
    private static Domain RandomStall(Random random)
    {
        var (d, good) = (new DomainBuilder(), Sort.Of("a", "b", "c"));
        var (owned, wanted) = (d.Number("Owned", good, 0, 1).Inertial().Clamped(), d.Fluent("Wanted", Values.Of(good)).Inertial());
        var (next, buy) = (d.Fluent("Next", good, Values.Of(good)).Inertial(), d.Action("Buy", good));
        d.Doing(buy).Increases(owned[Index(buy.Argument())], 1);
        d.Doing(buy).Sets(wanted, Index(buy.Argument()));
        d.Reward(owned[Index(wanted)] - (0.5 * owned[Index(wanted)].Next));
        d.Reward(0.25).If(next[Index(wanted)].SameAs(wanted));
        return d.Build();

        Variable<string> Index(Variable<string> plain) => random.Next(12) switch
        {
            0 => plain.Map("After", g => good[(g[0] - 'a' + 1) % 3]),
            1 => Variable<string>.If(owned[plain] > 0, "a", plain),
            2 => good.ArgMax(g => owned[g]),
            3 or 4 => Variable<string>.If(owned[plain] > 0, next[wanted], plain),
            < 8 => next[plain],
            _ => plain,
        };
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

    /// <summary>The domain's <see cref="FlatTransitions"/>; null if an index is out of range.</summary>
    private static double[] TransitionsOrNull(Domain domain, EvaluatorKind evaluator)
    {
        try
        {
            return FlatTransitions.Of(domain, evaluator);
        }
        catch (DomainException error) when (error.Message.Contains("which is outside the"))
        {
            return null;
        }
    }
}
