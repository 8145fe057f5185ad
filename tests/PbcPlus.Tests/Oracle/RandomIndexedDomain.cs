using PbcPlus.Language.Formulas;

namespace PbcPlus.Tests;

/// <summary>A random domain with indexed families, or its longhand: a law for each member, and a chain of cases for each reading.</summary>
internal sealed class RandomIndexedDomain
{
    private static readonly Sort<int> Slots = Sort.Between(1, 2);
    private static readonly Sort<string> Tints = Sort.Of("red", "blue");

    private readonly Random _random;
    private readonly bool _isLonghand;
    private readonly DomainBuilder _d;
    private readonly Family<int, string, Fluent> _on;
    private readonly Family<string, NumberFluent> _stock;
    private readonly Family<int, Fluent<string>> _tint;
    private readonly NumberFluent _turn;
    private readonly Family<int, Fluent> _lit;
    private readonly Family<int, DomainAction> _push;
    private readonly Family<string, DomainAction> _paint;
    private readonly Family<string, Chance> _lucky;
    private readonly Chance<string> _drawn;

    // What the law being written may read: an action's argument, and the draws.
    private Formula _doing;
    private bool _readsDraws;

    public RandomIndexedDomain(int seed, bool isLonghand)
    {
        (_random, _isLonghand) = (new(seed), isLonghand);
        _d = new DomainBuilder { MaxConcurrentActions = seed % 4 == 3 ? 2 : 1 };
        _on = _d.Fluent("On", Slots, Tints).Inertial();
        _stock = _d.Number("Stock", Tints, 1, 2).Inertial().Clamped();
        _tint = _d.Fluent("Tint", Slots, Values.Of(Tints)).Inertial();
        _turn = _d.Number("Turn", 1, 2).Inertial();
        _lit = _d.Derived("Lit", Slots).Default(false);
        (_push, _paint) = (_d.Action("Push", Slots), _d.Action("Paint", Sort.Of("blue", "red")));
        _drawn = _d.Chance("Drawn", Distribution.Of(("blue", 0.25), ("red", 0.75)));
        _lucky = _d.Chance("Lucky", Tints, _ => 0.25 * Stock(Tint(1)));
        _d.Forbid(Formula.AtLeast(2, _push) | Formula.AtLeast(2, _paint));
        WriteStaticLaws();
        foreach (var family in new Family<DomainAction>[] { _push, _paint })
            WriteLawsFor(family);
        (_doing, _readsDraws) = (null, true);
        WriteUnpromptedLaws(seed);
        Domain = _d.Build();
    }

    public Domain Domain { get; }

    private void WriteStaticLaws()
    {
        var (first, isSet) = (Slot(1), (FluentFormula)Test(1));
        ForEach(first, (slot, picked) => _d.Caused(_lit[slot]).If(isSet & (FluentFormula)picked));
        if (_random.Next(3) == 0)
        {
            var (slot, parent) = (_random.Next(1, 3), Slot(0));
            ForEach(parent, (other, picked) => _d.Caused(_lit[slot]).If(_lit[other] & (FluentFormula)picked));
        }

        _d.Reward(Stock(Tint(0))).If((FluentFormula)Test(0));
        _d.Reward(0.125).If((FluentFormula)Test(1));
        if (_random.Next(3) == 0)
            _d.Ends((FluentFormula)Test(1) & (FluentFormula)Test(1) & _lit[1]);
    }

    private void WriteLawsFor(Family<DomainAction> family)
    {
        (_doing, _readsDraws) = (family.First(), false);
        _d.Nonexecutable(family).If(Test(1)).If(Test(0));
        _readsDraws = true;
        var (slot, tint, when, value, change) = (Slot(2), Tint(2), Test(1), _random.Next(2) == 0, Stock(Tint(1)) - _random.Next(4));
        if (family == _push)
        {
            ForEach(slot, (s, atSlot) => ForEach(tint, (t, atTint) =>
                _d.Doing(family).Causes(_on[s, t].Is(value) & _turn.Is(2)).If(when & atSlot & atTint)));
        }
        else
        {
            ForEach(slot, (s, picked) => _d.Doing(family).Sets(_tint[s], tint).If(when & picked));
        }

        ForEach(Tint(2), (t, picked) => _d.Doing(family).Increases(_stock[t], change).If(picked));
        _d.Reward(Stock(Tint(2), isNext: true) - (0.5 * Stock(Tint(1)))).After(family).After(Test(1));
    }

