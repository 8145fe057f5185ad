namespace PbcPlus.Tests;

/// <summary>A seeded domain that mixes the kinds of structure that a solver can use, and may have a law that breaks one.</summary>
public sealed class RandomStructuredDomain
{
    private readonly Random _random;
    private readonly DomainBuilder _d;
    private readonly List<NumberFluent> _numbers = [];
    private readonly List<FluentFormula> _facts = [];
    private readonly List<Formula> _acts = [];
    private readonly List<Number> _draws = [];

    public RandomStructuredDomain(int seed, bool isGame = false)
    {
        _random = new Random(seed);
        _d = new DomainBuilder { AllowDoingNothing = OneIn(4) };
        Action[] kinds = [AddStock, AddMarket, AddMachines, AddTurns, AddPipeline, AddPricing];
        _random.Shuffle(kinds);
        foreach (var kind in kinds.Take(_random.Next(1, 3)))
            kind();
        if (OneIn(2))
            AddClock();
        if (_acts.Count == 0)
            _acts.Add(_d.Action("Wait"));
        for (var i = _random.Next(3); i > 0; i--)
            AddReward();
        if (OneIn(2))
            AddFlaw();
        if (isGame)
            AddOpponent();
        Domain = _d.Build();
    }

    public Domain Domain { get; }

    private bool OneIn(int count) => _random.Next(count) == 0;

    private T Any<T>(List<T> items) => items[_random.Next(items.Count)];

    private double Price() => _random.Next(1, 40) / 8.0;

    private NumberFluent NewNumber(string name, int max, int start)
    {
        var number = _d.Number(name, 0, max).Inertial();
        _d.Initially(OneIn(6) ? number <= start : number.Is(start));
        _numbers.Add(number);
        _facts.Add(number > _random.Next(max));
        return number;
    }

    /// <summary>A new draw from 0 to at most this or, now and then, one that another fluent reads too.</summary>
    private Number Draw(int max)
    {
        if (_draws.Count > 0 && OneIn(3))
            return Number.Min(Any(_draws), max);
        var weights = Enumerable.Range(0, max + 1).Select(value => value == 0 ? 1.0 : _random.Next(4)).ToArray();
        var name = $"Draw{_draws.Count}";
        _draws.Add(_numbers.Count > 0 && OneIn(4)
            ? Number.Count([_d.Chance(name, 0.9 / (1 + Any(_numbers)))])
            : _d.Chance(name, Distribution.Between(0, max, value => weights[value] / weights.Sum())));
        return _draws[^1];
    }

    private void AddOpponent()
    {
        var turn = _d.Number("Turn", 0, 1);
        _d.Sets(turn, 1 - turn);
        _d.Initially(turn.Is(0));
        _d.OpponentDecides(OneIn(2) ? turn.Is(1) : Any(_facts));
    }

    private void AddClock()
    {
        var steps = _random.Next(2, 6);
        var clock = NewNumber("Clock", steps, start: 0);
        _d.Increases(clock, 1);
        _d.Ends(clock.Is(steps));
    }

    // A family of 32 actions or more shares its expressions.
    private void AddStock()
    {
        var most = OneIn(3) ? _random.Next(32, 40) : _random.Next(2, 9);
        var (demand, stock) = (OneIn(4) ? 1 : Draw(_random.Next(1, 7)), NewNumber("Stock", most, _random.Next(most)));
        var order = _d.Action("Order", Sort.Between(0, most));
        _acts.Add(order[1]);
        _d.Nonexecutable(order).If(stock + order.Argument() > most);
        _d.Doing(order).Sets(stock, OneIn(2)
            ? Number.Max(stock - demand + order.Argument(), 0)
            : Number.Max(stock - demand, 0) + order.Argument());
        _d.Reward((Price() * Number.Min(stock, demand)) - (Price() / 4 * order.Argument())).After(Formula.Any(order));
    }

    private void AddMarket()
    {
        var (shock, market) = (Draw(2), NewNumber("Market", 4, start: 2).Clamped());
        _d.Sets(market, market + shock - (OneIn(2) ? 1 : Draw(1)));
        _d.Reward(Price() * market.Next);
    }

    private void AddMachines()
    {
        var count = _random.Next(3, 6);
        var machine = Sort.Between(0, count - 1);
        var (up, repair) = (_d.Fluent("Up", machine).Inertial(), _d.Action("Repair", machine));
        var (works, storm, reach) = (_d.Chance("Works", machine, 0.75), OneIn(3) ? Draw(1) : 0, _random.Next(3));
        var fails = _d.Chance("Fails", machine, m => 0.125 + (0.25 * Number.Count([!up[(m + reach) % count], !up[(m + 1) % count]])));
        foreach (var m in machine)
        {
            _d.Caused(!up[m]).After(up[m] & (fails[m] | (m == 0 ? storm > 0 : Formula.False)));
            _d.Doing(repair[m]).Causes(up[m]).If(works[m]);
            _d.Nonexecutable(repair[m]).If(up[m]);
            _d.Reward(Price()).After(up[m]);
            _d.Initially(up[m]);
            _facts.Add(up[m]);
            _acts.Add(repair[m]);
        }

        _acts.Add(_d.Action("Watch"));
    }

