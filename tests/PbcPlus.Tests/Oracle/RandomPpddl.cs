using System.Globalization;
using Atoms = System.Collections.Immutable.ImmutableSortedSet<string>;
using Binding = System.Collections.Immutable.ImmutableDictionary<string, string>;

namespace PbcPlus.Tests;

/// <summary>A small seeded PPDDL problem, both as text and as functions that say directly what the text means.</summary>
internal sealed partial class RandomPpddl
{
    private static readonly Dictionary<string, string[]> Types = new()
    {
        ["small"] = ["a", "b"],
        ["big"] = ["c"],
        ["thing"] = ["a", "b", "c"],
        ["(either small big)"] = ["a", "b", "c"],
    };

    private readonly Random _random;
    private readonly List<(string Name, (string Name, string Type)[] Parameters, Test Precondition, Change Effect)> _schemas = [];
    private readonly Change _start;
    private readonly Test _goal;
    private readonly bool _countsReward;
    private readonly bool _hasNumbers;

    // The rules for derived predicates, a stratum each, from the lowest.
    private readonly List<(string Name, Test Body)> _axioms = [];

    // The weight of (n a) and (k) in the metric.
    private readonly int _numberWeight;

    public RandomPpddl(int seed, bool hasAxioms = false, bool hasNumbers = false)
    {
        (_random, _hasNumbers, _numberWeight) = (new Random(seed), hasNumbers, hasNumbers && seed % 4 == 1 ? 1 : 0);
        for (var i = 0; hasAxioms && i < 2; i++)
            _axioms.Add(($"d{i}", NewRule($"d{i}")));
        for (var i = 0; i < 4; i++)
        {
            (string Name, string Type)[] parameters =
                [.. Enumerable.Range(0, _random.Next(3)).Select(k => ($"?x{k}", Pick([.. Types.Keys])))];
            string[] scope = [.. parameters.Select(one => one.Name)];
            _schemas.Add(($"do{i}", parameters, i % 2 == 0 ? Join("and", NewAtom(scope, "road"), NewTest(scope, 2)) : NewTest(scope, 2),
                Both(NewChange(scope, 3), Both(NewChange(scope, 1), Setting(NewAtom(scope, "p"), i > 0)))));
            if (hasNumbers && _random.Next(2) == 0)
                _schemas[i] = _schemas[i] with { Effect = Both(_schemas[i].Effect, NewAssignment(scope)) };
        }

        var facts = Enumerable.Range(0, 7).Select(i => Setting(NewAtom([], "road", isRarest: i > 1), true)).ToList();
        _start = facts.Take(seed % 3 == 0 ? 6 : 7).Append(seed % 3 == 0 ? Lottery(facts[6], Setting(NewAtom([], "p"), true)) : facts[0])
            .Aggregate(Both);
        _goal = Join("and", Join("and", NewAtom([], "p"), NewAtom([], "q")), NewTest([], seed % 3));
        if (hasNumbers)
        {
            var always = new Test("(< (+ (n a) (n b) (n c) (k)) 100000)", (_, _) => true);
            _goal = Join("and", seed % 3 == 0 ? _goal : Join("and", NewAtom([], "p"), NewComparison([])), always);
            var drawn = new Change("(probabilistic 0.25 (= (k) 1) 0.75 (= (k) -1))", (_, _) =>
                [Way.Idle with { K = 1, Probability = 0.25 }, Way.Idle with { K = -1, Probability = 0.75 }]);
            var given = new Change("(= (n a) 0) (= (n b) 0) (= (n c) 0)", (_, _) => [Way.Idle]);
            _start = Both(_start, Both(given, seed % 7 == 0 ? drawn : new("(= (k) 2)", (_, _) => [Way.Idle with { K = 2 }])));
        }

        var metric = _numberWeight > 0 ? "(:metric minimize (- (+ (n a) (k)) (reward)))"
            : seed % 4 > 0 ? "(:metric maximize (reward))"
            : "";
        var actions = _schemas.Select(one =>
            $"(:action {one.Name} :parameters ({string.Join(" ", one.Parameters.Select(x => $"{x.Name} - {x.Type}"))})"
            + $" :precondition {one.Precondition.Text} :effect {one.Effect.Text})");
        Text = $"""
            (define (domain d) (:requirements :rewards) (:types small big - thing) (:constants a b - small c - big)
              (:predicates (on) (p ?x - thing) (q ?x - thing) (road ?x ?y - thing)) (:functions (k) (n ?x - thing))
              {string.Join("\n", _axioms.Select(axiom => $"(:derived ({axiom.Name} ?x0 - thing) {axiom.Body.Text})"))}
              {string.Join("\n", actions)})
            (define (problem p) (:domain d) (:init {_start.Text}) (:goal {_goal.Text}) {metric})
            """;
        _countsReward = Text.Contains("(reward)", StringComparison.Ordinal);
    }

