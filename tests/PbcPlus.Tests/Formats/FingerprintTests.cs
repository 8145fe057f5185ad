using System.Globalization;

namespace PbcPlus.Tests;

public class FingerprintTests
{
    private const int Changes = 16;

    [Test]
    public void Each_change_to_a_constant_a_law_or_a_setting_changes_it() =>
        Assert.That(Enumerable.Range(0, Changes + 1).Select(change => Door(change).Fingerprint), Is.Unique);

    [Test]
    public void Where_the_laws_stand_and_their_order_do_not_change_it() =>
        Assert.That(Door(0, isMoved: true).Fingerprint, Is.EqualTo(Door(0).Fingerprint));

    [Test]
    public void Culture_and_the_last_digit_of_a_probability_do_not_change_it()
    {
        var before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
            var expected = Make(0.3);
            CultureInfo.CurrentCulture = new CultureInfo("de-DE");
            Assert.That(Make(0.1 + 0.2), Is.EqualTo(expected));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }

        static string Make(double probability)
        {
            var d = new DomainBuilder();
            d.Chance("Seen", Sort.Of(new Point(0.5)), probability);
            return d.Build().Fingerprint;
        }
    }

    [Test]
    public void Sharing_a_part_of_a_formula_does_not_change_it_and_depth_is_no_obstacle()
    {
        Assert.That(Make(p => Doubled(p, 10)), Is.EqualTo(Make(p => Copied(p, 10))));
        Assert.That(Make(p => Doubled(p, 20_000)), Is.Not.EqualTo(Make(p => Doubled(p, 20_001))));

        static FluentFormula Doubled(FluentFormula p, int depth) => Enumerable.Range(0, depth).Aggregate(p, (part, _) => part | part);

        static FluentFormula Copied(FluentFormula p, int depth) => depth == 0 ? p : Copied(p, depth - 1) | Copied(p, depth - 1);

        static string Make(Func<FluentFormula, FluentFormula> formula)
        {
            var d = new DomainBuilder();
            d.Constraint(formula(d.Fluent("P")));
            return d.Build().Fingerprint;
        }
    }

    private static Domain Door(int change, bool isMoved = false)
    {
        var d = new DomainBuilder { MaxConcurrentActions = change == 1 ? 2 : 1, AllowDoingNothing = change != 2 };
        var open = d.Fluent(change == 3 ? "Ajar" : "Open");
        var level = change == 4 ? d.Derived("Level", Values.Between(0, 2)) : d.Fluent("Level", Values.Between(0, change == 5 ? 3 : 2));
        var (push, pull) = (d.Action("Push"), d.Action("Pull"));
        var works = d.Chance("Works", change == 6 ? 0.800000001 : 0.8);
        var (file, line) = isMoved ? ("Elsewhere.cs", 7) : ("Door.cs", 1);
        Action[] laws = [
            () => d.Doing(change == 7 ? pull : push, file, line).Causes(change == 8 ? !open : open).If(change == 9 ? !works : works),
            () => d.Reward(change == 10 ? -1 : 1, file, line).If(change == 11 ? open | level.Is(1) : open & level.Is(change == 12 ? 2 : 1)),
            () => (change == 13 ? d.Caused(open, file, line) : d.Default(open, file, line)).After(open),
            () => d.Constraint(Formula.AtMost(change == 14 ? 2 : 1, open, level.Is(0)), file, line),
            () => _ = change == 15 ? (object)d.Reward(2, file, line).After(open) : d.Reward(2, file, line).If(open)];
        foreach (var add in isMoved ? Enumerable.Reverse(laws) : laws)
            add();
        if (change == 16)
            laws[1]();
        return d.Build();
    }

    private sealed record Point(double X);
}
