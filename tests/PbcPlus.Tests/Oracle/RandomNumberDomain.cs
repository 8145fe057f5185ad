using PbcPlus.Engine.Transitions;

namespace PbcPlus.Tests;

/// <summary>An outcome of a step: its probability, and its reward times that.</summary>
internal sealed record Share(int[] Successor, double Probability, double Paid);

/// <summary>A small seeded domain with numbers, both in laws and as a simulator in plain C#.</summary>
internal sealed class RandomNumberDomain
{
    private readonly Random _random;
    private readonly DomainBuilder _d = new();
    private readonly List<Func<Moment, int>> _next = [];
    private readonly List<Func<Moment, double>> _rewards = [];
    private readonly List<Func<Moment, (int Value, double Probability)[]>> _chances = [];
    private readonly Func<Moment, int> _derived;
    private readonly Func<Moment, bool> _isBanned;
    private readonly Func<Moment, bool> _isEnd;

    public RandomNumberDomain(int seed)
    {
        _random = new Random(seed);
        Ranges = [.. Enumerable.Range(0, 2).Select(_ => _random.Next(-2, 2)).Select(min => (min, min + _random.Next(1, 5))), (0, 2)];
        Numbers = [.. Ranges[..2].Select((range, i) => _d.Number($"N{i}", range.Min, range.Max).Inertial())];
        Place = _d.Fluent("Place", Values.Between(0, 2)).Inertial();
        var regular = new RandomTerms(_random, new(Numbers[0], m => m.Now[0]), new(Numbers[1], m => m.Now[1]), new(Place, m => m.Now[2]));
        var (derived, definition) = (_d.DerivedNumber("D", -2, 3), RandomTerms.Within(regular.Count(2), -2, 3));
        _d.Caused(derived.Is(definition.Law));
        _derived = definition.In;
        var state = regular.With(new Count(derived, m => m.Now[3]));

        var (go, rest) = (_d.Action("Go", Sort.Between(-1, 1)), _d.Action("Rest"));
        Actions = [Decision.Nothing, go[-1], go[0], go[1], rest];
        var going = new Claim(Formula.Any(go), m => m.Action is >= 1 and <= 3);
        var choice = state.With(new(go.Argument(), m => going.In(m) ? m.Action - 2 : 0), new(Number.Count([rest]), m => m.Action / 4));
        var step = choice.With(Die(), Coin(choice.Count(1)), Spread(choice.Count(1)));
        for (var i = 0; i < Numbers.Length; i++)
            WriteEffects(i, step, going);

        var turns = step.Claim(1);
        _d.Sets(Place, Place.Map("Clockwise", place => (place + 1) % 3)).After(turns.Law);
        _next.Add(m => turns.In(m) ? (m.Now[2] + 1) % 3 : m.Now[2]);

        var (banned, ends) = (choice.Claim(1), state.Claim(1));
        _d.Forbid(going.Law & banned.Law);
        _isBanned = m => going.In(m) && banned.In(m);
        var hasEnds = _random.Next(2) == 0;
        _isEnd = m => hasEnds && m.Now[2] == 2 && ends.In(m);
        if (hasEnds)
            _d.Ends(Place.Is(2) & new FluentFormula(ends.Law.Node));

        WriteRewards(step.With(new Count(Numbers[0].Next, m => m.Next[0])), step, state);
        _d.Initially(Numbers[0].Is(Ranges[0].Min) & Numbers[1].Is(Ranges[1].Max) & Place.Is(0));
        Domain = _d.Build();
    }

    public Domain Domain { get; }

    public NumberFluent[] Numbers { get; }

    public Fluent<int> Place { get; }

    public (int Min, int Max)[] Ranges { get; }

    public Decision[] Actions { get; }

    public int[] Start => Complete([Ranges[0].Min, Ranges[1].Max, 0]);

    public IEnumerable<int[]> States =>
        from x in ValuesIn(Ranges[0]) from y in ValuesIn(Ranges[1]) from z in ValuesIn(Ranges[2]) select Complete([x, y, z]);

    public bool LeavesItsRanges => States.Any(state => Enumerable.Range(0, Actions.Length).SelectMany(action => Step(state, action))
        .Any(share => Ranges.Where((range, i) => share.Successor[i] < range.Min || share.Successor[i] > range.Max).Any()));

    public static string Name(IEnumerable<int> values) => string.Join(",", values.Take(3));

