using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>Merges the values of draws into the equivalence classes, or cases, that an action can tell apart.</summary>
/// <remarks>
/// A view is a largest expression that reads draws and nothing else. Values on which all the views agree are one case, so a die that is
/// only compared with 8 has two. Draws that meet in one view are pooled into one joint draw if that has no more cases than they have
/// in sum: three dice that are added up have 16 cases, not 216. A larger pool could cost more than branching only on the draws that a
/// state reads.
/// </remarks>
/// <param name="builder">Made the expressions.</param>
/// <param name="declared">Each draw, with a case for every value.</param>
/// <param name="fold">Folds the present action into a probability.</param>
internal sealed class DrawClassifier(ExprBuilder builder, DrawCases[] declared, Func<Expr, Expr> fold)
{
    // Pooling is measured in the values that it tries. All the actions share one allowance, so that preparing many stays cheap.
    private const int MostForOnePool = 300_000;
    private const int MostForAllPools = 2_000_000;

    private readonly DrawCases?[] _everyValue = new DrawCases?[declared.Length];
    private readonly DrawCases[] _casesOf = new DrawCases[declared.Length];
    private readonly int[] _drawn = new int[declared.Length];
    private readonly RangeSearch _ranges = new();
    private readonly Dictionary<int, List<Expr>> _views = [];

    // The expressions that read several draws and nothing else, each after its operands.
    private readonly List<Expr> _meetings = [];
    private readonly Dictionary<Expr, int[]> _drawsIn = [];
    private HashSet<Expr> _exposed = [];
    private DeepWalk? _deep;
    private long _workLeft = MostForAllPools;

    /// <summary>The cases that a draw of the present action belongs to.</summary>
    public DrawCases this[int draw] => _casesOf[draw];

    /// <summary>Notes that the present action reads a draw, and returns its cases before they are merged.</summary>
    /// <param name="draw">The draw.</param>
    /// <param name="conditioned">In a branch of a split part, that part's draws with the cutset folded in; otherwise null.</param>
    public DrawCases Add(int draw, DrawCases[]? conditioned) =>
        _casesOf[draw] = conditioned?.First(cases => cases.Draws[0] == draw) ?? EveryValueOf(draw);

    /// <summary>Merges the cases of the draws that were added, given the largest expressions that read nothing but draws.</summary>
    public void MergeAll(HashSet<Expr> exposed)
    {
        _exposed = exposed;
        _views.Clear();
        _meetings.Clear();
        _drawsIn.Clear();
        foreach (var expr in exposed)
            Survey(expr);
        foreach (var (draw, views) in _views)
        {
            var every = _casesOf[draw];
            var isKeptWhole = every.Count <= 2 || every.Counting != Counting.None || views.Exists(view => view.IsVariable);
            _casesOf[draw] = isKeptWhole ? every : Merge(every, views);
        }

        foreach (var meeting in _meetings)
            TryPool([.. _drawsIn[meeting].Select(draw => _casesOf[draw]).Distinct()]);
    }

    private static int[] Rising(IEnumerable<int> draws)
    {
        int[] distinct = [.. new HashSet<int>(draws)];
        Array.Sort(distinct);
        return distinct;
    }

    /// <summary>Notes the views of single draws and the meetings within an expression, and returns the draws that it reads.</summary>
    private int[] Survey(Expr expr)
    {
        if (_drawsIn.TryGetValue(expr, out var draws))
            return draws;
        if (expr.OnlyVariable is { Index: var draw })
        {
            (_views.GetValueOrDefault(draw) ?? (_views[draw] = [])).Add(expr);
            return _drawsIn[expr] = [draw];
        }

        if (expr.IsDeep)
            (_deep ??= DeepWalk.Eager(_drawsIn.ContainsKey, operand => Survey(operand))).Prepare(expr);
        draws = _drawsIn[expr] = Rising(expr.Operands().Where(operand => operand.ReadsDraws).SelectMany(Survey));
        _meetings.Add(expr);
        return draws;
    }

    private DrawCases EveryValueOf(int draw)
    {
        if (_everyValue[draw] is { } known)
            return known;
        var every = declared[draw].Folded(fold, builder);
        _everyValue[draw] = Array.TrueForAll(declared[draw].Parameters, parameter => !parameter.ReadsAction) ? every : null;
        return every;
    }

    private void TryPool(DrawCases[] members)
    {
        var combinations = members.Aggregate(1.0, (product, member) => product * member.Count);
        var draws = Rising(members.SelectMany(member => member.Draws));
        if (members.Length == 1 || combinations * draws.Length > Math.Min(MostForOnePool, _workLeft) || !members.All(each => each.IsFixed))
            return;
        var (views, values) = (ViewsOf(draws), new List<int>());
        for (var outcome = 0; outcome < combinations; outcome++)
        {
            DrawCases.Assign(members, outcome, _drawn);
            values.AddRange(draws.Select(draw => _drawn[draw]));
        }

        _workLeft -= values.Count + ((long)combinations * _drawsIn.Count);
        var classes = Classify(draws, [.. values], views, out var firsts);
        if (firsts.Count == combinations || firsts.Count > members.Sum(member => member.Count))
            return;
        var shares = new double[firsts.Count];
        for (var outcome = 0; outcome < classes.Length; outcome++)
            shares[classes[outcome]] += DrawCases.FixedProbability(members, outcome);
        var pool = new DrawCases(draws, [.. firsts.SelectMany(first => values.GetRange(first * draws.Length, draws.Length))],
            Array.ConvertAll(shares, builder.Literal))
        {
            Apart = [.. members.SelectMany(member => member.Apart)],
        };
        Array.ForEach(draws, draw => _casesOf[draw] = pool);
    }

    private List<Expr> ViewsOf(int[] draws)
    {
        var (views, seen, pending) = (new List<Expr>(), new HashSet<Expr>(), new Stack<Expr>(_exposed));
        while (pending.TryPop(out var expr))
        {
            if (!expr.ReadsDraws || !seen.Add(expr))
                continue;
            if (Array.TrueForAll(_drawsIn[expr], draw => Array.BinarySearch(draws, draw) >= 0))
                views.Add(expr);
            else if (expr.OnlyVariable is null)
                Array.ForEach(expr.Operands(), pending.Push);
        }

        return views;
    }

    private DrawCases Merge(DrawCases every, List<Expr> views)
    {
        var classes = Classify(every.Draws, every.Values, views, out var firsts);
        var terms = firsts.ConvertAll(_ => new List<Expr>());
        for (var at = 0; at < classes.Length; at++)
            terms[classes[at]].Add(every.Parameters[at]);
        return new(every.Draws, [.. firsts.Select(at => every.Values[at])], [.. terms.Select(same => builder.Total(Operator.Add, same))]);
    }

    /// <summary>Numbers some cases by what the views make of them, in the order of the first case of each kind.</summary>
    private int[] Classify(int[] draws, int[] values, List<Expr> views, out List<int> firsts)
    {
        var variables = Array.ConvertAll(draws, draw => builder.Draw(draw, declared[draw].Count));
        var (classes, numbers) = (new int[values.Length / draws.Length], new Dictionary<double[], int>(new Sequences<double>()));
        firsts = [];
        for (var at = 0; at < classes.Length; at++)
        {
            var look = _ranges.ValuesAt(views, variables, values.AsSpan(at * draws.Length, draws.Length));
            if (numbers.TryAdd(look, firsts.Count))
                firsts.Add(at);
            classes[at] = numbers[look];
        }

        return classes;
    }
}
