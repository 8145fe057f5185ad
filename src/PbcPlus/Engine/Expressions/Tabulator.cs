using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>Turns many rules into a few expressions, whose cost does not grow with the number of rules.</summary>
/// <remarks>
/// Rules that differ only in their values, as a loop writes them, become one table. Where that leaves many groups, they are split by the
/// value of the variable that most of them test, as in a decision tree, and each part is tabulated again.
/// </remarks>
/// <param name="builder">Makes the expressions.</param>
/// <param name="adds">Whether the values are rewards, which add up, and not values of a fluent, which must agree.</param>
/// <param name="depth">How many splits these rules lie under.</param>
internal sealed class Tabulator(ExprBuilder builder, bool adds = false, int depth = 0)
{
    // Up to this many small groups are tried one after another.
    private const int MostTried = 24;
    private const int LargestSmallGroup = 64;

    // Columns cannot evaluate a switch, so the first splits into a few cases, such as by whose turn it is, are chains of tests.
    private const int MostChained = 8;
    private const int MostChainedDepth = 2;

    // Splits are made by recursion, which must fit a small stack.
    private const int MostNesting = 16;

    // Most actions have a handful of unlike rules, which are cheaper to keep as they are than to sort into groups.
    private const int MostLoose = 8;

    private readonly Dictionary<Expr, List<LooseRule>?> _loose = [];
    private readonly List<Expr> _actions = [];
    private readonly Dictionary<GroupShape, RuleGroup> _byShape = [];
    private readonly List<RuleGroup> _groups = [];
    private readonly List<Expr> _tests = [];
    private readonly List<Expr> _others = [];
    private RuleGroup? _latest;

    /// <summary>Adds the rule that gives a value where all the conditions hold.</summary>
    public void Add(List<Expr> conditions, Expr value)
    {
        var action = builder.True;
        foreach (var condition in conditions)
        {
            if (condition.IsFalse)
                return;
            action = condition.Kind == ExprKind.Action && action == builder.True ? condition : action;
        }

        if (action != _latest?.Action && LooseRulesOf(action) is { } loose)
        {
            loose.Add(new([.. conditions], value));
            if (loose.Count > MostLoose)
                Regroup(action);
        }
        else
        {
            AddToGroup(conditions, value);
        }
    }

    /// <summary>All the rules, as causes that are still to be joined or added up. Each holds only under its action atom, or true.</summary>
    public IEnumerable<ActionCause> FinishByAction()
    {
        foreach (var action in _actions)
        {
            if (_loose[action] is { Count: > 2 } loose && MayShareTable(loose))
                Regroup(action);
        }

        var grouped = _groups.ToLookup(group => group.Action);
        foreach (var action in _actions)
        {
            builder.CancellationToken.ThrowIfCancellationRequested();
            var loose = _loose[action];
            for (var i = 0; i < loose?.Count; i++)
            {
                if (AllBut(action, loose[i].Conditions) is { IsFalse: false } applies)
                    yield return new(action, new Cause(applies, loose[i].Value, builder.False));
            }

            foreach (var cause in loose is null ? Tabulate([.. grouped[action]]).Where(cause => !cause.Applies.IsFalse).ToArray() : [])
                yield return new(action, cause);
        }
    }

    /// <summary>The same, with each action atom as one more condition.</summary>
    public List<Cause> Finish() => [.. FinishByAction().Select(each => each.Cause.When(builder, each.Action))];

    public Cause Join() => Cause.Join(builder, Finish());

    private static bool MayShareTable(List<LooseRule> rules)
    {
        for (var i = 1; i < rules.Count; i++)
        {
            if (rules[i].Conditions[^1].OnlyVariable == rules[i - 1].Conditions[^1].OnlyVariable)
                return true;
        }

        return false;
    }

    /// <summary>Null once the action's rules are grouped, as those of no action always are.</summary>
    private List<LooseRule>? LooseRulesOf(Expr action)
    {
        if (_loose.TryGetValue(action, out var loose))
            return loose;
        _actions.Add(action);
        return _loose[action] = action == builder.True ? null : new(1);
    }

    private void Regroup(Expr action)
    {
        foreach (var (conditions, value) in _loose[action]!)
            AddToGroup([.. conditions], value);
        _loose[action] = null;
    }

    private Expr AllBut(Expr action, Expr[] conditions) => conditions.Length > 2 ? builder.All(conditions.Except([action]))
        : conditions[0] != action ? conditions[0]
        : conditions[^1] != action ? conditions[^1] : builder.True;

