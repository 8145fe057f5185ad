namespace Everyday.ByHand;

/// <summary>The worlds of <c>Worlds.Games.cs</c> without the library. A state's small numbers take five bits each.</summary>
internal static class HandWorlds
{
    public static HandTable Named(string name, int size) => name switch
    {
        "cards" => Cards(size),
        "crafting" => Crafting(size),
        "lift" => Lift(size),
        "fight" => Fight(size),
        "farm" => Farm(size),
        _ => throw new ArgumentException($"There is no world named {name} by hand.", nameof(name)),
    };

    private static long One(int place) => 1L << (5 * place);

    private static int At(long state, int place) => (int)(state >> (5 * place)) & 31;

    private static HandTable Cards(int n) => new(Enumerable.Range(1, 5).Sum(rank => n * One(rank)), (state, table) =>
    {
        var (hand, deck) = (At(state, 0), 0);
        for (var rank = 1; rank <= 5; rank++)
            deck += At(state, rank);
        if (deck == 0)
            return;
        for (var rank = 1; rank <= 5; rank++)
            table.Add(state - One(rank) + (hand + rank <= 11 ? rank : -hand), (double)At(state, rank) / deck, 0);
        table.EndRow();
        table.Add(state - hand, 1, hand * hand);
        table.EndRow();
    });

    private static HandTable Crafting(int n) => new(0, (state, table) =>
    {
        for (var item = 0; item < Worlds.Recipes.Length; item++)
        {
            var (parts, works, price) = Worlds.Recipes[item];
            var (rest, canMake) = (state, At(state, item) < n);
            foreach (var part in parts)
                (canMake, rest) = (canMake && At(rest, part) > 0, rest - One(part));
            if (canMake)
            {
                table.Add(rest + One(item), works, 0);
                table.Add(rest, 1 - works, 0);
                table.EndRow();
            }

            if (At(state, item) > 0)
            {
                table.Add(state - One(item), 1, price);
                table.EndRow();
            }
        }
    });

    private static HandTable Lift(int n) => new(0, (state, table) =>
    {
        var (at, waits) = (At(state, 0), state >> 5);
        for (var to = Math.Max(0, at - 1); to <= Math.Min(n - 1, at + 1); to++)
        {
            var left = to == at ? waits & ~(1L << at) : waits;
            for (var caller = 0; caller <= n; caller++)
            {
                var next = caller < n ? left | (1L << caller) : left;
                table.Add((next << 5) + to, caller < n ? 0.5 / n : 0.5, -long.PopCount(next));
            }

            table.EndRow();
        }
    });

    private static HandTable Fight(int n)
    {
        var (attacks, claw) = (new[] { Damage(0.65, 2, 6, bonus: 3), Damage(0.5, 3, 8, bonus: 0) }, Damage(0.5, 2, 4, bonus: 0));
        return new(((long)n << 32) + (n / 2), (state, table) =>
        {
            var (hero, foe) = ((int)(state >> 32), (int)state);
            foreach (var attack in hero == 0 || foe == 0 ? [] : attacks)
            {
                foreach (var (dealt, p) in attack)
                {
                    foreach (var (taken, q) in claw)
                    {
                        var (lost, won) = (Math.Min(hero, taken), Math.Min(foe, dealt));
                        table.Add(state - ((long)lost << 32) - won, p * q, won - lost);
                    }
                }

                table.EndRow();
            }
        });
    }

    private static (int Amount, double Probability)[] Damage(double hits, int dice, int sides, int bonus)
    {
        IEnumerable<int> totals = [bonus];
        for (var die = 0; die < dice; die++)
            totals = totals.SelectMany(total => Enumerable.Range(total + 1, sides));
        return [(0, 1 - hits), .. totals.CountBy(total => total).Select(total => (total.Key, hits * total.Value / Math.Pow(sides, dice)))];
    }

    private static HandTable Farm(int n) => new(0, (state, table) =>
    {
        for (var tended = 0; tended < n; tended++)
        {
            var isRipe = At(state, tended) == 2;
            var (calm, reward) = (state + ((isRipe ? -2 : 1) * One(tended)), isRipe ? 5 + tended : 0);
            table.Add(calm, 0.7, reward);
            Flatten(calm, 0, 0.3);
            table.EndRow();

            void Flatten(long next, int plot, double probability)
            {
                while (plot < n && (plot == tended || At(next, plot) == 0))
                    plot++;
                if (plot == n)
                {
                    table.Add(next, probability, reward);
                    return;
                }

                Flatten(next, plot + 1, 0.75 * probability);
                Flatten(next - (At(next, plot) * One(plot)), plot + 1, 0.25 * probability);
            }
        }
    });
}