    public string Name(State state) => Name([state[Numbers[0]], state[Numbers[1]], state.Get(Place)]);

    public State StateOf(int[] values) => Domain.State(Numbers[0].Is(values[0]), Numbers[1].Is(values[1]), Place.Is(values[2]));

    /// <summary>Tries every combination of draws.</summary>
    public List<Share> Step(int[] state, int action)
    {
        var start = new Moment(state, action, []);
        if (_isEnd(start) || _isBanned(start))
            return [];
        IEnumerable<(Moment Moment, double Probability)> outcomes = [(start, 1)];
        foreach (var chance in _chances)
        {
            outcomes = from outcome in outcomes
                       from drawn in chance(start)
                       where drawn.Probability > 0
                       select (start with { Drawn = [.. outcome.Moment.Drawn, drawn.Value] }, outcome.Probability * drawn.Probability);
        }

        return [.. from outcome in outcomes
                   let whole = outcome.Moment with { Next = Complete([.. _next.Select(next => next(outcome.Moment))]) }
                   group new Share(whole.Next, outcome.Probability, outcome.Probability * _rewards.Sum(reward => reward(whole)))
                       by Name(whole.Next) into same
                   select new Share(same.First().Successor, same.Sum(one => one.Probability), same.Sum(one => one.Paid))];
    }

    private static IEnumerable<int> ValuesIn((int Min, int Max) range) => Enumerable.Range(range.Min, range.Max - range.Min + 1);

    private int[] Complete(int[] regular) => [.. regular, _derived(new Moment(regular))];

    private Count Die()
    {
        _chances.Add(_ => [(-1, 0.25), (0, 0), (1, 0.75)]);
        return new(_d.Chance("Die", Distribution.Between(-1, 1, k => k == 0 ? 0 : 0.5 + (k * 0.25))), m => m.Drawn[0]);
    }

    private Count Coin(Count source)
    {
        var quarters = RandomTerms.Within(source, 0, 4);
        _chances.Add(m => [(0, 1 - (quarters.In(m) / 4.0)), (1, quarters.In(m) / 4.0)]);
        return new(Number.Count([_d.Chance("Coin", quarters.Law / 4.0)]), m => m.Drawn[1]);
    }

    private Count Spread(Count source)
    {
        var most = RandomTerms.Within(source, 0, 2);
        _chances.Add(m => [.. ValuesIn((0, most.In(m))).Select(k => (k, 1.0 / (most.In(m) + 1)))]);
        return new(_d.Chance("Spread", Distribution.Uniform(0, most.Law)), m => m.Drawn[2]);
    }

    private void WriteEffects(int i, RandomTerms step, Claim going)
    {
        var (fluent, (min, max)) = (Numbers[i], Ranges[i]);
        var isClamped = _random.Next(8) > 0;
        if (isClamped)
            fluent.Clamped();

        // The second number may read what the first becomes.
        var terms = i == 0 ? step : step.With(new Count(Numbers[0].Next, m => _next[0](m)));
        var (value, gain, loss) = (terms.Count(_random.Next(3)), terms.Count(_random.Next(2)), terms.Count(0));
        var (sets, gains) = (step.Claim(1), step.Claim(0));
        _d.Sets(fluent, value.Law).After(going.Law & sets.Law);
        _d.Increases(fluent, gain.Law).After(!sets.Law & gains.Law);
        _d.Decreases(fluent, loss.Law).After(!going.Law);
        _next.Add(m => isClamped ? Math.Clamp(Unclamped(m), min, max) : Unclamped(m));

        int Unclamped(Moment m) => going.In(m) && sets.In(m)
            ? value.In(m)
            : m.Now[i] + (!sets.In(m) && gains.In(m) ? gain.In(m) : 0) - (going.In(m) ? 0 : loss.In(m));
    }

    private void WriteRewards(RandomTerms whole, RandomTerms step, RandomTerms state)
    {
        var (amount, before, after) = (whole.Count(2), step.Claim(0), state.Claim(1));
        _d.Reward(0.5 * amount.Law).After(before.Law);
        _d.Reward(3).If(new FluentFormula(after.Law.Node));
        _rewards.Add(m => before.In(m) ? 0.5 * amount.In(m) : 0);
        _rewards.Add(m => after.In(new Moment(m.Next)) ? 3 : 0);
    }
}
