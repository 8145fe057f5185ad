using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>Finds the values of some variables where no condition holds, by interval branch and prune. For one thread at a time.</summary>
/// <remarks>
/// A range is halved until interval arithmetic settles the conditions, and is then dropped or taken whole. So a million values cost about
/// twenty steps.
/// </remarks>
internal sealed class RangeSearch
{
    private readonly Dictionary<Expr, Cell> _cells = [];
    private readonly List<StratumRunner?> _runners = [];
    private DeepWalk? _deep;

    // Bounds hold while their stamp is this. The count is of those that do.
    private long _stamp = 1;
    private int _knownCount;

    /// <summary>The values of some expressions, where all the variables that they read have these values.</summary>
    public double[] ValuesAt(List<Expr> exprs, Expr[] variables, Span<int> point)
    {
        Forget();
        for (var i = 0; i < variables.Length; i++)
            CellOf(variables[i]).Bounds = Interval.Point(point[i]);
        var values = new double[exprs.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = BoundsOf(exprs[i]).Low + 0.0;
        return values;
    }

    /// <summary>The ranges of its one variable where a condition is false, in rising order.</summary>
    public IEnumerable<Interval> WhereFalse(Expr condition)
    {
        var pending = new Stack<Interval>([condition.OnlyVariable!.Bounds]);
        while (pending.TryPop(out var range))
        {
            var truth = BoundsWithin(condition, range);
            if (truth.High == 0)
            {
                yield return range;
            }
            else if (truth.Low == 0)
            {
                var middle = Math.Floor((range.Low + range.High) / 2);
                pending.Push(range with { Low = middle + 1 });
                pending.Push(range with { High = middle });
            }
        }
    }

    /// <summary>Each variable's range, narrowed by the conditions that read it alone and leave it one value.</summary>
    public Interval[] Narrow(Expr[] variables, IEnumerable<Expr> conditions)
    {
        var byVariable = conditions.Where(condition => condition.OnlyVariable is not null).ToLookup(condition => condition.OnlyVariable);
        return Array.ConvertAll(variables, variable =>
        {
            foreach (var condition in byVariable[variable])
            {
                using var ranges = WhereFalse(condition).GetEnumerator();
                if (ranges.MoveNext() && ranges.Current is { IsPoint: true } only && !ranges.MoveNext())
                    return only;
            }

            return variable.Bounds;
        });
    }

    /// <summary>Boxes, a range for each variable, that together hold just the values sought. They come in rising order.</summary>
    public IEnumerable<Interval[]> Boxes(Expr[] variables, Expr[] conditions, CancellationToken cancellationToken)
    {
        var pending = new Stack<OpenBox>([new(Narrow(variables, conditions), conditions)]);
        while (pending.TryPop(out var next))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (OpenIn(variables, next) is not { } open)
                continue;
            if (open.Length == 0)
                yield return next.Box;
            else
                Halve(next.Box, Array.FindIndex(next.Box, range => !range.IsPoint), open, pending);
        }
    }

    /// <summary>One of the points sought; null if there is none, or none was found by bounding so many expressions.</summary>
    /// <remarks>
    /// It halves only the ranges that keep a condition open, and takes the conditions in their order.
    /// The work is counted down, so some is left only if the answer is sure.
    /// </remarks>
    public int[]? FindPoint(Expr[] variables, Expr[] conditions, ref long work, CancellationToken cancellationToken)
    {
        var pending = new Stack<OpenBox>([new(Narrow(variables, conditions), conditions)]);
        for (; work > 0 && pending.TryPop(out var next); work -= _knownCount + variables.Length)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (OpenIn(variables, next) is not { } open)
                continue;
            if (open.Length == 0)
                return Array.ConvertAll(next.Box, range => (int)range.Low);
            Halve(next.Box, Array.IndexOf(variables, OpenVariable(open[0])), open, pending);
        }