    public string Text { get; }

    /// <summary>A state has its true atoms, the derived ones too, and for each number a text such as <c>n(a)=2</c>.</summary>
    public IEnumerable<(Atoms State, double Probability, double Reward)> Starts =>
        Apply(_start, _hasNumbers ? ["k=0", "n(a)=0", "n(b)=0", "n(c)=0"] : [], Binding.Empty);

    public bool IsGoal(Atoms state) => _goal.Holds(state, Binding.Empty);

    /// <summary>Each action that can be done, by the name that the domain gives it, with its outcomes.</summary>
    public IEnumerable<(string Name, IEnumerable<(Atoms State, double Probability, double Reward)> Outcomes)> Expand(Atoms state) =>
        from schema in _schemas
        from binding in schema.Parameters.Aggregate(
            new[] { Binding.Empty }.AsEnumerable(), (all, one) =>
                all.SelectMany(_ => Types[one.Type], (known, value) => known.Add(one.Name, value)))
        where !IsGoal(state) && schema.Precondition.Holds(state, binding)
        select (Name(schema.Name, schema.Parameters.Select(one => one.Name), binding), Apply(schema.Effect, state, binding));

    private static string Name(string head, IEnumerable<string> terms, Binding binding) =>
        terms.Any() ? $"{head}({string.Join(", ", terms.Select(term => binding.GetValueOrDefault(term, term)))})" : head;

    private static Test Join(string word, Test x, Test y) => new($"({word} {x.Text} {y.Text})", (state, binding) => word switch
    {
        "and" => x.Holds(state, binding) && y.Holds(state, binding),
        "or" => x.Holds(state, binding) || y.Holds(state, binding),
        _ => !x.Holds(state, binding) || y.Holds(state, binding),
    });

    private static IEnumerable<Way> Product(IEnumerable<Way> first, IEnumerable<Way> second) => first.SelectMany(_ => second,
        (x, y) => new Way(x.Added.Union(y.Added), x.Deleted.Union(y.Deleted), x.Probability * y.Probability, x.Reward + y.Reward)
        {
            Increases = [.. x.Increases, .. y.Increases],
            K = x.K ?? y.K,
        });

    private static Change Both(Change x, Change y) =>
        new($"(and {x.Text} {y.Text})", (state, binding) => Product(x.Ways(state, binding), y.Ways(state, binding)));

    private static Change Setting(Test atom, bool value) => new(value ? atom.Text : $"(not {atom.Text})",
        (_, binding) => [value ? Way.Idle with { Added = [atom.Atom(binding)] } : Way.Idle with { Deleted = [atom.Atom(binding)] }]);

    private IEnumerable<(Atoms State, double Probability, double Reward)> Apply(Change effect, Atoms state, Binding binding) =>
        effect.Ways(state, binding).Where(way => way.Probability > 0)
            .Select(way => (State: Derive(Count(state.Except(way.Deleted).Union(way.Added), way)), way))
            .Select(next => (next.State, next.way.Probability, _countsReward ? next.way.Reward - Cost(next.State) + Cost(state) : -1));

    /// <summary>The least fixpoint of each stratum in turn.</summary>
    private Atoms Derive(Atoms state)
    {
        state = state.Except(state.Where(atom => atom[0] == 'd'));
        foreach (var (name, body) in _axioms)
        {
            for (var before = -1; before != state.Count;)
            {
                before = state.Count;
                state = state.Union(Types["thing"].Where(x => body.Holds(state, Binding.Empty.Add("?x0", x))).Select(x => $"{name}({x})"));
            }
        }

        return state;
    }

    private static Test Atom(string predicate, params string[] terms) =>
        new($"({predicate} {string.Join(" ", terms)})", (state, binding) => state.Contains(Name(predicate, terms, binding)))
        {
            Atom = binding => Name(predicate, terms, binding),
        };

    private static Test Quantified(bool all, string variable, string type, Test body) => new(
        $"({(all ? "forall" : "exists")} ({variable} - {type}) {body.Text})",
        (state, binding) => all == Types[type].All(value => body.Holds(state, binding.SetItem(variable, value)) == all));

    /// <summary>A base case, or a step from the same predicate. The rest of the body reads only the strata below.</summary>
    private Test NewRule(string name)
    {
        var all = _random.Next(4) == 0;
        var link = Pick([Atom("road", "?x1", "?x0"), NewTest(["?x0", "?x1"], 1)]);
        return Join("or", NewTest(["?x0"], 1), Quantified(all, "?x1", "thing", Join(all ? "imply" : "and", link, Atom(name, "?x1"))));
    }

