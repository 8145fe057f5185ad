namespace PbcPlus.Tests;

/// <summary>
/// A small seeded crafting problem, whose jobs use up and give items, and mostly change nothing when they fail. Now and then one law breaks
/// that structure: a job needs less of something or loses it on failing, or a yield, a cost or a chance depends on the state.
/// </summary>
internal static class RandomCraftDomain
{
    public static Domain Make(int seed)
    {
        var random = new Random(seed);
        var d = new DomainBuilder { AllowDoingNothing = Rarely(3) };
        var at = d.Number("At", 0, 1).Inertial();
        var items = Enumerable.Range(0, random.Next(3, 6))
            .Select(i => d.Number($"Item{i}", 1, i < 3 ? 4 : 2).Inertial().Clamped()).ToArray();
        var go = d.Action("Go", Sort.Between(0, 1));
        d.Doing(go).Sets(at, go.Argument());
        d.Reward(Rarely(4) ? -1 - at : (Amount)(-random.Next(3))).After(Formula.Any(go));
        for (var i = 0; i < items.Length + 3; i++)
        {
            var (job, given) = (d.Action($"Job{i}"), i < items.Length ? i : random.Next(items.Length));
            var works = Rarely(2) ? (Formula)Formula.True
                : d.Chance($"Works{i}", Rarely(6) ? 0.15 * Any() : (Amount)(0.1 * random.Next(2, 10)));
            if (!Rarely(3))
                d.Nonexecutable(job).If(at.Is(random.Next(2)));
            if (Rarely(8))
                d.Nonexecutable(job).If(Rarely(2) ? Any() > 1 : Rarely(2) ? Any() + Any() < 4 : Any() - Any() > 0);
            if (!Rarely(12))
                d.Doing(job).Increases(items[given], Rarely(10) ? Any() - 1 : random.Next(1, 3)).If(Rarely(10) ? works & Any() > 1 : works);
            foreach (var used in items.Where((_, item) => item != given && Rarely(item < given ? 3 : i < items.Length ? 12 : 3)))
            {
                d.Nonexecutable(job).If(used < 2);
                d.Doing(job).Decreases(used, 1).If(Rarely(12) ? Formula.True : works);
            }

            d.Reward(Rarely(10) ? -Any() : (Amount)(-random.Next(5))).After(Rarely(8) ? job & works : job);
        }

        var goal = Formula.All(Enumerable.Range(0, random.Next(1, 4)).Select(_ => Rarely(6) ? Any().Is(2) : Any() > 1));
        d.Goal(goal);
        if (Rarely(8))
            d.Goal(items[0] + items[1] > 6);
        if (Rarely(6))
            d.Ends(items[random.Next(3)].Is(4));
        if (Rarely(6))
            d.Reward(random.Next(1, 20)).If(goal);
        d.Initially(at.Is(0) & Formula.All(items.Select((item, i) => item.Is(i < 3 && Rarely(4) ? 2 : 1))));
        return d.Build();

        bool Rarely(int oneIn) => random.Next(oneIn) == 0;

        NumberFluent Any() => items[random.Next(items.Length)];
    }
}
