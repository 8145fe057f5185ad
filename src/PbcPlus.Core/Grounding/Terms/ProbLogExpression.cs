namespace PbcPlus.Core.Grounding;

/// <summary>An expression of ProbLog's arithmetic. As in ProbLog, an operation without a result is an error.</summary>
internal sealed class ProbLogExpression(Term expression, TermCompiler terms, Workspace work) : Expression
{
    /// <summary>A double holds every integer below this. ProbLog's integers have no bound.</summary>
    private const double ExactIntegers = 1L << 53;

    protected override int Compute(int[] slots)
    {
        var value = ValueOf(expression, slots, out var isInteger);
        if (isInteger && value is < int.MinValue or > int.MaxValue)
            throw Overflow(expression);
        work.Budget.RequireRoom(work.Values.Count, "terms");
        return isInteger ? work.Values.Number((int)value) : work.Values.Of(Symbol.Real(value));
    }

    private double ValueOf(Term term, int[] slots, out bool isInteger)
    {
        if (term.Arguments.IsEmpty)
            return OperandOf(term, slots, out isInteger);
        var a = ValueOf(term.Arguments[0], slots, out var aIsInteger);
        var bIsInteger = aIsInteger;
        double? b = term.Arguments.Length > 1 ? ValueOf(term.Arguments[1], slots, out bIsInteger) : null;
        var result = ProbLogArithmetic.Apply(term.Name, a, b)!.Value;
        if (!double.IsFinite(result))
            throw Error(term, FormattableString.Invariant($"'{term.Name}' has no finite value for {a}{(b is null ? "" : " and ")}{b}."));
        isInteger = ProbLogArithmetic.GivesInteger(term.Name, a, aIsInteger, b ?? a, bIsInteger);
        return isInteger && Math.Abs(result) >= ExactIntegers ? throw Overflow(term) : result;
    }

    private double OperandOf(Term term, int[] slots, out bool isInteger)
    {
        var symbol = term.Value ?? work.Values.SymbolOf(term.HasVariables ? slots[terms.SlotOf(term.Name)] : terms.ValueOf(term));
        isInteger = symbol.Kind == SymbolKind.Number;
        return symbol switch
        {
            { IsNumeric: true } => symbol.RealValue,
            { Kind: SymbolKind.Function, Name: "pi", Arguments: [] } => Math.PI,
            { Kind: SymbolKind.Function, Name: "e", Arguments: [] } => Math.E,
            _ => throw Error(term, $"Arithmetic needs a number here, and {symbol} is not one."),
        };
    }

    private ProgramException Overflow(Term term) => Error(term, "Integer overflow: integers run from -2147483648 to 2147483647.");

    private ProgramException Error(Term term, string reason) => new(reason, term.Location ?? work.Budget.Location);
}
