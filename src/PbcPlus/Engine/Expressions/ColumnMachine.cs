using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>
/// Evaluates expressions without a switch for many states at once, so that choosing an operation is paid for once. For one thread.
/// </summary>
/// <remarks>
/// It works on demand, like the <see cref="Interpreter"/>: where a condition is the same in every row, only one side is computed. What
/// reads only the state is kept while the rows stay, so actions share it. What is the same in every row costs one vector.
/// </remarks>
/// <param name="exprCount">How many expressions their builder has made.</param>
/// <param name="drawCount">How many draws there are.</param>
internal sealed unsafe class ColumnMachine(int exprCount, int drawCount)
{
    /// <summary>The most rows. With more, the columns of a typical action would not stay in the cache.</summary>
    public const int Rows = 256;

    /// <summary>From one column to the next. Not a power of two, so that one row of many columns does not crowd one cache set.</summary>
    public const int Stride = Rows + 8;

    // Room for this many columns that read only the state is kept beyond what one action needs.
    private const int SharedColumns = 128;

    private readonly Known[] _known = new Known[exprCount];

    // The keys, the columns that depend on the draws or the action, and the others.
    private double* _memory;
    private int _size;
    private double* _nextPassing;
    private double* _nextLasting;

    // A column holds while its stamp is the rows' or, if it read a draw or the action, the outcome's.
    private long _rowsStamp;
    private long _outcomeStamp;
    private ulong _varyingBits;
    private int _atom;
    private DeepWalk? _deep;

    public int RowCount { get; private set; }

    /// <summary>The rows' keys, which are one word each.</summary>
    public ulong* Keys => (ulong*)_memory;

    /// <summary>Each draw's value, the same in every row. Call <see cref="StartOutcome"/> after a change.</summary>
    public int[] Drawn { get; } = new int[drawCount];

    private double* FirstLasting => _memory + ((1 + _size) * Stride);

    /// <summary>The doubles that it needs for actions of up to so many expressions.</summary>
    public static int LengthFor(int size) => checked((1 + (2 * size) + SharedColumns) * Stride);

    /// <summary>Gives it pinned memory to work in, until the next call. No rows are loaded then.</summary>
    public void Attach(double* memory, int size)
    {
        _memory = memory;
        (_size, RowCount) = (size, 0);
    }

    /// <summary>Turns to some rows of a list of keys.</summary>
    [MethodImpl(Hot.Path)]
    public void Load(Span<ulong> keys, Span<int> rows)
    {
        var (first, varying) = (keys[rows[0]], 0UL);
        var loaded = Keys;
        for (var i = 0; i < rows.Length; i++)
            varying |= (loaded[i] = keys[rows[i]]) ^ first;
        (RowCount, _varyingBits) = (rows.Length, varying);
        Forget();
    }

    /// <summary>Turns to an action of at most so many expressions, in which this atom is true.</summary>
    public void Do(int atom, int size)
    {
        if (_nextLasting + (size * Stride) > _memory + LengthFor(_size))
            Forget();
        _atom = atom;
        StartOutcome();
    }

    public void StartOutcome()
    {
        _nextPassing = _memory + Stride;
        _outcomeStamp++;
    }

    /// <summary>The expression's values, valid until the outcome changes.</summary>
    [MethodImpl(Hot.Path)]
    public Column Evaluate(Expr expr)
    {
        ref var known = ref _known[expr.Id];
        var isPassing = IsPassing(expr);
        var stamp = isPassing ? _outcomeStamp : _rowsStamp;
        if (known.Stamp != stamp)
            (known.Column, known.Stamp) = (Compute(expr, isPassing), stamp);
        return known.Column;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPassing(Expr expr) => (expr.Inputs & (Inputs.Draws | Inputs.Action)) != 0;

    private void Forget()
    {
        _nextLasting = FirstLasting;
        _rowsStamp = ++_outcomeStamp;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void PrepareDeep(Expr expr) => (_deep ??= new(NextDeepOperand, operand => Evaluate(operand))).Prepare(expr);

    private Expr? NextDeepOperand(Expr expr) => Missing(expr.A) ?? expr.Kind switch
    {
        ExprKind.Lookup => null,
        ExprKind.Binary => Missing(expr.B),
        _ when Evaluate(expr.A) is var truths && truths.IsSameInAll(RowCount) => Missing(truths.At(0) == 0 ? expr.C : expr.B),
        _ => Missing(expr.B) ?? Missing(expr.C),
    };

    private Expr? Missing(Expr operand) =>
        operand.IsDeep && _known[operand.Id].Stamp != (IsPassing(operand) ? _outcomeStamp : _rowsStamp) ? operand : null;

    [MethodImpl(Hot.Path)]
    private Column Compute(Expr expr, bool isPassing)
    {
        if (expr.Kind == ExprKind.Fluent && (expr.Field.Mask & _varyingBits) != 0)
        {
            var values = NewColumn(isPassing);
            values.Extract(Keys, expr.Field.Mask, expr.Field.Shift, RowCount);
            return values;
        }

        if (expr.Kind <= ExprKind.Action)
        {
            return Uniform(isPassing, expr.Kind switch
            {
                ExprKind.Literal => expr.Bounds.Low,
                ExprKind.Fluent => expr.Field.Read(new Span<ulong>(Keys, 1)),
                ExprKind.Draw => Drawn[expr.Index],
                _ => _atom - expr.Index + 1,
            });
        }

        if (expr.IsDeep)
            PrepareDeep(expr);
        var a = Evaluate(expr.A);
        if (expr.Kind == ExprKind.If && a.IsSameInAll(RowCount))
            return Evaluate(a.At(0) == 0 ? expr.C : expr.B);
        var b = expr.Kind == ExprKind.Lookup ? a : Evaluate(expr.B);
        if (a.IsUniform && b.IsUniform)
            return Uniform(isPassing, expr.Kind == ExprKind.Lookup ? expr.Table![(long)a.At(0)] : expr.Operator.Apply(a.At(0), b.At(0)));

        var c = expr.Kind == ExprKind.If ? Evaluate(expr.C) : default;
        var result = NewColumn(isPassing);
        if (expr.Kind == ExprKind.If)
            result.Select(a, b, c, RowCount);
        else if (expr.Kind == ExprKind.Binary)
            result.Set(expr.Operator, a, b, RowCount);
        else
            expr.Table!.Gather(new Span<double>(a.Start, RowCount), new Span<double>(result.Start, RowCount));
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double* Take(bool isPassing, int length) => (isPassing ? _nextPassing += length : _nextLasting += length) - length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Column NewColumn(bool isPassing) => new(Take(isPassing, Stride));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Column Uniform(bool isPassing, double value)
    {
        var column = new Column(Take(isPassing, Vector<double>.Count), isUniform: true);
        column[0] = new Vector<double>(value);
        return column;
    }

    private struct Known
    {
        public long Stamp;
        public Column Column;
    }
}