    private static Change When(Test condition, Change then) => new($"(when {condition.Text} {then.Text})",
        (state, binding) => condition.Holds(state, binding) ? then.Ways(state, binding) : [Way.Idle]);

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private string NewTerm(string[] scope) => Pick(scope.Length > 0 && _random.Next(4) > 0 ? scope : Types["thing"]);

    /// <summary>No effect changes a road.</summary>
    private Test NewAtom(string[] scope, string rarest, bool isRarest = false)
    {
        var predicate = isRarest ? rarest : Pick(["on", "p", "p", "q", "q", rarest, rarest]);
        return Atom(predicate, [.. Enumerable.Range(0, predicate switch { "on" => 0, "road" => 2, _ => 1 }).Select(_ => NewTerm(scope))]);
    }

    private Test NewTest(string[] scope, int depth)
    {
        var (variable, type, x, y) = ($"?x{_random.Next(3)}", Pick([.. Types.Keys]), NewTerm(scope), NewTerm(scope));
        if (_axioms.Count > 0 && _random.Next(4) == 0)
            return Atom(Pick([.. _axioms]).Name, x);
        if (_hasNumbers && _random.Next(5) == 0)
            return NewComparison(scope);
        switch (depth == 0 ? 0 : _random.Next(8))
        {
            case 1 or 2:
                var part = NewTest(scope, depth - 1);
                return new($"(not {part.Text})", (state, binding) => !part.Holds(state, binding));
            case 3 or 4:
                return Join(Pick(["and", "or", "imply"]), NewTest(scope, depth - 1), NewTest(scope, depth - 1));
            case 5:
                return new($"(= {x} {y})", (_, binding) => binding.GetValueOrDefault(x, x) == binding.GetValueOrDefault(y, y));
            case 6:
                return Quantified(_random.Next(2) == 0, variable, type, NewTest([.. scope, variable], depth - 1));
            default:
                return NewAtom(scope, "road");
        }
    }

    private Change NewChange(string[] scope, int depth)
    {
        var (variable, amount) = ($"?x{_random.Next(3)}", _random.Next(1, 4));
        if (_hasNumbers && _random.Next(5) == 0)
            return NewIncrease(scope);
        switch (depth == 0 ? 0 : _random.Next(8))
        {
            case 1 when _hasNumbers:
                var cost = NewAmount(scope, 1);
                return new($"(decrease (reward) (* 0.5 {cost.Text} {cost.Text}))", (state, binding) =>
                    [Way.Idle with { Reward = -0.5 * Math.Pow(cost.Value(state, binding), 2) }]);
            case 1:
                return new($"(decrease (reward) {amount})", (_, _) => [Way.Idle with { Reward = -amount }]);
            case 2 or 3:
                return Lottery(NewChange(scope, depth - 1), NewChange(scope, depth - 1));
            case 4:
                return When(NewTest(scope, 1), NewChange(scope, depth - 1));
            case 5:
                var body = NewChange([.. scope, variable], depth - 1);
                return new($"(forall ({variable} - small) {body.Text})",
                    (state, binding) =>
                        Types["small"].Select(value => body.Ways(state, binding.SetItem(variable, value))).Aggregate(Product));
            case 6:
                return Both(NewChange(scope, depth - 1), NewChange(scope, depth - 1));
            default:
                return Setting(NewAtom(scope, "p"), _random.Next(5) < 3);
        }
    }

    private Change Lottery(Change x, Change y)
    {
        var (first, second) = (_random.Next(3), _random.Next(3));
        return new(
            $"(probabilistic {first}/4 {x.Text} {(second / 4.0).ToString(CultureInfo.InvariantCulture)} {y.Text})", (state, binding) =>
        [
            .. x.Ways(state, binding).Select(way => way with { Probability = way.Probability * first / 4 }),
            .. y.Ways(state, binding).Select(way => way with { Probability = way.Probability * second / 4 }),
            Way.Idle with { Probability = (4 - first - second) / 4.0 },
        ]);
    }

    private sealed record Test(string Text, Func<Atoms, Binding, bool> Holds)
    {
        public Func<Binding, string> Atom { get; init; }
    }

    private sealed record Change(string Text, Func<Atoms, Binding, IEnumerable<Way>> Ways);

    private sealed record Way(Atoms Added, Atoms Deleted, double Probability, double Reward)
    {
        public static Way Idle { get; } = new([], [], 1, 0);

        public (string Function, int Amount)[] Increases { get; init; } = [];

        /// <summary>The value assigned to (k).</summary>
        public int? K { get; init; }
    }
}
