namespace PbcPlus.Tests;

/// <summary>A seeded domain in which every step that changes anything burns fuel, so that no run comes back to a state.</summary>
/// <remarks>By the seed it has wide keys, a large family of actions, many dice, bans on outcomes, dead ends or several starts.</remarks>
internal static class RandomAcyclicDomain
{
    /// <param name="seed">Fixes the domain.</param>
    /// <param name="size">Scales the ranges of the fluents.</param>
    /// <param name="refuels">Adds a law that may close a cycle.</param>
    /// <param name="isGame">Lets an opponent decide in some states.</param>
    public static Domain Of(int seed, int size = 3, bool refuels = false, bool isGame = false)
    {
        var random = new Random(seed);
        var d = new DomainBuilder { AllowDoingNothing = random.Next(3) == 0 };
        var start = new List<FluentFormula>();
        var fuel = d.Number("Fuel", 0, 2 * size).Inertial().Clamped();
        var numbers = new NumberFluent[3];
        for (var i = 0; i < numbers.Length; i++)
        {
            for (var filler = 0; seed % 5 < 2 && filler <= seed % 5; filler++)
                start.Add(d.Number($"Filler{i}{filler}", 0, 1 << 12).Inertial().Is(filler));
            numbers[i] = d.Number($"N{i}", -random.Next(2), random.Next(1, size + 1)).Inertial().Clamped();
            start.Add(i == 0 && random.Next(3) == 0 ? numbers[i] <= 1 : numbers[i].Is(0));
        }

        var state = new RandomTerms(random, [.. numbers.Append(fuel).Select(number => Term(number))]);
        var go = d.Action("Go", Sort.Between(0, random.Next(6) switch { 0 => 35, 1 => 0, _ => 2 }));
        var choice = state.With(Term(go.Argument()));
        var dice = Enumerable.Range(0, random.Next(5)).Select(i => Term(i switch
        {
            0 => Number.Count([d.Chance("Coin", RandomTerms.Within(choice.Count(1), 0, 4).Law / 4.0)]),
            1 => d.Chance("Spread", Distribution.Uniform(0, RandomTerms.Within(state.Count(1), 0, 3).Law)),
            _ => d.Chance($"Die{i}", Distribution.Uniform(0, random.Next(1, 9))),
        })).ToArray();
        var step = choice.With(dice);

        var going = Formula.Any(go);
        var succeeds = random.Next(2) == 0 ? going : going & d.Chance("Succeeds", 0.7);
        d.Decreases(fuel, RandomTerms.Within(step.Count(1), 1, 2).Law).After(succeeds);
        foreach (var number in numbers)
        {
            var terms = random.Next(3) == 0 ? choice : step;
            var value = terms.Count(random.Next(3)).Law + (dice.Length > 0 && random.Next(2) == 0 ? dice[^1].Law % 3 : 0);
            d.Sets(number, value).After(succeeds);
        }

        // A run that has costs and dead ends takes an audit, so each domain has only one of those.
        var hasCosts = random.Next(2) == 0;
        d.Reward(hasCosts ? 0.5 * step.Count(2).Law : 0.25 * Number.Abs(step.Count(2).Law)).After(succeeds);
        d.Reward(hasCosts ? -0.3 : 0).After(going);
        d.Reward(Number.Abs(choice.Count(1).Law)).After(succeeds & choice.Claim(0).Law);
        d.Forbid(going & choice.Claim(1).Law & (go.Argument() > (hasCosts ? 0 : -1)));
        if (dice.Length > 0 && random.Next(3) == 0)
            d.Forbid(going & go.Argument().Is(1) & (dice[0].Law + numbers[1] > -2) & numbers[1].Is(1));
        if (refuels)
            d.Doing(d.Action("Refuel")).Sets(fuel, Number.If(state.Claim(1).Law, fuel + 1, fuel));
        if (isGame)
            d.OpponentDecides(((fuel + numbers[0] + 1) % 2).Is(0));
        d.Ends(fuel.Is(0));
        d.Initially(Formula.All(start) & fuel.Is(2 * size));
        return d.Build();

        static Count Term(Number law) => new(law, null);
    }
}
