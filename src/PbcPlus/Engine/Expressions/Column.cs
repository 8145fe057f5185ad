using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Expressions;

/// <summary>A number for each row, in memory that is pinned, and that goes on to a whole vector.</summary>
/// <remarks>Every operation is exact or rounds as its scalar form does, so no result depends on the processor's vectors.</remarks>
/// <param name="start">The first row.</param>
/// <param name="isUniform">Whether it is the same in every row. It then holds one vector, and its mask sends every row there.</param>
internal readonly unsafe struct Column(double* start, bool isUniform = false)
{
    // No operator, and so one with no kernel.
    private const Operator RowByRow = (Operator)(-1);

    private readonly nint _mask = isUniform ? 0 : -1;

    private interface IKernel
    {
        Vector<double> Apply(Vector<double> x, Vector<double> y);
    }

    public double* Start { get; } = start;

    public bool IsUniform => _mask == 0;

    /// <summary>The vector of the rows from this one on.</summary>
    public ref Vector<double> this[nint row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *(Vector<double>*)(Start + (row & _mask));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(nint row) => Start[row & _mask];

    /// <summary>Whether the first rows all have one value.</summary>
    [MethodImpl(Hot.Path)]
    public bool IsSameInAll(nint count)
    {
        nint row = IsUniform ? count : 0;
        for (var first = new Vector<double>(*Start); row + Vector<double>.Count <= count && this[row] == first;)
            row += Vector<double>.Count;
        while (row < count && Start[row] == *Start)
            row++;
        return row == count;
    }

    /// <summary><see cref="Operator.Net"/>, where the sum is measured against this size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Netted(Vector<double> sum, Vector<double> size) =>
        Vector.ConditionalSelect(Vector.LessThanOrEqual(Vector.Abs(sum), size * Mdp.Ties.Margin(1)), Vector<double>.Zero, sum);

    /// <summary>Sets the first rows to an operation on two others.</summary>
    [MethodImpl(Hot.Path)]
    public void Set(Operator op, Column a, Column b, nint count)
    {
        switch (Vector.IsHardwareAccelerated ? op : RowByRow)
        {
            case Operator.Add: Map<Add>(a, b, Start, count); break;
            case Operator.Subtract: Map<Subtract>(a, b, Start, count); break;
            case Operator.Multiply: Map<Multiply>(a, b, Start, count); break;
            case Operator.Divide: Map<Divide>(a, b, Start, count); break;
            case Operator.Min: Map<Min>(a, b, Start, count); break;
            case Operator.Max: Map<Max>(a, b, Start, count); break;
            case Operator.Less: Map<Less>(a, b, Start, count); break;
            case Operator.LessOrEqual: Map<LessOrEqual>(a, b, Start, count); break;
            case Operator.Equal: Map<Equal>(a, b, Start, count); break;
            case Operator.Net: Map<Net>(a, b, Start, count); break;
#if NET
            case Operator.Quotient: Map<Quotient>(a, b, Start, count); break;
            case Operator.Remainder: Map<Remainder>(a, b, Start, count); break;
#endif
            default:
                for (nint i = 0; i < count; i++)
                    Start[i] = op.Apply(a.At(i), b.At(i));
                break;
        }
    }

    /// <summary>Sets the first rows to those of one column where a condition is true, and of another elsewhere.</summary>
    [MethodImpl(Hot.Path)]
    public void Select(Column condition, Column then, Column otherwise, nint count)
    {
        var result = new Column(Start);
        for (nint i = 0; Vector.IsHardwareAccelerated && i < count; i += Vector<double>.Count)
            result[i] = Vector.ConditionalSelect(Vector.Equals(condition[i], Vector<double>.Zero), otherwise[i], then[i]);
        for (nint i = 0; !Vector.IsHardwareAccelerated && i < count; i++)
            Start[i] = condition.At(i) == 0 ? otherwise.At(i) : then.At(i);
    }

    [MethodImpl(Hot.Path)]
    public void CopyFrom(Column source, nint count)
    {
        var result = new Column(Start);
        for (nint i = 0; i < count; i += Vector<double>.Count)
            result[i] = source[i];
    }

    /// <summary>Sets the first rows to some bits of keys. Shifted down, those must fit in 52 bits.</summary>
    [MethodImpl(Hot.Path)]
    public void Extract(ulong* keys, ulong mask, int shift, nint count)
    {
#if NET
        // With the bits of 2^52 set, a small integer reads as itself plus 2^52.
        var (result, magic) = (new Column(Start), new Vector<double>(Operators.LargestInteger));
        for (nint i = 0; i < count; i += Vector<double>.Count)
            result[i] = (Vector.AsVectorDouble((*(Vector<ulong>*)(keys + i) & new Vector<ulong>(mask)) >>> shift) | magic) - magic;
#else
        for (nint i = 0; i < count; i++)
            Start[i] = (long)((keys[i] & mask) >> shift);
#endif
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Map<T>(Column a, Column b, double* result, nint count)
        where T : struct, IKernel
    {
        for (nint i = 0; i < count; i += Vector<double>.Count)
            *(Vector<double>*)(result + i) = default(T).Apply(a[i], b[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Truth(Vector<long> mask) => Vector.AsVectorDouble(mask) & Vector<double>.One;

    private readonly struct Add : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => x + y;
    }

    private readonly struct Subtract : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => x - y;
    }

    private readonly struct Multiply : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => x * y;
    }

    private readonly struct Divide : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) =>
            Vector.ConditionalSelect(Vector.Equals(y, Vector<double>.Zero), Vector<double>.Zero, x / y);
    }

#if NET
    private readonly struct Quotient : IKernel
    {
        // Adding 0 turns -0 into 0, as the scalar's way through an integer does.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y)
        {
            var exact = default(Divide).Apply(x, y);
            return (Vector.Floor(Vector.Abs(exact)) | (exact & new Vector<double>(-0.0))) + Vector<double>.Zero;
        }
    }

    private readonly struct Remainder : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) =>
            Vector.ConditionalSelect(Vector.Equals(y, Vector<double>.Zero), Vector<double>.Zero, x - (y * default(Quotient).Apply(x, y)));
    }
#endif

    private readonly struct Min : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Vector.ConditionalSelect(Vector.LessThan(x, y), x, y);
    }

    private readonly struct Max : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Vector.ConditionalSelect(Vector.GreaterThan(x, y), x, y);
    }

    private readonly struct Less : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Truth(Vector.LessThan(x, y));
    }

    private readonly struct LessOrEqual : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Truth(Vector.LessThanOrEqual(x, y));
    }

    private readonly struct Equal : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Truth(Vector.Equals(x, y));
    }

    private readonly struct Net : IKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> x, Vector<double> y) => Netted(x + y, Vector.Abs(y));
    }
}
