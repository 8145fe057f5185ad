namespace PbcPlus.Core.Grounding;

/// <summary>Arithmetic. Overflow is an error; an operation without a result is undefined, with a warning.</summary>
/// <param name="term">The operation as written.</param>
/// <param name="left">The first operand.</param>
/// <param name="right">The second operand, if there is one.</param>
/// <param name="isReal">Whether integers count as real numbers here, as they do inside <c>@log</c> and <c>@exp</c>.</param>
/// <param name="work">The run.</param>
internal sealed class Arithmetic(Term term, Expression left, Expression? right, bool isReal, Workspace work) : Expression
{
    private readonly TermKind _kind = term.Kind;
    private bool _hasWarned;

    /// <summary>Warns that a term has no value because of an operand that is not of the kind it needs.</summary>
    /// <remarks>A variable may range over names and numbers alike, so arithmetic on it only selects instances.</remarks>
    /// <exception cref="ProgramException">The operand is a name that is written there, or that ends an interval.</exception>
    public static void WarnOfOperand(Term term, Symbol operand, string needed, GroundingBudget budget)
    {
        var written = term.Arguments.FirstOrDefault(argument => argument.ToString() == operand.ToString());
        if (operand is { Kind: SymbolKind.Function, Arguments: [], Name.Length: > 0 }
            && (written is not null || term.Kind == TermKind.Interval))
            throw Constants.Undefined(operand.Name, written?.Location ?? term.Location ?? budget.Location);
        if (operand.Kind == SymbolKind.Real && term.Kind == TermKind.Interval)
            throw new ProgramException($"The ends of a range are integers, and {operand} is not one.", term.Location ?? budget.Location);
        Warn(term, $"{operand} is not {needed}", budget);
    }

    protected override int Compute(int[] slots)
    {
        var a = left.Evaluate(slots);
        var b = right?.Evaluate(slots) ?? 0;
        if (SymbolTable.IsSmall(a | b) && !isReal)
            return OnIntegers(a >> 1, b >> 1);
        if (a == SymbolTable.Undefined || b == SymbolTable.Undefined)
            return SymbolTable.Undefined;

        work.Budget.RequireRoom(work.Values.Count, "terms");
        var (x, y) = (work.Values.SymbolOf(a), work.Values.SymbolOf(b));
        if (!isReal && x.Kind == SymbolKind.Number && y.Kind == SymbolKind.Number)
            return OnIntegers(x.IntegerValue, y.IntegerValue);
        if (_kind == TermKind.Negate && x.Kind == SymbolKind.Function)
            return work.Values.Of(x.Negate());
        var isBitwise = _kind is TermKind.BitwiseAnd or TermKind.BitwiseOr or TermKind.BitwiseXor or TermKind.BitwiseNot;
        if (x.IsNumeric && y.IsNumeric && !isBitwise)
            return OnReals(x.RealValue, y.RealValue);
        var leftFits = isBitwise ? x.Kind == SymbolKind.Number : x.IsNumeric;
        if (!_hasWarned)
            WarnOfOperand(term, leftFits ? y : x, isBitwise ? "an integer" : "a number", work.Budget);
        _hasWarned = true;
        return SymbolTable.Undefined;
    }

    private static void Warn(Term term, string why, GroundingBudget budget) => budget.Warn(
        $"{term.Location ?? budget.Location} {term}",
        $"{term} is undefined, since {why}. Instances that need it are dropped.",
        term.Location);

    /// <summary>The power, or some number outside 32 bits if the power is.</summary>
    private static long Power(long number, long exponent)
    {
        if (Math.Abs(number) <= 1)
            return exponent == 0 || (number == -1 && exponent % 2 == 0) ? 1 : number;
        long result = exponent < 0 ? 0 : 1;
        for (; exponent > 0 && result == (int)result; exponent--)
            result *= number;
        return result;
    }

    private int OnIntegers(long a, long b)
    {
        if ((b == 0 && _kind is TermKind.Divide or TermKind.Remainder) || (_kind == TermKind.Power && a == 0 && b < 0))
            return DividedByZero();
        if (_kind == TermKind.Divide && a > 0 && a < b)
            work.LostFraction ??= term;
        var result = _kind switch
        {
            TermKind.Add => a + b,
            TermKind.Subtract => a - b,
            TermKind.Multiply => a * b,
            TermKind.Divide => a / b,
            TermKind.Remainder => a % b,
            TermKind.Power => Power(a, b),
            TermKind.Negate => -a,
            TermKind.Absolute => Math.Abs(a),
            TermKind.BitwiseAnd => a & b,
            TermKind.BitwiseOr => a | b,
            TermKind.BitwiseXor => a ^ b,
            _ => ~a,
        };
        return result == (int)result
            ? work.Values.Number((int)result)
            : throw Error($"Integer overflow in {term}, {Operands(a, b)}: integers run from -2147483648 to 2147483647.");
    }

    private int OnReals(double a, double b)
    {
        if (b == 0 && !isReal && _kind is TermKind.Divide or TermKind.Remainder)
            return DividedByZero();
        var result = _kind switch
        {
            TermKind.Add => a + b,
            TermKind.Subtract => a - b,
            TermKind.Multiply => a * b,
            TermKind.Divide => a / b,
            TermKind.Remainder => a % b,
            TermKind.Power => Math.Pow(a, b),
            TermKind.Negate => -a,
            TermKind.Absolute => Math.Abs(a),
            TermKind.Log => Math.Log(a),
            _ => Math.Exp(a),
        };
        if (double.IsFinite(result))
            return work.Values.Of(Symbol.Real(result));
        var hint = _kind == TermKind.Log || (isReal && b == 0 && _kind == TermKind.Divide)
            ? " For what is certain or impossible, write a hard rule or a constraint."
            : "";
        throw Error($"{term} is not a finite number, {Operands(a, b)}.{hint}");
    }

    private string Operands(double a, double b) => right is null
        ? FormattableString.Invariant($"with the operand {a}")
        : FormattableString.Invariant($"with the operands {a} and {b}");

    private int DividedByZero()
    {
        if (!_hasWarned)
            Warn(term, "it divides by zero", work.Budget);
        _hasWarned = true;
        return SymbolTable.Undefined;
    }

    private ProgramException Error(string reason) => new(reason, term.Location ?? work.Budget.Location);
}