    private void AddToGroup(List<Expr> conditions, Expr value)
    {
        var action = builder.True;
        _tests.Clear();
        _others.Clear();
        foreach (var condition in conditions)
        {
            if (condition.Kind == ExprKind.Action && action == builder.True)
                action = condition;
            else if (!condition.IsLiteral && !TryAddTest(condition))
                _others.Add(condition);
        }

        var rest = _others.Count switch { 0 => builder.True, 1 => _others[0], _ => builder.All(_others) };
        var computed = value.IsLiteral ? null : value;
        if (!FitsLatest(action, rest, computed))
            _latest = GroupFor(action, rest, computed);
        _latest!.Add(_tests, computed is null ? value.Bounds.Low : adds ? 1 : 0);
    }

    // Draws come first and fluents as declared, so that states with neighbouring keys read neighbouring entries.
    private static long Rank(Expr variable) => ((long)(variable.ReadsDraws ? 0 : (int)variable.Inputs) << 32) + variable.Index;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAddTest(Expr test)
    {
        var isTest =
            test is { Kind: ExprKind.Binary, Operator: Operator.Equal, B: { IsLiteral: true, IsInteger: true } } or { Table: ValueSet };
        if (!isTest || test.A.Kind is not (ExprKind.Fluent or ExprKind.Draw))
            return false;
        var at = _tests.Count;
        while (at > 0 && Rank(_tests[at - 1].A) > Rank(test.A))
            at--;
        if (at > 0 && _tests[at - 1].A == test.A)
            return false;
        _tests.Insert(at, test);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool FitsLatest(Expr action, Expr rest, Expr? computed)
    {
        if (_latest is not { } group || group.Action != action || group.Rest != rest || group.Computed != computed
            || group.Variables.Length != _tests.Count)
            return false;
        for (var i = 0; i < _tests.Count; i++)
        {
            if (group.Variables[i] != _tests[i].A)
                return false;
        }

        return true;
    }

    private RuleGroup GroupFor(Expr action, Expr rest, Expr? computed)
    {
        // The variables' sum is never evaluated: it is one object for each list of them.
        var variables = builder.False;
        foreach (var test in _tests)
            variables = builder.Binary(Operator.Add, variables, test.A);
        var shape = new GroupShape(action, rest, computed, variables);
        if (!_byShape.TryGetValue(shape, out var group))
            _groups.Add(group = _byShape[shape] = new RuleGroup(action, rest, computed, [.. _tests.Select(test => test.A)]));
        return group;
    }

    private IEnumerable<Cause> Tabulate(List<RuleGroup> groups)
    {
        var causes = new List<Cause>();
        while (depth < MostNesting && groups.FindAll(group => group.Count <= LargestSmallGroup) is { Count: > MostTried } small)
        {
            var splits = small.SelectMany(group => SplitsOf(group), (group, variable) => (group, variable))
                .GroupBy(pair => pair.variable, pair => pair.group).OrderByDescending(same => same.Count()).FirstOrDefault();
            if (splits is null || splits.Count() <= MostTried / 4)
                break;
            causes.Add(Split(splits.Key, splits));
            groups = [.. groups.Except(splits)];
        }

        return causes.Concat(groups.SelectMany(group => group.ToCauses(builder, adds)));

        static IEnumerable<Expr> SplitsOf(RuleGroup group) =>
            group.Variables.Where(
                (_, variable) => Enumerable.Range(0, group.Count).All(rule => group.ValueTested(rule, variable) is not null));
    }

    private Cause Split(Expr selector, IEnumerable<RuleGroup> groups)
    {
        var byValue = new Dictionary<int, Tabulator>();
        foreach (var group in groups)
        {
            var column = Array.IndexOf(group.Variables, selector);
            for (var rule = 0; rule < group.Count; rule++)
            {
                var value = group.ValueTested(rule, column)!.Value;
                var others = Enumerable.Range(0, group.Variables.Length).Where(variable => variable != column);
                (byValue.GetValueOrDefault(value) ?? (byValue[value] = new Tabulator(builder, adds, depth + 1)))
                    .Add([group.Rest, .. others.Select(variable => group.TestOf(builder, rule, variable))], group.ValueOf(builder, rule));
            }
        }

        var cases = byValue.ToDictionary(pair => pair.Key, pair => adds ? pair.Value.Sum() : pair.Value.Join());
        return new Cause(
            adds ? builder.True : Switch(cause => cause.Applies), Switch(cause => cause.Value), Switch(cause => cause.Conflicts));

        Expr Switch(Func<Cause, Expr> part) => cases.Count <= MostChained && depth < MostChainedDepth
            ? cases.Aggregate(builder.False, (rest, pair) => builder.If(builder.Is(selector, pair.Key), part(pair.Value), rest))
            : builder.Switch(selector, cases.Select(pair => KeyValuePair.Create(pair.Key, part(pair.Value))), builder.False);
    }

    private Cause Sum() => new(builder.True, builder.Total(Operator.Net, Finish().ConvertAll(cause => cause.Paid(builder))), builder.False);

    private sealed record LooseRule(Expr[] Conditions, Expr Value);

    private sealed record GroupShape(Expr Action, Expr Others, Expr? Computed, Expr Variables);
}
