namespace PbcPlus.Tests;

/// <summary>A small seeded domain, both as plain data for the oracle and as built through the public API.</summary>
internal sealed class RandomDomain
{
    private readonly Random _random;
    private readonly bool _isWild;
    private readonly List<Func<int, FluentFormula>> _fluents = [];
    private readonly List<Func<int, Formula>> _chances = [];
    private readonly List<Func<int, Formula>> _initialChances = [];

    /// <param name="seed">Fixes the domain.</param>
    /// <param name="isWild">
    /// Whether to use disjunctions, free choices and cycles through negation, which need search or break assumptions.
    /// </param>
    public RandomDomain(int seed, bool isWild)
    {
        (_random, _isWild) = (new Random(seed), isWild);
        RegularCount = _random.Next(1, 4);
        Sizes = [.. Enumerable.Range(0, RegularCount + _random.Next(3)).Select(i => Choose(2, 2, 2, 2, 3, 1, i == 0 ? 6 : 3))];
        ActionCount = _random.Next(1, 4);
        MaxConcurrent = Choose(1, 1, 1, 2);
        AllowNothing = _random.Next(6) > 0;
        Chances = [.. Enumerable.Range(0, Choose(0, 1, 2, 2, 4)).Select(_ => NewDistribution())];
        InitialChances = [.. Enumerable.Range(0, _random.Next(3)).Select(_ => NewDistribution())];
        WriteLaws();
        Domain = Build();
    }

    /// <summary>Each fluent's number of values, the regular fluents first.</summary>
    public int[] Sizes { get; }

    public int RegularCount { get; }

    public int ActionCount { get; }

    public int MaxConcurrent { get; }

    public bool AllowNothing { get; }

    public double[][] Chances { get; }

    public double[][] InitialChances { get; }

    public List<CausalLaw> Laws { get; } = [];

    public List<RewardLaw> Rewards { get; } = [];

    public List<InitialLaw> InitialLaws { get; } = [];

    public Domain Domain { get; }

    public List<DomainAction> Actions { get; } = [];

    public int[] ValuesOf(State state) =>
        [.. Sizes.Select((size, fluent) => Enumerable.Range(0, size).Single(value => state.Satisfies(_fluents[fluent](value))))];

    public State StateOf(int[] values) => Domain.State(values.Select((value, fluent) => _fluents[fluent](value)));

    public IEnumerable<FluentFormula> FactsOf(State state) => ValuesOf(state).Select((value, fluent) => _fluents[fluent](value));

    public Decision DecisionOf(int[] done) => Decision.Of([.. done.Select(action => Actions[action])]);

    /// <summary>A random formula about a state.</summary>
    public Expr NewCondition() => NewFormula(() => FluentAtom(0, Sizes.Length), 2);

    public FluentFormula Fluents(Expr e) => e.Op switch
    {
        Op.Fluent => _fluents[e.Index](e.Value),
        Op.Not => Formula.Not(Fluents(e.Parts[0])),
        Op.And => Formula.All(e.Parts.Select(Fluents)),
        Op.Or => Formula.Any(e.Parts.Select(Fluents)),
        Op.Choice => Formula.Choice(Fluents(e.Parts[0])),
        Op.AtLeast => Formula.AtLeast(e.Value, e.Parts.Select(Fluents)),
        _ => Formula.AtMost(e.Value, e.Parts.Select(Fluents)),
    };

    private Formula Any(Expr e) => e.Op switch
    {
        Op.Action => e.Value == 1 ? Actions[e.Index] : !Actions[e.Index],
        Op.Chance => _chances[e.Index](e.Value),
        Op.InitialChance => _initialChances[e.Index](e.Value),
        Op.Not => Formula.Not(Any(e.Parts[0])),
        Op.And => Formula.All(e.Parts.Select(Any)),
        Op.Or => Formula.Any(e.Parts.Select(Any)),
        Op.AtLeast => Formula.AtLeast(e.Value, e.Parts.Select(Any)),
        Op.AtMost => Formula.AtMost(e.Value, e.Parts.Select(Any)),
        _ => Fluents(e),
    };

    private T Choose<T>(params T[] options) => options[_random.Next(options.Length)];

    private double[] NewDistribution() => Choose<double[]>([0.2, 0.8], [0.5, 0.5], [0.65, 0.35], [0.5, 0.3, 0.2], [0.25, 0, 0.75], [0, 1]);

    private Expr FluentAtom(int first, int end)
    {
        var fluent = _random.Next(first, end);
        return new Expr(Op.Fluent, fluent, _random.Next(Sizes[fluent]));
    }

    private Expr ChanceAtom(Op op, double[][] chances)
    {
        var chance = _random.Next(chances.Length);
        return new Expr(op, chance, _random.Next(chances[chance].Length));
    }

    private Expr ActionAtom() => new(Op.Action, _random.Next(ActionCount), Choose(1, 1, 1, 0));

    private Expr StepAtom() => Chances.Length > 0 && _random.Next(2) == 0 ? ChanceAtom(Op.Chance, Chances) : FluentAtom(0, Sizes.Length);

    private Expr NewFormula(Func<Expr> atom, int depth, params Op[] connectives)
    {
        if (depth == 0 || _random.Next(3) == 0)
            return atom();
        var op = Choose(connectives.Length > 0 ? connectives : [Op.And, Op.And, Op.Or, Op.Not, Op.AtLeast, Op.AtMost]);
        var count = op is Op.Not or Op.Choice ? 1 : op is Op.And or Op.Or ? 2 : _random.Next(2, 5);
        return new Expr(op, 0, _random.Next(count), [.. Enumerable.Range(0, count).Select(_ => NewFormula(atom, depth - 1, connectives))]);
    }

