using System.Runtime.CompilerServices;

namespace PbcPlus.Core.Grounding;

/// <summary>A term whose variables all have values, in slots. This base class is a variable or a constant.</summary>
internal class Expression
{
    private const int IsConstant = -1;
    private const int IsComputed = -2;

    private readonly int _slot;
    private readonly int _value;

    protected Expression()
        : this(IsComputed, 0)
    {
    }

    private Expression(int slot, int value) => (_slot, _value) = (slot, value);

    public static Expression Variable(int slot) => new(slot, 0);

    public static Expression Constant(int value) => new(IsConstant, value);

    /// <summary>Evaluates each expression, and says whether all are defined.</summary>
    public static bool EvaluateAll(Expression[] expressions, int[] slots, int[] results)
    {
        for (var i = 0; i < expressions.Length; i++)
        {
            if ((results[i] = expressions[i].Evaluate(slots)) == SymbolTable.Undefined)
                return false;
        }

        return true;
    }

    /// <summary>The value, or <see cref="SymbolTable.Undefined"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Evaluate(int[] slots) => _slot >= 0 ? slots[_slot] : _slot == IsConstant ? _value : Compute(slots);

    protected virtual int Compute(int[] slots) => _value;
}

/// <summary>A function or a tuple.</summary>
internal sealed class CompoundExpression(Functor functor, Expression[] arguments, Workspace work) : Expression
{
    private readonly int[] _values = new int[arguments.Length];

    protected override int Compute(int[] slots)
    {
        work.Budget.RequireRoom(work.Values.Count, "terms");
        return EvaluateAll(arguments, slots, _values)
            ? work.Values.Compound(functor, _values, work.Budget.Location)
            : SymbolTable.Undefined;
    }
}
