using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

/// <summary>A draw picks one of many fluents, and may be impossible for some. Columns fold such draws in.</summary>
public class PickedFluentTests
{
    [Test]
    public void Columns_give_the_transitions_and_the_errors_of_the_interpreter()
    {
        var (count, unrolled, refused) = (Seeds.AtLeast(24), 0, 0);
        for (var seed = 0; seed < count; seed++)
        {
            var domain = RandomBags(seed);
            var (expected, actual) = (Compiled(domain, EvaluatorKind.Interpreter), Compiled(domain, EvaluatorKind.Columns));

            Assert.That(actual is null, Is.EqualTo(expected is null), $"seed {seed}");
            Assert.That(actual ?? [], Is.EqualTo(expected ?? []).Within(1e-12), $"seed {seed}");
            unrolled += domain.World.Function(default).Actions.Any(action => action.Parts.Any(part => part.Unrolled is not null)) ? 1 : 0;
            refused += expected is null ? 1 : 0;
        }

        Assert.That(unrolled, Is.GreaterThan(count / 2));
        Assert.That(refused, Is.InRange(1, count / 2));
    }

    /// <summary>The domain's <see cref="FlatTransitions"/>; null if the laws have a fault.</summary>
    private static double[] Compiled(Domain domain, EvaluatorKind evaluator)
    {
        try
        {
            return FlatTransitions.Of(domain, evaluator);
        }
        catch (DomainException)
        {
            return null;
        }
    }

    /// <summary>One bag is drawn by its contents, and loses a ball. In one domain of five, an empty one can be drawn.</summary>
    private static Domain RandomBags(int seed)
    {
        var (random, d) = (new Random(seed), new DomainBuilder());
        var bag = Sort.Between(0, random.Next(4, 6));
        var (balls, take) = (d.Number("Balls", bag, 0, 2).Inertial(), d.Action("Take", Sort.Between(1, 2)));
        var spare = seed % 5 == 4 ? 1 : 0;
        var picked = d.Chance("Picked", Distribution.Between(
            0, bag.Count - 1, one => 1.0 * (balls[one] + (one == 0 ? spare : 0)) / (Number.Sum(balls) + spare)));
        var lucky = d.Chance("Lucky", random.Next(1, 10) / 10.0);
        d.Nonexecutable(take).If(Number.Sum(balls) < take.Argument());
        foreach (var one in bag)
        {
            d.Doing(take).Decreases(balls[one], 1).If(random.Next(3) == 0 ? picked.Is(one) & lucky : picked.Is(one));
            d.Reward(random.Next(-4, 5) * 0.25 * (take.Argument() + balls[one].Next)).After(Formula.Any(take));
        }

        return d.Build();
    }
}
