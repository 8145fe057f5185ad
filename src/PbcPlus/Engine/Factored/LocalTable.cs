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

/// <summary>A function of a few inner fluents, which is worked out once for each of their values that is asked for. For one thread.</summary>
internal sealed class LocalTable
{
    // Bits that lie within so many places are an index as they stand. Others are hashed.
    private const int WidestDirect = 12;

    private readonly Witness _witness;
    private readonly Func<Interpreter, double> _evaluate;
    private readonly Allowance _allowance;
    private readonly ulong _bits;
    private readonly int _shift;
    private readonly StateTable? _hashed;
    private double[] _values;
    private bool[] _isKnown;

    /// <param name="witness">Where to evaluate it.</param>
    /// <param name="bits">The bits of the inner fluents that it reads.</param>
    /// <param name="evaluate">The function.</param>
    /// <param name="allowance">Is charged for the work.</param>
    public LocalTable(Witness witness, ulong bits, Func<Interpreter, double> evaluate, Allowance allowance)
    {
        (_witness, _bits, _evaluate, _allowance) = (witness, bits, evaluate, allowance);
        _shift = bits == 0 ? 0 : Bits.Lowest(bits);
        _hashed = Bits.Length(bits >> _shift) > WidestDirect ? new(1) : null;
        _values = new double[_hashed is null ? (bits >> _shift) + 1 : 16];
        _isKnown = new bool[_values.Length];
        allowance.Spend(evaluations: 1, bytes: 256 + (9.0 * _values.Length));
    }

    /// <summary>For a condition, the highest verdict that it can give.</summary>
    public Verdict Highest { get; init; }

    public double this[ulong inner]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var at = _hashed is null ? (int)((inner & _bits) >> _shift) : PlaceOf(inner);
            return _isKnown[at] ? _values[at] : WorkOut(at, inner);
        }
    }

    [MethodImpl(Hot.Path)]
    private int PlaceOf(ulong inner)
    {
        var at = _hashed!.Add([inner & _bits]);
        if (at < _values.Length)
            return at;
        _allowance.Spend(evaluations: 0, bytes: 33.0 * at);
        Array.Resize(ref _values, 2 * at);
        Array.Resize(ref _isKnown, 2 * at);
        return at;
    }

    [MethodImpl(Hot.Path)]
    private double WorkOut(int at, ulong inner)
    {
        _allowance.Spend(evaluations: 1, bytes: 0);
        _isKnown[at] = true;
        return _values[at] = _evaluate(_witness.With(inner));
    }
}
