#nullable enable
using PbcPlus;

namespace Everyday;

/// <summary>
/// Five worlds of the kind that users bring. The gambler, the rental and the racetrack follow Sutton and Barto's examples.
/// </summary>
internal static partial class Worlds
{
    public static Domain Named(string name, int size)
    {
        Action<DomainBuilder, int> write = name switch
        {
            "gambler" => Gambler,
            "rental" => Rental,
            "racetrack" => Racetrack,
            "queues" => Queues,
            "pig" => Pig,
            "cards" => Cards,
            "crafting" => Crafting,
            "lift" => Lift,
            "fight" => Fight,
            "farm" => Farm,
            "racetrack-by-value" => WorldsByValue.Racetrack,
            "pig-by-value" => WorldsByValue.Pig,
            _ => throw new ArgumentException($"There is no world named {name}.", nameof(name)),
        };
        var d = new DomainBuilder { AllowDoingNothing = false };
        write(d, size);
        return d.Build();
    }

    public static bool IsRock(int x, int y) => ((x * 7) + (y * 13)) % 11 == 5;

    /// <summary>Stake any part of a capital on a coin that wins 4 times in 10, until it is all gone or has reached n.</summary>
    private static void Gambler(DomainBuilder d, int n)
    {
        var (capital, bet) = (d.Number("Capital", 0, n), d.Action("Bet", Sort.Between(1, n / 2)));
        var stake = bet.Argument();
        d.Nonexecutable(bet).If(stake > Number.Min(capital, n - capital));
        d.Doing(bet).Increases(capital, Number.If(d.Chance("Wins", 0.4), stake, -stake));
        d.Reward(1).If(capital.Is(n));
        d.Ends(capital.Is(0) | capital.Is(n));
        d.Initially(capital.Is(n / 3));
    }

    /// <summary>Move up to five cars between two lots of n overnight. Each then rents out what it can, and takes its returns.</summary>
    private static void Rental(DomainBuilder d, int n)
    {
        var move = d.Action("Move", Sort.Between(-5, 5));
        d.Reward(-2 * Number.Abs(move.Argument()));
        foreach (var (lot, arriving, requests, returns) in new[] { ("A", -move.Argument(), 3, 3), ("B", move.Argument(), 4, 2) })
        {
            var cars = d.Number($"Cars{lot}", 0, n).Clamped();
            var morning = Number.Min(n, cars + arriving);
            var rented = Number.Min(morning, d.Chance($"Requests{lot}", Distribution.Poisson(requests, max: 10)));
            d.Nonexecutable(move).If(morning < 0);
            d.Sets(cars, morning - rented + d.Chance($"Returns{lot}", Distribution.Poisson(returns, max: 10)));
            d.Reward(10 * rented);
            d.Initially(cars.Is(n / 2));
        }
    }

    /// <summary>Steer a car across an n by n map to the far corner. Landing on a rock or off the map stops it dead.</summary>
    private static void Racetrack(DomainBuilder d, int n)
    {
        var (x, y) = (d.Number("X", 0, n - 1).Inertial(), d.Number("Y", 0, n - 1).Inertial());
        var (steer, grips) = (d.Action("Steer", Sort.Between(-1, 1), Sort.Between(-1, 1)), d.Chance("Grips", 0.9));
        var (vx, vy) = (d.Number("Vx", 0, 4), d.Number("Vy", 0, 4));
        var dx = Number.Clamp(vx + Number.If(grips, steer.FirstArgument(), 0), 0, 4);
        var dy = Number.Clamp(vy + Number.If(grips, steer.SecondArgument(), 0), 0, 4);
        var rock = LookupTable.Of("Rock", Sort.Between(0, n - 1), Sort.Between(0, n - 1), IsRock);
        var stops = x + dx >= n | y + dy >= n | rock[x + dx, y + dy];
        foreach (var (position, speed, step) in new[] { (x, vx, dx), (y, vy, dy) })
        {
            d.Sets(speed, Number.If(stops, 0, step));
            d.Increases(position, speed.Next);
            d.Initially(position.Is(0) & speed.Is(0));
        }

        d.Reward(Number.If(stops, -6, -1));
        d.Ends(x >= n - 5 & y >= n - 5);
    }

    /// <summary>One server and two queues of at most n. Serving a long queue works more often, and every waiting job costs.</summary>
    private static void Queues(DomainBuilder d, int n)
    {
        foreach (var (queue, arrivals, cost) in new[] { ("A", 0.3, 0.01), ("B", 0.25, 0.02) })
        {
            var length = d.Number($"Length{queue}", 0, n).Inertial().Clamped();
            var served = d.Action($"Serve{queue}") & length > 0 & d.Chance($"Works{queue}", (length + 1.0) / (length + 3));
            d.Decreases(length, 1).After(served);
            d.Increases(length, 1).After(d.Chance($"Joins{queue}", arrivals));
            d.Reward(1).After(served);
            d.Reward(-cost * length.Next);
            d.Initially(length.Is(0));
        }
    }

    /// <summary>The dice game Pig, alone, to n points. Each turn costs 1.</summary>
    private static void Pig(DomainBuilder d, int n)
    {
        var (score, turn) = (d.Number("Score", 0, n).Inertial(), d.Number("Turn", 0, n));
        var (_, hold, die) = (d.Action("Roll"), d.Action("Hold"), d.Chance("Die", Distribution.Uniform(1, 6)));
        var turnEnds = hold | die.Is(1);
        d.Sets(turn, Number.If(turnEnds, 0, Number.Min(n - score, turn + die)));
        d.Doing(hold).Increases(score, turn);
        d.Reward(-1).After(turnEnds);
        d.Ends(score.Is(n));
        d.Initially(score.Is(0) & turn.Is(0));
    }
}
