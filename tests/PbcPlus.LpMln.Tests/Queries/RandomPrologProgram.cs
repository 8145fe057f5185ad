namespace PbcPlus.LpMln.Tests;

/// <summary>A random ProbLog program without recursion, and its answer by running it from the query as Prolog does.</summary>
/// <remarks>Some variables stay unbound on purpose. A coin is tossed when the run first needs it, and both sides are followed.</remarks>
internal sealed class RandomPrologProgram
{
    private const int Predicates = 3;

    private readonly Random _random;
    private readonly List<Clause> _clauses = [];
    private readonly Goal _query;
    private readonly Dictionary<string, bool> _coins = [];
    private string _needed;

    /// <summary>The variables that the clause being written has probably bound.</summary>
    private string _bound;

    public RandomPrologProgram(int seed)
    {
        _random = new(seed);
        for (var predicate = 0; predicate < Predicates; predicate++)
        {
            for (var count = predicate == 0 ? 4 : _random.Next(1, 3); count > 0; count--)
            {
                _bound = "";
                Goal[] body = [.. Enumerable.Range(0, predicate == 0 ? 0 : _random.Next(1, 4)).Select(_ => NewGoal(predicate, 0))];
                var head = new Goal("call", [Argument(predicate == 0 ? 5 : 30), Argument(5)], [], predicate);
                _clauses.Add(new(head, new(",", [], body), _random.Next(3) > 0));
            }
        }

        _bound = "";
        _query = new("call", [Argument(0), Argument(0)], [], Predicates - 1);
        Text = string.Concat(_clauses.Select(clause => $"{(clause.IsUncertain ? "0.3::" : "")}{clause.Head} :- {clause.Body}.\n"))
            + $"query({_query}).";
    }

    public string Text { get; }

    /// <exception cref="InvalidOperationException">ProbLog would stop at a variable without a value.</exception>
    public double Probability()
    {
        _needed = null;
        var holds = Run(_query, [], () => true);
        if (_needed is not { } coin)
            return holds ? 1 : 0;
        _coins[coin] = true;
        var heads = Probability();
        _coins[coin] = false;
        var tails = Probability();
        _coins.Remove(coin);
        return (0.3 * heads) + (0.7 * tails);
    }

    private static Cell CellOf(string term, Dictionary<string, Cell> frame)
    {
        var cell = frame.GetValueOrDefault(term) ?? (frame[term] = new() { Value = char.IsDigit(term[0]) ? term[0] - '0' : null });
        while (cell.Link is not null)
            cell = cell.Link;
        return cell;
    }

    private static bool Unify(Cell left, Cell right, Func<bool> next)
    {
        if (left == right || (left.Value is not null && right.Value is not null))
            return left.Value == right.Value && next();
        var (free, other) = left.Value is null ? (left, right) : (right, left);
        free.Link = other;
        var holds = next();
        free.Link = null;
        return holds;
    }

    private static IEnumerable<string> UnnegatedIn(Goal goal) =>
        goal.Kind == "\\+" ? [] : goal.Terms.Concat(goal.Parts.SelectMany(UnnegatedIn));

    private string Argument(int percentFree) => _random.Next(100) < percentFree ? $"{"XYZ"[_random.Next(3)]}"
        : _bound.Length > 0 && _random.Next(4) > 0 ? $"{_bound[_random.Next(_bound.Length)]}"
        : $"{_random.Next(2)}";

    private Goal NewGoal(int below, int depth)
    {
        var before = _bound;
        Goal goal = _random.Next(depth < 2 ? 12 : 8) switch
        {
            < 6 => new("call", [Argument(depth == 0 ? 50 : 15), Argument(depth == 0 ? 50 : 15)], [], _random.Next(below)),
            < 8 => new(_random.GetItems<string>(["=", "\\=", "==", "\\==", "=<", "is"], 1)[0], [Argument(25), Argument(10)], []),
            < 10 => new("\\+", [], [NewGoal(below, depth + 1)]),
            var other => new(other == 10 ? ";" : ",", [], [NewGoal(below, depth + 1), NewGoal(below, depth + 1)]),
        };
        _bound = goal.Kind is "\\+" or ";" ? before : _bound + string.Concat(goal.Terms.Where(term => char.IsLetter(term[0])));
        return goal;
    }

    private bool Run(Goal goal, Dictionary<string, Cell> frame, Func<bool> next)
    {
        var cells = Array.ConvertAll(goal.Terms, term => CellOf(term, frame));
        return goal.Kind switch
        {
            "," =>
                goal.Parts is not [var first, .. var rest] ? next() : Run(first, frame, () => Run(goal with { Parts = rest }, frame, next)),
            ";" => goal.Parts.Any(part => Run(part, frame, next)),
            "\\+" => !Run(goal.Parts[0], frame, () => true) && next(),
            "=" => Unify(cells[0], cells[1], next),
            "\\=" => !Unify(cells[0], cells[1], () => true) && next(),
            "==" or "\\==" => (cells[0] == cells[1] || (cells[0].Value ?? -1) == (cells[1].Value ?? -2)) == (goal.Kind == "==") && next(),
            "=<" => cells[0].Value.Value <= cells[1].Value.Value && next(),
            "is" => Unify(cells[0], new() { Value = 1 - cells[1].Value.Value }, next),
            _ => _clauses.Any(clause => clause.Head.Predicate == goal.Predicate && Call(clause, goal, frame, next)),
        };
    }

    private bool Call(Clause clause, Goal goal, Dictionary<string, Cell> caller, Func<bool> next)
    {
        var frame = new Dictionary<string, Cell>();
        return Bind(0, () => Bind(1, () => Run(clause.Body, frame, () => (!clause.IsUncertain || Toss()) && next())));

        bool Bind(int i, Func<bool> then) => Unify(CellOf(goal.Terms[i], caller), CellOf(clause.Head.Terms[i], frame), then);

        bool Toss()
        {
            var values = clause.Head.Terms.Concat(UnnegatedIn(clause.Body)).Select(term => CellOf(term, frame).Value.Value);
            var coin = $"{_clauses.FindIndex(other => ReferenceEquals(other, clause))}: {string.Concat(values)}";
            if (!_coins.TryGetValue(coin, out var heads))
                _needed ??= coin;
            return heads;
        }
    }

    private sealed record Clause(Goal Head, Goal Body, bool IsUncertain);

    private sealed record Goal(string Kind, string[] Terms, Goal[] Parts, int Predicate = 0)
    {
        public override string ToString() => Kind switch
        {
            "call" => $"p{Predicate}({Terms[0]},{Terms[1]})",
            "\\+" => $"\\+ {Parts[0]}",
            "," or ";" => Parts.Length == 0 ? "true" : $"({string.Join<Goal>($" {Kind} ", Parts)})",
            _ => $"{Terms[0]} {Kind} {(Kind == "is" ? "1-" : "")}{Terms[1]}",
        };
    }

    private sealed class Cell
    {
        public int? Value { get; init; }

        public Cell Link { get; set; }
    }
}
