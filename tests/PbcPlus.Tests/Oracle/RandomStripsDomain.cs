namespace PbcPlus.Tests;

/// <summary>
/// A small seeded problem in Boolean fluents alone, as PPDDL has them: tokens move between places, and each has a fluent for each place.
/// Now and then a move copies or loses a token, or one starts in two places, so that its fluents are no mutex group.
/// </summary>
internal static class RandomStripsDomain
{
    public static Domain Make(int seed)
    {
        var random = new Random(seed);
        var d = new DomainBuilder { AllowDoingNothing = false };
        var places = random.Next(2, 5);
        var at = Enumerable.Range(0, random.Next(2, 4))
            .Select(token => Enumerable.Range(0, places).Select(place => d.Fluent($"T{token}At{place}").Inertial()).ToArray()).ToArray();
        var works = d.Chance("Works", 0.7);
        for (var i = 0; i < at.Length * (places + 1); i++)
        {
            var (move, own) = (d.Action($"Move{i}"), at[i % at.Length]);
            var from = i / at.Length % places;
            var (to, astray) = ((from + (Rarely(4) ? random.Next(1, places) : 1)) % places, (from + random.Next(1, places)) % places);
            var (canFail, goesAstray) = (Rarely(2), Rarely(5));
            if (!Rarely(30))
                d.Nonexecutable(move).If(!own[from]);
            if (Rarely(3))
                d.Nonexecutable(move).If(Rarely(2) ? Any() : !Any());
            if (!Rarely(30))
                d.Doing(move).Causes(!own[from]).If(canFail && !goesAstray ? works : Formula.True);
            d.Doing(move).Causes(own[to]).If(canFail ? works : Formula.True);
            if (goesAstray && (canFail || Rarely(4)) && !Rarely(6))
                d.Doing(move).Causes(own[astray]).If(!works);
            d.Reward(-random.Next(1, 4)).After(move);
        }

        d.Goal(Formula.All(at.Select(own => Rarely(8) ? !own[0] : (FluentFormula)own[random.Next(1, places)])));
        foreach (var own in at)
            d.Initially(Formula.All(own.Select((fluent, place) => place == 0 || Rarely(20) ? (FluentFormula)fluent : !fluent)));
        return d.Build();

        bool Rarely(int oneIn) => random.Next(oneIn) == 0;

        FluentFormula Any() => at[random.Next(at.Length)][random.Next(places)];
    }
}
