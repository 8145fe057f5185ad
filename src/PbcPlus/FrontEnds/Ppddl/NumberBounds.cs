using PbcPlus.Core;
using PbcPlus.Language.Formulas;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Proves bounds on the numeric fluents in all reachable states, from the comparisons that guard their updates.</summary>
/// <remarks>
/// This is interval analysis with narrowing alone. A fluent never exceeds both its start and all that the updates which can raise it
/// lead to, so bounds that hold give new ones that hold too. Lower bounds are upper bounds on the negated fluent. Fingerprints hold the
/// ranges, so a cleverer proof must not change those that this one finds.
/// </remarks>
internal sealed class NumberBounds
{
    /// <summary>No fluent's range goes beyond this, on either side.</summary>
    public const int MostMagnitude = 1_000_000_000;

    private const int MostPasses = 10;

    private static readonly int[] Directions = [1, -1];

    private readonly GroundTask _ground;
    private readonly GroundFacts _facts;

    // For each fluent, its updates: a list for each action that has some.
    private readonly List<List<Change>>[] _changes;

    // For each fluent, upper bounds on it and on its negation; null for none.
    private readonly Fraction?[][] _limits;

    /// <exception cref="ProgramException">A fluent has no initial value, or can be a fraction.</exception>
    public NumberBounds(GroundTask ground)
    {
        (_ground, _facts) = (ground, ground.Facts);
        _changes = [.. ground.NumericFluents.Select(_ => new List<List<Change>>())];
        _limits = [.. ground.NumericFluents.Select(_ => new Fraction?[2])];
        Starts = [.. ground.NumericFluents.Select(StartOf)];
        if (Starts.Length == 0)
            return;
        ListChanges();
        var passes = 0;
        while (passes < MostPasses && Narrow())
            passes++;
    }

    /// <summary>For each fluent, the range of its initial values.</summary>
    public Interval[] Starts { get; }

    /// <summary>For each fluent, its bounds. One that could not be proved is infinite.</summary>
    public Interval[] Proved => Array.ConvertAll(_limits, limits => new Interval(0 - Finite(limits[1]), Finite(limits[0])));

    /// <summary>The largest constant by which an update changes the fluent, and at least 1.</summary>
    public double StrideOf(int fluent) =>
        _changes[fluent].SelectMany(all => all).Select(change => Math.Abs(change.Amount.CoefficientOf([]).Rounded)).Append(1).Max();

    /// <summary>An update to blame for a missing upper bound, with the direction 1, or a missing lower one, with -1.</summary>
    public Form Culprit(int fluent, int direction) =>
        _changes[fluent].SelectMany(all => all.Select(change => (change.Form, Limit: LimitAfter(change, all, fluent, direction))))
            .OrderByDescending(pair => Finite(pair.Limit)).Select(pair => pair.Form).FirstOrDefault()
        ?? _ground.NumericFluents[fluent].ChangedAt!;

    private static double Finite(Fraction? limit) =>
        limit is null || limit.Rounded > MostMagnitude ? double.PositiveInfinity : Math.Round(limit.Rounded);

    private static Fraction? Min(Fraction? x, Fraction? y) => x is null || (y is not null && y.Compare(x) < 0) ? y : x;

    private static Fraction? Max(Fraction? x, Fraction? y) => x is null || y is null ? null : y.Compare(x) > 0 ? y : x;

    private Interval StartOf(GroundFact fact)
    {
        var values = fact.InitialValues;
        if (values.Count == 0)
            throw fact.ChangedAt!.Error($"{_facts.TextOf(fact)} has no value in :init.");
        if (values.Find(value => !value.Value.IsWhole) is { } fraction)
            throw _ground.Numbers.NotWhole(fact, fraction.Form);
        if (values.Find(value => Math.Abs(value.Value.Rounded) > MostMagnitude) is { } large)
            throw large.Form.Error("A function that both changes and is read must stay within 1,000,000,000 of 0.");
        return new(values.Min(value => (double)value.Value.Numerator), values.Max(value => (double)value.Value.Numerator));
    }

    private void ListChanges()
    {
        // A goal state is an end, so an action is done only where the goal fails.
        var notYet = _ground.Task.Goal is { } goal ? GuardsOf(goal, truth: false) : [];
        foreach (var (schema, objects) in notYet is null ? [] : _ground.Actions)
        {
            objects.CopyTo(_facts.Binding, 0);
            var found = new List<Change>();
            if (GuardsOf(schema.Precondition, truth: true) is { } guards)
                AddChanges(schema.Effect, [.. notYet!, .. guards], [], found);
            foreach (var same in found.GroupBy(change => change.Fluent))
                _changes[same.Key].Add([.. same]);
        }
    }

    private void AddChanges(Effect effect, List<Polynomial> guards, List<Branch> branches, List<Change> found)
    {
        _facts.Spend(1, effect.Form);
        switch (effect)
        {
            case Effect.Update update when _facts.Find(update.Function)?.Position is { } fluent:
                found.Add(new(fluent, _ground.Numbers.ChangeBy(update), guards, branches, update.Form));
                break;
            case Effect.All all:
                _facts.ForAll(all.Parameters, all.Form, () =>
                {
                    Array.ForEach(all.Parts, part => AddChanges(part, guards, branches, found));
                    return true;
                });
                break;
            case Effect.When conditional when GuardsOf(conditional.Condition, truth: true) is { } more:
                AddChanges(conditional.Then, [.. guards, .. more], branches, found);
                break;
            case Effect.Lottery lottery:
                var draw = new object();
                for (var i = 0; i < lottery.Branches.Length; i++)
                {
                    if (_facts.ValueOf(lottery.Probabilities[i])?.Sign != 0)
                        AddChanges(lottery.Branches[i], guards, [.. branches, new(draw, i)], found);
                }

                break;
        }
    }

