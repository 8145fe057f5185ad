namespace PbcPlus.Tests;

/// <summary>
/// A small seeded goal problem with traps, dead ends, free loops and things that stop mattering: one-way roads, items that are used up,
/// a number, a derived fluent, and sometimes a way to lose, a prize, other gains, or several starts.
/// </summary>
internal sealed class RandomGoalDomain
{
    private readonly Random _random;
    private readonly Fluent[] _flags;
    private readonly Fluent<int> _place;
    private readonly NumberFluent _fuel;

    public RandomGoalDomain(int seed)
    {
        _random = new Random(seed);
        var d = new DomainBuilder { AllowDoingNothing = Rarely(2), MaxConcurrentActions = Rarely(12) ? 2 : 1 };
        var places = _random.Next(3, 11);
        _flags = [.. Enumerable.Range(0, _random.Next(3, 7)).Select(i => d.Fluent($"F{i}").Inertial())];
        (_place, _fuel) = (d.Fluent("Place", Values.Between(0, places - 1)).Inertial(), d.Number("Fuel", 0, 3).Inertial().Clamped());
        var (ready, broken) = (d.Derived("Ready").Default(false), d.Fluent("Broken").Inertial());
        d.Caused(ready).If(Literal() & Literal());
        var (coin, die) = (d.Chance("Coin", Rarely(3) ? 0.2 + (0.2 * _fuel) : (Amount)0.6), d.Chance("Die", Distribution.Uniform(0, 2)));
        for (var i = 0; i < places + _flags.Length + 2; i++)
        {
            var (action, from) = (d.Action($"A{i}"), i < places ? i : _random.Next(places));
            if (!Rarely(8))
                d.Nonexecutable(action).If(!_place.Is(from));
            if (Rarely(2))
                d.Nonexecutable(action).If(broken);
            if (Rarely(4))
                d.Nonexecutable(action).If(Rarely(4) ? ready : Rarely(4) ? _fuel.Is(0) : Literal());
            if (i < places || Rarely(3))
                d.Doing(action).Causes(_place.Is(Rarely(5) ? _random.Next(places) : Math.Min(places - 1, from + _random.Next(1, 3))))
                    .If(When());
            foreach (var flag in _flags.Where(_ => Rarely(_flags.Length)))
                d.Doing(action).Causes(Rarely(3) ? flag : !flag).If(When());
            if (Rarely(3))
                d.Doing(action).Causes(broken).If(Rarely(2) ? die.Is(2) : coin & die.Is(1));
            if (Rarely(4))
                d.Doing(action).Increases(_fuel, Rarely(3) ? 2 : -die).If(When());
            if (!Rarely(3))
                d.Reward(-_random.Next(1, 6)).After(action & When());
            if (seed % 7 == 0 && Rarely(5))
                d.Reward(2).After(action & When()).If(Literal());
        }

        var goal = _place.Is(places - 1 - _random.Next(2)) & (Rarely(2) ? Literal() : Rarely(3) ? _fuel > 0 : Formula.True);
        d.Goal(goal);
        if (Rarely(5))
            d.Goal(Literal() & ready & _place.Is(1));
        if (Rarely(3))
            d.Ends(Literal() & Literal() & _place.Is(_random.Next(1, places)));
        if (Rarely(3))
            d.Reward(_random.Next(1, 9)).If(goal);
        d.Initially(_place.Is(0) & _fuel.Is(2) & !broken);
        foreach (var flag in _flags.Skip(Rarely(4) ? 1 : 0))
            d.Initially(Rarely(3) ? !flag : flag);
        d.StartsAnywhere(_flags[0]);
        Domain = d.Build();

        Formula When() => _random.Next(6) switch { 0 => coin, 1 => die.Is(0), 2 => !coin & Literal(), _ => Formula.True };
    }

    public Domain Domain { get; }

    private bool Rarely(int oneIn) => _random.Next(oneIn) == 0;

    private FluentFormula Literal()
    {
        FluentFormula flag = _flags[_random.Next(_flags.Length)];
        return Rarely(2) ? flag : !flag;
    }
}
