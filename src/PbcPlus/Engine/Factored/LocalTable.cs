using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>An outer state and an action in which some parameters were first seen to have their values.</summary>
/// <remarks>Any other with the same values gives the same function of the inner fluents, so this one stands for them all.</remarks>
internal sealed record Witness(Interpreter Interpreter, ulong Outer, int[] Atoms)
{
    /// <summary>The interpreter, turned to this and to an inner state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Interpreter With(ulong inner)
    {
        Interpreter.Load([Outer | inner]);
        Interpreter.Do(Atoms);
        return Interpreter;
    }
}

/// <summary>
/// A function of a few inner fluents, which is worked out once for each of their values that is asked for. For one thread.
/// </summary>
/// <param name="witness">Where to evaluate it.</param>
/// <param name="bits">The bits of the inner fluents that it reads.</param>
/// <param name="evaluate">The function.</param>
/// <param name="allowance">Is charged for the work.</param>
internal sealed class LocalTable(Witness witness, ulong bits, Func<Interpreter, double> evaluate, Allowance allowance)
{
    // Bits that lie within so many places are an index as they stand. Others are hashed.
    private const int WidestDirect = 12;

    private readonly int _shift = ShiftOf(bits);
    private StateTable? _hashed;
    private double[] _values = [];
    private bool[] _isKnown = [];
    private int _offset;

    /// <summary>For a condition, the highest verdict that it can give.</summary>
    public StepVerdict Highest { get; init; }

    public double this[ulong inner]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var at = _hashed is null ? (int)((inner & bits) >> _shift) + _offset : PlaceOf(inner);
            return _isKnown[at] ? _values[at] : WorkOut(at, inner);
        }
    }

    /// <summary>How many places some bits take as an index.</summary>
    public static double SpanOf(ulong bits) => (bits >> ShiftOf(bits)) + 1.0;

    /// <summary>Gives it entries of its own, and returns it.</summary>
    /// <param name="spare">If it is positive, that many more, for windows on them.</param>
    public LocalTable WithEntries(int spare = 0)
    {
        _hashed = spare == 0 && SpanOf(bits) > 1 << WidestDirect ? new(1) : null;
        _values = new double[_hashed is null ? (int)SpanOf(bits) + spare : 16];
        _isKnown = new bool[_values.Length];
        allowance.Spend(evaluations: 1, bytes: 9.0 * _values.Length);
        return this;
    }

    /// <summary>Has it use another table's entries from some place on, and returns it.</summary>
    /// <remarks>A function of stock + order needs only one table in this way, whatever is ordered.</remarks>
    public LocalTable AsWindowOn(LocalTable whole, int offset)
    {
        (_values, _isKnown, _offset) = (whole._values, whole._isKnown, offset);
        return this;
    }

    private static int ShiftOf(ulong bits) => bits == 0 ? 0 : Bits.Lowest(bits);

    [MethodImpl(Hot.Path)]
    private int PlaceOf(ulong inner)
    {
        var at = _hashed!.Add([inner & bits]);
        if (at < _values.Length)
            return at;
        allowance.Spend(evaluations: 0, bytes: 33.0 * at);
        Array.Resize(ref _values, 2 * at);
        Array.Resize(ref _isKnown, 2 * at);
        return at;
    }

    [MethodImpl(Hot.Path)]
    private double WorkOut(int at, ulong inner)
    {
        allowance.Spend(evaluations: 1, bytes: 0);
        _isKnown[at] = true;
        return _values[at] = evaluate(witness.With(inner));
    }
}
