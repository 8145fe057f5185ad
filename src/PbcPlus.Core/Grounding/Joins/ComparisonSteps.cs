namespace PbcPlus.Core.Grounding;

/// <summary>A comparison of two bound terms.</summary>
internal sealed class ComparisonStep(Expression left, ComparisonOperator comparison, Expression right, SymbolTable values) : Step
{
    /// <summary>A name that a variable is ordered against. Every number comes before every name, so beside a number it is a slip.</summary>
    public Term? Name { get; init; }

    public override bool First(int[] slots)
    {
        var (a, b) = (left.Evaluate(slots), right.Evaluate(slots));
        if (a == SymbolTable.Undefined || b == SymbolTable.Undefined)
            return false;
        if (Name is not null && (values.SymbolOf(a).IsNumeric || values.SymbolOf(b).IsNumeric))
            throw Constants.Undefined(Name.Name, Name.Location);
        return comparison switch
        {
            ComparisonOperator.Equal => a == b,
            ComparisonOperator.NotEqual => a != b,
            _ => comparison.Accepts(values.Compare(a, b)),
        };
    }
}

/// <summary>An equation that gives values to the variables of one side.</summary>
internal sealed class AssignmentStep(Pattern target, Expression source) : Step
{
    public override bool First(int[] slots) =>
        source.Evaluate(slots) is not SymbolTable.Undefined and var value && target.Match(value, slots);
}

/// <summary><c>#true</c> or <c>#false</c>.</summary>
internal sealed class TruthStep(bool value) : Step
{
    public override bool First(int[] slots) => value;
}

/// <summary><c>V = first..last</c>, which tests V if it is bound and otherwise walks through the interval.</summary>
internal sealed class IntervalStep(Term interval, int slot, bool isBound, Expression first, Expression last, Workspace work) : Step
{
    private long _next;
    private int _last;
    private bool _hasWarned;

    public override bool First(int[] slots)
    {
        if (!TryEnd(first, slots, out var start) || !TryEnd(last, slots, out _last))
            return false;
        _next = start;
        return isBound ? work.Values.TryInteger(slots[slot], out var value) && value >= start && value <= _last : Next(slots);
    }

    public override bool Next(int[] slots)
    {
        if (isBound || _next > _last)
            return false;
        work.Budget.Step();
        work.Budget.RequireRoom(work.Values.Count, "terms");
        slots[slot] = work.Values.Number((int)_next++);
        return true;
    }

    private bool TryEnd(Expression end, int[] slots, out int number)
    {
        number = 0;
        var value = end.Evaluate(slots);
        if (value == SymbolTable.Undefined)
            return false;
        if (work.Values.TryInteger(value, out number))
            return true;
        if (!_hasWarned)
            Arithmetic.WarnOfOperand(interval, work.Values.SymbolOf(value), "an integer", work.Budget);
        _hasWarned = true;
        return false;
    }
}