    // In each turn a die is rolled once or twice, and then written in a box that is still free.
    private void AddTurns()
    {
        var box = Sort.Between(0, _random.Next(1, 4));
        var (roll, write, used) = (_d.Action("Roll"), _d.Action("Write", box), _d.Fluent("Used", box).Inertial());
        var face = Draw(3);
        var (die, rolls, total) = (NewNumber("Die", 3, 0), NewNumber("Rolls", 2, 0), NewNumber("Total", 5, 0).Clamped());
        _d.Nonexecutable(roll).If(rolls.Is(2));
        _d.Doing(roll).Sets(die, face);
        _d.Doing(roll).Increases(rolls, 1);
        _d.Nonexecutable(write).If(rolls.Is(0));
        _d.Doing(write).Sets(rolls, 0);
        foreach (var b in box)
        {
            _d.Nonexecutable(write[b]).If(used[b]);
            _d.Doing(write[b]).Causes(used[b]);
            _d.Doing(write[b]).Increases(total, die * (b % 2));
            _d.Reward(Price() * die).After(write[b]);
            _d.Initially(!used[b]);
            _facts.Add(used[b]);
        }

        _d.Reward(Price()).If(total.Is(5)).After(total < 5);
        _d.Ends(Formula.All(used));
        _acts.Add(roll);
    }

    // Only the precondition keeps the shelf within its range, so pairs that no run reaches would leave it.
    private void AddPipeline()
    {
        var demand = Draw(3);
        var (shelf, due, later) = (NewNumber("Shelf", 5, 0), NewNumber("Due", 2, 0), NewNumber("Later", 2, 0));
        var send = _d.Action("Send", Sort.Between(0, 2));
        _d.Nonexecutable(send).If(shelf + due + later + send.Argument() > 5);
        _d.Doing(send).Sets(shelf, Number.Max(shelf - demand, 0) + due);
        _d.Doing(send).Sets(due, later);
        _d.Doing(send).Sets(later, send.Argument());
        _d.Reward(-Number.Max(shelf - demand, 0) - (Price() * Number.Max(demand - shelf, 0)));
        _acts.Add(send[2]);
    }

    // The odds of a sale, and what it pays, differ by the hour and by the price that is asked.
    private void AddPricing()
    {
        var (hour, seats) = (NewNumber("Hour", 9, _random.Next(10)), NewNumber("Seats", 4, start: 4));
        var ask = _d.Action("Ask", Sort.Between(0, OneIn(2) ? 2 : 32));
        var odds = (hour + ask.Argument()) % 4 / 4.0;
        Number buyers = _d.Chance("Buyers", Distribution.Between(0, 2, count => count == 0 ? 1 - odds : odds / 2));
        _d.Sets(hour, (hour + 1) % 10);
        _d.Doing(ask).Sets(seats, Number.If(hour.Is(0), 4, Number.Max(seats - buyers, 0)));
        _d.Reward(((Price() + hour) * ask.Argument() * Number.Min(seats, buyers)) - Amount.If(seats > 2, hour * Price(), seats.Next))
            .After(Formula.Any(ask));
        _acts.Add(ask[0]);
    }

    private void AddReward()
    {
        Number amount = _numbers.Count == 0 ? 1 : Any(_numbers) * (OneIn(2) ? Any(_numbers).Next : 1);
        _d.Reward((Price() - 2) * amount * (_draws.Count > 0 && OneIn(3) ? Any(_draws) : 1))
            .If(Any(_facts)).After(OneIn(2) ? Any(_acts) : Any(_facts));
    }

    private void AddFlaw()
    {
        var (fact, other, act) = (Any(_facts), Any(_facts), Any(_acts));
        switch (_random.Next(_numbers.Count > 0 ? 7 : 5))
        {
            case 0:
                _d.Ends(fact & !other);
                break;
            case 1:
                _d.Constraint(!fact | other);
                break;
            case 2:
                _d.Caused(Formula.False).If(fact).After(act & other);
                break;
            case 3:
                var alarm = _d.Derived("Alarm").Default(false);
                _d.Caused(alarm).If(fact & other);
                _d.Reward(-Price()).If(alarm);
                break;
            case 4:
                var jammed = _d.Fluent("Jammed").Inertial();
                _d.Caused(jammed).After(act & fact & _d.Chance("Jams", 0.25));
                _d.Caused(Formula.False).After(jammed & (OneIn(2) ? Formula.True : act));
                _d.Initially(!jammed);
                break;
            case 5:
                _d.Sets(Any(_numbers), 0).After(act & fact & !other);
                break;
            default:
                var wear = NewNumber("Wear", 2, start: 0);
                _d.Increases(wear, 1).After(act & fact & (OneIn(2) ? wear < 2 : other));
                break;
        }
    }
}