        return null;
    }

    /// <summary>Narrows a box to one of the points sought, by halves drawn at random from those that are not ruled out.</summary>
    /// <returns>One over the chance of that draw, so that weighted points are uniform; 0 if it found none.</returns>
    public double Draw(Expr[] variables, Interval[] box, Expr[] conditions, SeededRandom random)
    {
        var weight = 1.0;
        for (var i = 0; i < variables.Length; i++)
            CellOf(variables[i]).Bounds = box[i];
        for (var i = 0; i < variables.Length; i++)
        {
            while (!box[i].IsPoint)
            {
                var middle = Math.Floor((box[i].Low + box[i].High) / 2);
                var (lower, upper) = (box[i] with { High = middle }, box[i] with { Low = middle + 1 });
                var (below, above) = (SizeIfOpen(i, lower), SizeIfOpen(i, upper));
                if (below + above == 0)
                    return 0;
                var isLower = random.Fraction() * (below + above) < below;
                CellOf(variables[i]).Bounds = box[i] = isLower ? lower : upper;
                weight = weight * (below + above) / (isLower ? below : above);
            }

            Forget();
            conditions = Array.FindAll(conditions, condition => BoundsOf(condition).High == 1);
        }

        return conditions.Length == 0 ? weight : 0;

        double SizeIfOpen(int variable, Interval range)
        {
            Forget();
            CellOf(variables[variable]).Bounds = range;
            return Array.Exists(conditions, condition => BoundsOf(condition).Low == 1) ? 0 : range.High - range.Low + 1;
        }
    }

    /// <summary>The points of a box in rising order, in one array that is reused.</summary>
    public static IEnumerable<int[]> Points(Interval[] box)
    {
        var point = Array.ConvertAll(box, range => (int)range.Low);
        while (true)
        {
            yield return point;
            var last = box.Length - 1;
            for (; last >= 0 && point[last] == box[last].High; last--)
                point[last] = (int)box[last].Low;
            if (last < 0)
                yield break;
            point[last]++;
        }
    }

    private static void Halve(Interval[] box, int split, Expr[] open, Stack<OpenBox> pending)
    {
        var upper = (Interval[])box.Clone();
        var middle = Math.Floor((box[split].Low + box[split].High) / 2);
        (upper[split], box[split]) = (box[split] with { Low = middle + 1 }, box[split] with { High = middle });
        pending.Push(new(upper, open));
        pending.Push(new(box, open));
    }

    /// <summary>Turns to a box, and returns the conditions that its bounds leave open; null if one holds throughout it.</summary>
    private Expr[]? OpenIn(Expr[] variables, OpenBox box)
    {
        Forget();
        for (var i = 0; i < variables.Length; i++)
            CellOf(variables[i]).Bounds = box.Box[i];
        return Array.Exists(box.Open, condition => BoundsOf(condition).Low == 1)
            ? null
            : Array.FindAll(box.Open, condition => BoundsOf(condition).High == 1);
    }

    /// <summary>A variable whose range keeps an expression from having one value.</summary>
    private Expr OpenVariable(Expr expr)
    {
        while (!expr.IsVariable)
        {
            if (expr.Kind == ExprKind.Output)
            {
                expr = Array.Find(expr.A.Arguments!, argument => !BoundsOf(argument).IsPoint)!;
                continue;
            }

            var a = BoundsOf(expr.A);
            expr = expr.Kind switch
            {
                ExprKind.Binary when BoundsOf(expr.B) is var b && (a.IsPoint || b.High - b.Low > a.High - a.Low) => expr.B,
                ExprKind.If when a.IsPoint => a.Low == 0 ? expr.C : expr.B,
                ExprKind.Switch when a.IsPoint => expr.Cases!.GetValueOrDefault((int)a.Low, expr.B),
                _ => expr.A,
            };
        }

        return expr;
    }

    private Interval BoundsWithin(Expr expr, Interval range)
    {
        Forget();
        CellOf(expr.OnlyVariable!).Bounds = range;
        return BoundsOf(expr);
    }

    private void Forget() => (_stamp, _knownCount) = (_stamp + 1, 0);

    private Cell CellOf(Expr expr) => _cells.TryGetValue(expr, out var cell) ? cell : _cells[expr] = new();

    [MethodImpl(Hot.Path)]
    private Interval BoundsOf(Expr expr)
    {
        if (expr.IsLiteral)
            return expr.Bounds;
        var cell = CellOf(expr);
        if (cell.Stamp == _stamp || expr.IsVariable)
            return cell.Bounds;
        if (expr.IsDeep)
            (_deep ??= DeepWalk.Eager(operand => CellOf(operand).Stamp == _stamp, operand => BoundsOf(operand))).Prepare(expr);
        cell.Bounds = Compute(expr, cell);
        cell.Stamp = _stamp;
        _knownCount++;
        return cell.Bounds;
    }

    [MethodImpl(Hot.Path)]
    private Interval Compute(Expr expr, Cell cell)
    {
        if (expr.Kind == ExprKind.Stratum)
        {
            cell.Outputs = StratumRunner.For(expr.Kernel!, _runners).BoundsFor(Array.ConvertAll(expr.Arguments!, BoundsOf));
            return expr.Bounds;
        }

        var a = BoundsOf(expr.A);
        return expr.Kind switch
        {
            ExprKind.Output => _cells[expr.A].Outputs[expr.Index],
            ExprKind.Binary when a.IsPoint && BoundsOf(expr.B) is { IsPoint: true } b => Interval.Point(expr.Operator.Apply(a.Low, b.Low)),
            ExprKind.Binary => Interval.Of(expr.Operator, a, BoundsOf(expr.B)),
            ExprKind.If => a.IsPoint ? BoundsOf(a.Low == 0 ? expr.C : expr.B) : BoundsOf(expr.B).Hull(BoundsOf(expr.C)),
            ExprKind.Lookup => expr.Table!.BoundsAt(a),
            _ => a.IsPoint ? BoundsOf(expr.Cases!.GetValueOrDefault((int)a.Low, expr.B)) : expr.Bounds,
        };
    }

    /// <summary>A variable's range, or what is known of any other expression.</summary>
    private sealed class Cell
    {
        public long Stamp;
        public Interval Bounds;

        // The bounds of a stratum's outputs.
        public Interval[] Outputs = [];
    }

    /// <summary>A box, with the conditions that its bounds have not settled.</summary>
    private sealed record OpenBox(Interval[] Box, Expr[] Open);
}