    private void WriteUnpromptedLaws(int seed)
    {
        // In some domains this index can be 3. The longhand then reads outside a table.
        var isLater = _random.Next(2) == 0;
        var slot = Slot(isLater ? 0 : 1) + (seed % 5 == 4 ? 1 : 0);
        var when = Test(1) & !Formula.Any(_push) & !Formula.Any(_paint);
        _d.Sets(_turn, 3 - _turn).After(!Formula.Any(_push));
        if (isLater)
            ForEach(slot, (s, picked) => _d.Caused(!_on[s, "red"]).If((FluentFormula)picked).After(when));
        else
            ForEach(slot, (s, picked) => _d.Sets(_tint[s], _drawn).After(when & picked));
        if (_isLonghand)
            _d.Reward(LookupTable.Of("Zero", Slots, _ => 0)[isLater ? new((NumberNode)slot.Node.Later()) : slot]).After(when);
    }

    /// <summary>Writes a law once with the index, or once for each value with the condition that the index has it.</summary>
    private void ForEach(Number index, Action<Variable<int>, Formula> write) => ForEach(index, Slots, slot => index.Is(slot), write);

    private void ForEach(Variable<string> index, Action<Variable<string>, Formula> write) =>
        ForEach(index, Tints, tint => index.Matches(tint.Equals), write);

    private void ForEach<T>(Variable<T> index, Sort<T> sort, Func<T, Formula> isAt, Action<Variable<T>, Formula> write)
    {
        if (!_isLonghand)
            write(index, Formula.True);
        foreach (var value in sort.Where(_ => _isLonghand))
            write(value, isAt(value));
    }

    private Number Slot(int depth) => _random.Next(depth == 0 ? 3 : 6) switch
    {
        0 when _doing == _push[1] => _push.Argument(),
        0 or 1 => _turn,
        2 => 3 - _turn,
        3 => Stock(Tint(depth - 1)),
        4 => Number.If(Test(depth - 1), 2, _turn),
        _ => Best([Stock(Tint(depth - 1)), Stock(Tint(0))], Test(0)),
    };

    /// <summary>The slot with the best score. The first counts only where the condition holds.</summary>
    private Number Best(Number[] scores, Formula firstCounts)
    {
        var isMax = _random.Next(2) == 0;
        Func<int, Formula> counts = slot => slot == 1 ? firstCounts : Formula.True;
        return _isLonghand ? Number.If(firstCounts & (isMax ? scores[0] >= scores[1] : scores[0] <= scores[1]), 1, 2)
            : isMax ? Slots.ArgMax(slot => scores[slot - 1], counts)
            : Slots.ArgMin(slot => scores[slot - 1], counts);
    }

    private Variable<string> Tint(int depth)
    {
        switch (_random.Next(depth == 0 ? 3 : 5))
        {
            case 0 when _doing == _paint["blue"]:
                return _paint.Argument();
            case 1 when _readsDraws:
                return _drawn;
            case < 3:
                return _tint[_random.Next(1, 3)];
            default:
                var slot = Slot(depth - 1);
                return _isLonghand ? Variable<string>.If(slot.Is(1), _tint[1], _tint[2]) : _tint[slot];
        }
    }

    private Number Stock(Variable<string> tint, bool isNext = false)
    {
        return _isLonghand ? Number.If(tint.Is("red"), Read(_stock["red"]), Read(_stock["blue"])) : Read(_stock[tint]);

        Number Read(NumberFluent fluent) => isNext ? fluent.Next : fluent;
    }

    private Formula Test(int depth)
    {
        var (kind, tint, value) = (_random.Next(4), Tint(depth), _random.Next(2) == 0);
        if (kind == 0)
            return Stock(tint) > 1;
        if (kind == 1 && _readsDraws)
            return _isLonghand ? Formula.Any(Tints.Select(t => tint.Is(t) & _lucky[t].Is(value))) : _lucky[tint].Is(value);
        var slot = Slot(depth);
        return _isLonghand
            ? Formula.Any(from s in Slots from t in Tints select slot.Is(s) & tint.Is(t) & _on[s, t].Is(value))
            : _on[slot, tint].Is(value);
    }
}
