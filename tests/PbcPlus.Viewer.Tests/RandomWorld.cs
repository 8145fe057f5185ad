namespace PbcPlus.Viewer.Tests;

/// <summary>A seeded domain of at most 16 states, with each way for an action to be unavailable. Odd seeds have a number.</summary>
internal sealed class RandomWorld
{
    private const string File = "World.cs";

    private readonly Dictionary<string, Func<State, string, bool>> _bans = [];

    public RandomWorld(int seed, bool hasGoal)
    {
        var (random, d) = (new Random(seed), new DomainBuilder { AllowDoingNothing = seed % 3 > 0 });
        Fluent[] flags = [d.Fluent("P").Inertial(), d.Fluent("Q").Inertial()];
        var (both, luck) = (d.Derived("Both").Default(false), d.Chance("Luck", random.Next(1, 10) / 10.0));
        d.Caused(both).If(flags[0] & flags[1]);
        var actions = Enumerable.Range(0, 4).Select(i => d.Action($"A{i}")).ToArray();
        var levels = seed % 2 == 1 ? Counted(d, actions[0], luck) : Listed(d, actions[0], luck);
        FluentFormula Any() => random.Next(3) == 0 ? levels[random.Next(4)] : flags[random.Next(2)].Is(random.Next(2) == 0);

        foreach (var (action, line) in actions.Select((action, i) => (action, i + 1)))
        {
            var (ban, effect) = (Any() & Any(), d.Doing(action).Causes(flags[line % 2].Is(line > 2)));
            if (line < 4)
                effect.If(luck);
            d.Nonexecutable(action, File, line).If(ban);
            _bans[$"{File}:{line}"] = (state, done) => done == $"{action}" && state.Satisfies(ban);
            d.Reward(-random.Next(1, 9) / 4.0).After(action & Any());
        }

        // Only the solver can see that this stops A3, which causes P.
        d.Constraint(!(flags[0] & levels[random.Next(4)]));
        d.Nonexecutable(actions[0], File, 5).If(flags[0]);
        _bans[$"{File}:5"] = (state, done) => done == "A0" && state[flags[0]];
        d.Reward(-0.125);
        if (hasGoal)
            d.Goal(levels[3] & both);
        else
            d.Ends(levels[3] & both);
        d.StartsAnywhere(flags[1]);
        d.Initially(levels[0] & !flags[0]);
        Domain = d.Build();
    }

    public Domain Domain { get; }

    /// <summary>Whether the laws at these places are a true reason: a ban that holds, or else the solver's own answer.</summary>
    public bool Explains(string[] places, State state, Decision action) =>
        places is [var only] && _bans.TryGetValue(only, out var ban) ? ban(state, $"{action}")
        : state.IsEnd ? places is [var ending] && ending == PlaceOf(Domain.Laws.Single(law => law.Text[..4] is "goal" or "ends"))
        : places.SequenceEqual(Domain.WhyUnavailable(state, action).Laws.Select(PlaceOf));

    private static string PlaceOf(DomainLaw law) => $"{Path.GetFileName(law.File)}:{law.Line}";

    private static FluentFormula[] Counted(DomainBuilder d, DomainAction raise, Chance luck)
    {
        var level = d.Number("Level", -1, 2).Inertial().Clamped();
        d.Doing(raise).Increases(level, 1).If(!luck);
        return [.. Enumerable.Range(-1, 4).Select(value => level.Is(value))];
    }

    private static FluentFormula[] Listed(DomainBuilder d, DomainAction raise, Chance luck)
    {
        string[] names = ["low", "fair", "good", "top"];
        var level = d.Fluent("Level", Values.Of(names)).Inertial();
        for (var i = 0; i < 3; i++)
            d.Doing(raise).Causes(level.Is(names[i + 1])).If(level.Is(names[i]) & !luck);
        return Array.ConvertAll(names, level.Is);
    }
}
