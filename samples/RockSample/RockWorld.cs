using PbcPlus;

namespace RockSample;

/// <summary>
/// Smith and Simmons's RockSample: a rover knows its cell, but not which rocks are good, and its sensor fades with distance.
/// </summary>
public sealed class RockWorld
{
    /// <param name="size">The side of the map.</param>
    /// <param name="start">The rover's first cell.</param>
    /// <param name="rocks">The rocks' cells.</param>
    /// <param name="efficiency">The sensor's, from 1 down to 0, by distance.</param>
    public RockWorld(int size, (int X, int Y) start, (int X, int Y)[] rocks, Func<double, double> efficiency)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (rock, range) = (Sort.From(rocks), Sort.Between(0, size - 1));
        var (x, y) = (d.Number("X", 0, size - 1).Inertial().Clamped().Visible(), d.Number("Y", 0, size - 1).Inertial().Clamped().Visible());
        var (good, gone) = (d.Fluent("Good", rock).Inertial(), d.Fluent("Gone").Inertial().Visible());
        var looksGood = d.Observation("LooksGood").Default(false);
        var (north, south, east, west, sample) =
            (d.Action("North"), d.Action("South"), d.Action("East"), d.Action("West"), d.Action("Sample"));
        var (check, startsGood) = (d.Action("Check", rock), d.InitialChance("StartsGood", rock, 0.5));
        var isRight = d.Chance("IsRight", rock, at => LookupTable.Of("Accuracy", range, range, (i, j) =>
            (1 + efficiency(Math.Sqrt(Math.Pow(i - at.X, 2) + Math.Pow(j - at.Y, 2)))) / 2)[x, y]);

        d.Increases(x, Number.If(east, 1, 0) - Number.If(west, 1, 0));
        d.Increases(y, Number.If(north, 1, 0) - Number.If(south, 1, 0));
        var leaves = east & x.Is(size - 1);
        var crashes = (west & x.Is(0)) | (south & y.Is(0)) | (north & y.Is(size - 1))
            | (sample & !Formula.Any(rocks.Select(at => x.Is(at.X) & y.Is(at.Y))));
        d.Reward(10).After(leaves);
        d.Reward(-100).After(crashes);
        d.Caused(gone).After(leaves | crashes);
        d.Ends(gone);
        d.Initially(x.Is(start.X) & y.Is(start.Y) & !gone);
        foreach (var at in rocks)
        {
            var samples = sample & x.Is(at.X) & y.Is(at.Y);
            d.Reward(Number.If(good[at], 10, -10)).After(samples);
            d.Caused(!good[at]).After(samples);
            d.Doing(check[at]).Causes(looksGood).If((good[at] & isRight[at]) | (!good[at] & !isRight[at]));
            d.Initially(good[at]).If(startsGood[at]);
            d.Initially(!good[at]).If(!startsGood[at]);
        }

        (Domain, Good) = (d.Build(), good);
    }

    public static RockWorld Small => new(4, (0, 2), [(3, 1), (2, 1), (1, 3), (1, 0)], distance => Math.Exp(-distance));

    public static RockWorld Large =>
        new(7, (0, 3), [(2, 0), (0, 1), (3, 1), (6, 3), (2, 4), (3, 4), (5, 5), (1, 6)], distance => Math.Pow(2, -distance / 20));

    public Domain Domain { get; }

    public Family<(int X, int Y), Fluent> Good { get; }
}