    /// <summary>Polynomials that are at most 0 wherever the condition has the truth value; null if it never has.</summary>
    private List<Polynomial>? GuardsOf(Condition condition, bool truth)
    {
        _facts.Spend(1, condition.Form);
        if (_facts.Settled(condition) is { } settled)
            return settled == truth ? [] : null;
        return condition switch
        {
            Condition.Not negation => GuardsOf(negation.Part, !truth),
            Condition.Junction junction => GuardsOfParts(junction, truth),
            Condition.Comparison test when _ground.Numbers.DifferenceIn(test) is { } difference => (test.Operator, truth) switch
            {
                ("=", _) => truth ? [difference, -difference] : [],
                ("<", true) or (">=", false) => [difference + Polynomial.Of(Fraction.One)],
                ("<=", true) or (">", false) => [difference],
                (">", true) or ("<=", false) => [Polynomial.Of(Fraction.One) - difference],
                _ => [-difference],
            },
            Condition.Holds holds when _facts.Find(holds.Atom)?.IsReached == true => [],
            _ => truth ? null : [],
        };
    }

    private List<Polynomial>? GuardsOfParts(Condition.Junction junction, bool truth)
    {
        var (needsAll, possible) = (junction.IsAll == truth, new List<List<Polynomial>>());
        var isOpen = _facts.ForAll(junction.Parameters, junction.Form, () => Array.TrueForAll(junction.Parts, part =>
        {
            var guards = GuardsOf(part, truth);
            if (guards is not null)
                possible.Add(guards);
            return needsAll ? guards is not null : guards is not [] && possible.Count <= 1;
        }));

        // Of several alternatives, none is sure to hold.
        return needsAll ? isOpen ? [.. possible.SelectMany(guards => guards)] : null : isOpen ? possible.FirstOrDefault() : [];
    }

    private bool Narrow()
    {
        var changed = false;
        for (var fluent = 0; fluent < _limits.Length; fluent++)
        {
            foreach (var direction in Directions)
            {
                var limit = StartLimit(fluent, direction);
                foreach (var all in _changes[fluent])
                    limit = all.Select(change => LimitAfter(change, all, fluent, direction)).Aggregate(limit, Max);
                var side = direction > 0 ? 0 : 1;
                var narrowed = Min(_limits[fluent][side], double.IsFinite(Finite(limit)) ? limit!.Floor() : null);
                changed |= narrowed != _limits[fluent][side];
                _limits[fluent][side] = narrowed;
            }
        }

        return changed;
    }

    private Fraction? StartLimit(int fluent, int direction) =>
        Fraction.Of((long)(direction > 0 ? Starts[fluent].High : -Starts[fluent].Low));

    /// <summary>How far a step can take the fluent if this change applies and moves it that way, with those that can join it.</summary>
    private Fraction? LimitAfter(Change change, List<Change> all, int fluent, int direction)
    {
        var sign = Fraction.Of(direction);
        if (UpperBound(change.Amount * sign, change) is { Sign: <= 0 })
            return StartLimit(fluent, direction);
        var limit = UpperBound((Polynomial.OfFluent(fluent) + change.Amount) * sign, change);
        foreach (var other in all.Where(other => other != change && !other.Excludes(change)))
            limit = limit is not null && Max(Fraction.Zero, UpperBound(other.Amount * sign, other)) is { } more ? limit + more : null;
        return limit;
    }

    /// <summary>A bound where a change applies. Subtracting a multiple of a guard lowers no value, and can cancel a term.</summary>
    private Fraction? UpperBound(Polynomial value, Change change)
    {
        var bound = UpperBound(value);
        foreach (var (monomial, coefficient) in value.Terms.Where(term => term.Monomial.Length > 0))
        {
            _facts.Spend(1 + change.Guards.Count, change.Form);
            foreach (var guard in change.Guards.Where(guard => guard.CoefficientOf(monomial).Sign == coefficient.Sign))
                bound = Min(bound, UpperBound(value - (guard * (coefficient / guard.CoefficientOf(monomial)))));
        }

        return bound;
    }

    private Fraction? UpperBound(Polynomial value)
    {
        var sum = Fraction.Zero;
        foreach (var (monomial, coefficient) in value.Terms)
        {
            // A product is bounded by its magnitude.
            var size = coefficient.Sign > 0 ? coefficient : -coefficient;
            foreach (var limits in monomial.Select(fluent => _limits[fluent]))
            {
                if ((monomial.Length > 1 ? Max(limits[0], limits[1]) : limits[coefficient.Sign > 0 ? 0 : 1]) is not { } limit)
                    return null;
                size *= limit;
            }

            sum += monomial.Length == 0 ? coefficient : size;
        }

        return sum;
    }

    private sealed record Branch(object Draw, int Number);

    /// <summary>An update of a ground action: what it adds, its guards, and the branches of the draws that it stands in.</summary>
    private sealed class Change(int fluent, Polynomial amount, List<Polynomial> guards, List<Branch> branches, Form form)
    {
        public int Fluent => fluent;

        public Polynomial Amount => amount;

        public List<Polynomial> Guards => guards;

        public List<Branch> Branches => branches;

        public Form Form => form;

        public bool Excludes(Change other) =>
            branches.Zip(other.Branches, (x, y) => x.Draw == y.Draw && x.Number != y.Number).Contains(true);
    }
}