    private Expr NewHead(int first, int end) =>
        _isWild && _random.Next(3) == 0
            ? NewFormula(() => FluentAtom(first, end), 2, Op.And, Op.Or, Op.Choice, Op.Not)
            : FluentAtom(first, end);

    private void WriteLaws()
    {
        for (var fluent = 0; fluent < Sizes.Length; fluent++)
        {
            if (fluent < RegularCount)
                WriteRegular(fluent);
            else
                WriteDerived(fluent);
        }

        Repeat(_isWild ? 2 : 0, () => Laws.Add(new(NewHead(0, Sizes.Length), NewCondition())));
        Repeat(_isWild ? 2 : 0,
            () => Laws.Add(new(NewHead(0, RegularCount), Choose(Expr.True, NewCondition()), Expr.Of(Op.And, ActionAtom(), StepAtom()))));
        Repeat(_isWild ? 1 : 0, () => Laws.Add(new(Expr.False, Expr.True, Expr.Of(Op.And, StepAtom(), StepAtom()))));
        Repeat(1, () => Laws.Add(new(Expr.False, Expr.True, Expr.Of(Op.And, ActionAtom(), NewCondition()))));
        Repeat(Choose(0, 1), () => Laws.Add(new(Expr.False, Expr.Of(Op.And, FluentAtom(0, Sizes.Length), NewCondition()))));
        Repeat(4, () => Rewards.Add(
            new(Choose(-1, 2, 2, 0.5, 10), Choose(Expr.True, NewCondition()), Choose(Expr.True, ActionAtom(), NewCondition()))));
        Repeat(Choose(0, 3), () => InitialLaws.Add(new(
            FluentAtom(0, Sizes.Length), InitialChances.Length == 0
                ? NewCondition()
                : NewFormula(() => ChanceAtom(Op.InitialChance, InitialChances), 1))));
    }

    private void Repeat(int most, Action write)
    {
        for (var count = _random.Next(most + 1); count > 0; count--)
            write();
    }

    private void WriteRegular(int fluent)
    {
        var style = _random.Next(_isWild ? 12 : 9);
        for (var value = 0; value < Sizes[fluent] && style is < 8 or 9 or 10; value++)
            Laws.Add(new(Expr.Of(Op.Choice, new Expr(Op.Fluent, fluent, value)), Expr.True, new Expr(Op.Fluent, fluent, value)));
        if (style is 8 or 9)
            Laws.Add(new(Expr.Of(Op.Choice, FluentAtom(fluent, fluent + 1)), Expr.True, style == 8 ? Expr.True : ActionAtom()));

        // A tame fluent gets one effect for each action, so that effects seldom clash.
        for (var action = 0; action < ActionCount; action++)
        {
            if (_random.Next(3) > 0)
                Laws.Add(new(FluentAtom(fluent, fluent + 1), Expr.True,
                    Expr.Of(Op.And, new Expr(Op.Action, action, 1), NewFormula(StepAtom, 2))));
        }

        // An indirect effect, perhaps round a cycle.
        if (_random.Next(4) == 0)
            Laws.Add(new(FluentAtom(fluent, fluent + 1), FluentAtom(0, RegularCount)));
    }

    private void WriteDerived(int fluent)
    {
        if (!_isWild || _random.Next(10) > 0)
            Laws.Add(new(Expr.Of(Op.Choice, new Expr(Op.Fluent, fluent, 0)), Expr.True));
        Repeat(3, () => Laws.Add(new(
            new Expr(Op.Fluent, fluent, Sizes[fluent] - 1),
            _isWild ? NewCondition() : NewFormula(() => FluentAtom(0, Sizes.Length), 2, Op.And, Op.Or, Op.AtLeast))));
    }

    private Domain Build()
    {
        var d = new DomainBuilder { MaxConcurrentActions = MaxConcurrent, AllowDoingNothing = AllowNothing };
        var handles = new List<IFluent>();
        for (var i = 0; i < Sizes.Length; i++)
        {
            if (Sizes[i] == 2)
            {
                var boolean = i < RegularCount ? d.Fluent($"F{i}") : d.Derived($"D{i}");
                handles.Add(boolean);
                _fluents.Add(value => value == 1 ? boolean : !boolean);
            }
            else
            {
                var values = Values.Between(0, Sizes[i] - 1);
                var fluent = i < RegularCount ? d.Fluent($"F{i}", values) : d.Derived($"D{i}", values);
                handles.Add(fluent);
                _fluents.Add(fluent.Is);
            }
        }

        Actions.AddRange(Enumerable.Range(0, ActionCount).Select(i => d.Action($"A{i}")));
        _chances.AddRange(Chances.Select((p, i) => (Func<int, Formula>)d.Chance($"C{i}", Over(p)).Is));
        _initialChances.AddRange(InitialChances.Select((p, i) => (Func<int, Formula>)d.InitialChance($"I{i}", Over(p)).Is));
        foreach (var law in Laws)
        {
            var clauses = d.Caused(Fluents(law.Head)).If(Fluents(law.Condition));
            if (law.Before is not null)
                clauses.After(Any(law.Before));
        }

        Rewards.ForEach(law => d.Reward(law.Amount).If(Fluents(law.Condition)).After(Any(law.Before)));
        InitialLaws.ForEach(law => d.Initially(Fluents(law.Head)).If(Any(law.Condition)));
        d.StartsAnywhere(handles.Take(RegularCount));
        return d.Build();

        static Distribution<int> Over(double[] p) => Distribution.Over(Sort.Between(0, p.Length - 1), value => p[value]);
    }
}
