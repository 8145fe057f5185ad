namespace PbcPlus.Tests;

/// <summary>A seeded domain with many draws, some added up and some read by every fluent, both in laws and in plain C#.</summary>
internal sealed class RandomDiceDomain
{
    private const int Highest = 2;

    private readonly Random _random;
    private readonly DomainBuilder _d = new();
    private readonly List<Func<Moment, double>[]> _odds = [];
    private readonly List<Func<Moment, int>> _next = [];
    private readonly Func<Moment, double> _reward;
    private readonly Func<Moment, bool> _isBanned;

    public RandomDiceDomain(int seed)
    {
        _random = new Random(seed);
        Numbers = [.. Enumerable.Range(0, 3).Select(i => Declare(i, hasWideKeys: seed % 4 == 0))];
        Count[] now = [.. Numbers.Select((number, i) => new Count(number, m => m.Now[i]))];
        var go = _d.Action("Go");
        Actions = [Decision.Nothing, go];
        var state = new RandomTerms(_random, [.. now, new(Number.Count([go]), m => m.Action)]);
        var weather = _random.Next(3) == 0 ? Sum(Die(2, state), Die(2, state)) : Die(_random.Next(2, 4), state);
        Count[] luck = [.. Numbers.Select(_ => _random.Next(2) == 0 ? Die(_random.Next(3, 6), state) : Sum(Die(2, state), Die(3, state)))];
        for (var i = 0; i < Numbers.Length; i++)
            WriteEffect(i, now[i], luck[i], weather, state);

        var paid = state.With(luck[0], weather, new(Numbers[1].Next, m => m.Next[1])).Count(_random.Next(3));
        _d.Reward(paid.Law);
        _reward = m => paid.In(m);
        var (hasBan, banned) = (_random.Next(4) == 0, state.With(weather, luck[2]).Claim(0));
        _isBanned = m => hasBan && m.Action == 1 && m.Now[0] == 0 && banned.In(m);
        if (hasBan)
            _d.Nonexecutable(go).If(Numbers[0].Is(0) & banned.Law);
        Domain = _d.Build();
    }

    public Domain Domain { get; }

    public NumberFluent[] Numbers { get; }

    public Decision[] Actions { get; }

    /// <summary>Tries every combination of draws. Those that are not banned share the probability.</summary>
    public List<Share> Step(State state, int action)
    {
        var start = new Moment([.. Numbers.Select(number => state[number])], action, []);
        List<(int[] Drawn, double Probability)> outcomes = [([], 1)];
        foreach (var odds in _odds.Select(values => Array.ConvertAll(values, value => value(start))))
            outcomes = [.. outcomes.SelectMany(one => odds.Select((p, value) => ((int[])[.. one.Drawn, value], one.Probability * p)))];
        outcomes.RemoveAll(outcome => outcome.Probability == 0 || _isBanned(start with { Drawn = outcome.Drawn }));
        var total = outcomes.Sum(outcome => outcome.Probability);
        return [.. from outcome in outcomes
                   let drawn = start with { Drawn = outcome.Drawn }
                   let whole = drawn with { Next = [.. _next.Select(next => next(drawn))] }
                   let share = outcome.Probability / total
                   group new Share(whole.Next, share, share * _reward(whole)) by whole.Next.Aggregate((a, b) => (10 * a) + b) into same
                   select new Share(same.First().Successor, same.Sum(one => one.Probability), same.Sum(one => one.Paid))];
    }

    private NumberFluent Declare(int i, bool hasWideKeys)
    {
        for (var filler = 0; hasWideKeys && filler < 2; filler++)
            _d.Constraint(_d.Number($"Filler{i}{filler}", 0, 1 << 14).Inertial().Is(0));
        return _d.Number($"N{i}", 0, Highest).Inertial();
    }

    /// <summary>Its sides count from 0. One in six has odds that depend on the state, and may be 0.</summary>
    private Count Die(int sides, RandomTerms state)
    {
        var (position, bias) = (_odds.Count, _random.Next(6) == 0 ? RandomTerms.Within(state.Count(0), 0, 2) : new(1, _ => 1));
        var weights = Enumerable.Range(0, sides).Select(_ => _random.Next(1, 4)).ToArray();
        var rest = weights.Sum() - weights[0];
        _odds.Add([.. weights.Select((weight, side) => (Func<Moment, double>)(m =>
            (side == 0 ? weight * bias.In(m) : weight) / (rest + (1.0 * weights[0] * bias.In(m)))))]);
        var odds = Distribution.Between(
            0, sides - 1, side => (side == 0 ? weights[0] * bias.Law : weights[side]) / (rest + (1.0 * weights[0] * bias.Law)));
        return new(_d.Chance($"Die{position}", odds), m => m.Drawn[position]);
    }

    private Count Sum(Count a, Count b) => _random.Next(4) switch
    {
        0 => new(a.Law - b.Law, m => a.In(m) - b.In(m)),
        1 => new(Number.Max(a.Law, b.Law), m => Math.Max(a.In(m), b.In(m))),
        _ => new(a.Law + b.Law, m => a.In(m) + b.In(m)),
    };

    private void WriteEffect(int i, Count now, Count luck, Count weather, RandomTerms state)
    {
        var other = state.Count(0);
        var value = _random.Next(5) switch
        {
            0 => Sum(Sum(Sum(now, luck), other), weather),
            1 => Sum(Sum(weather, now), luck),
            2 => new(Number.If(weather.Law > 0, luck.Law, now.Law), m => weather.In(m) > 0 ? luck.In(m) : now.In(m)),
            3 => new(
                Number.If(luck.Law + other.Law > weather.Law, 0, now.Law), m => luck.In(m) + other.In(m) > weather.In(m) ? 0 : now.In(m)),
            _ => new(now.Law + (luck.Law * weather.Law), m => now.In(m) + (luck.In(m) * weather.In(m))),
        };
        _d.Sets(Numbers[i].Clamped(), value.Law);
        _next.Add(m => Math.Clamp(value.In(m), 0, Highest));
    }
}
