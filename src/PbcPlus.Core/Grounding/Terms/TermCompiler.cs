namespace PbcPlus.Core.Grounding;

/// <summary>Turns the terms of one rule, free of pools and intervals, into expressions and patterns over its slots.</summary>
internal sealed class TermCompiler(Workspace work)
{
    private readonly Dictionary<string, int> _slots = new(StringComparer.Ordinal);

    public int SlotCount => _slots.Count;

    public static bool IsBound(Term term, HashSet<string> bound)
    {
        if (!term.HasVariables)
            return true;
        foreach (var argument in term.Arguments)
        {
            if (!IsBound(argument, bound))
                return false;
        }

        return term.Kind != TermKind.Variable || bound.Contains(term.Name);
    }

    /// <summary>Whether the term is a name that no constant replaces.</summary>
    public bool IsPlainName(Term term) =>
        term is { Kind: TermKind.Function, Name.Length: > 0, Arguments: [] } && !work.Database.Constants.ContainsKey(term.Name);

    public int SlotOf(string variable)
    {
        if (!_slots.TryGetValue(variable, out var slot))
            _slots.Add(variable, slot = _slots.Count);
        return slot;
    }

    /// <summary>The value of a term without variables, or <see cref="SymbolTable.Undefined"/>.</summary>
    public int ValueOf(Term term) => term.Value is { } symbol ? work.Values.Of(symbol) : Compile(term).Evaluate([]);

    public Expression[] Compile(IEnumerable<Term> terms) => [.. terms.Select(term => Compile(term))];

    public Expression Compile(Term term, bool isReal = false)
    {
        Expression expression;
        switch (term.Kind)
        {
            case TermKind.Value:
                return Expression.Constant(work.Values.Of(term.Value!));
            case TermKind.Variable:
                return Expression.Variable(SlotOf(term.Name));
            case TermKind.Function when term.Arguments.IsEmpty && work.Database.Constants.TryGetValue(term.Name, out var constant):
                return Expression.Constant(constant);
            case TermKind.Function:
                expression = new CompoundExpression(FunctorOf(term), Compile(term.Arguments), work);
                break;
            case TermKind.Evaluation:
                return new ProbLogExpression(term.Arguments[0], this, work);
            case TermKind.UnknownWeight:
                throw Term.MisplacedUnknown(work.Budget.Location);
            default:
                isReal |= term.Kind is TermKind.Log or TermKind.Exp;
                var left = Compile(term.Arguments[0], isReal);
                expression =
                    new Arithmetic(term, left, term.Arguments.Length > 1 ? Compile(term.Arguments[1], isReal) : null, isReal, work);
                break;
        }

        return term.HasVariables ? expression : Expression.Constant(expression.Evaluate([]));
    }

    /// <summary>A pattern for the term, whose variables then join the bound ones; or null, if a value does not settle them.</summary>
    public Pattern? TryPattern(Term term, HashSet<string> bound)
    {
        var added = new List<string>();
        var pattern = PatternOf(term, bound, added);
        if (pattern is null)
            bound.ExceptWith(added);
        return pattern;
    }

    private Functor FunctorOf(Term function) => work.Values.FunctorFor(function.Name, function.Arguments.Length, isNegative: false);

    /// <summary>Both <c>X*0 = 0</c> and <c>X+0.5 = 1.5</c> have several: the latter has 1 and 1.0.</summary>
    private bool HasOneSolution(TermKind kind, int known) =>
        known == SymbolTable.Undefined || (known == 0 ? kind != TermKind.Multiply : work.Values.SymbolOf(known).Kind != SymbolKind.Real);

    private Pattern? PatternOf(Term term, HashSet<string> bound, List<string> added)
    {
        if (IsBound(term, bound))
            return new EqualPattern(Compile(term));
        var operands = term.Arguments;
        switch (term.Kind)
        {
            case TermKind.Variable:
                bound.Add(term.Name);
                added.Add(term.Name);
                return new Pattern(SlotOf(term.Name));
            case TermKind.Function:
                var arguments = new Pattern[operands.Length];
                for (var i = 0; i < arguments.Length; i++)
                {
                    if (PatternOf(operands[i], bound, added) is not { } argument)
                        return null;
                    arguments[i] = argument;
                }

                return new CompoundPattern(FunctorOf(term), arguments, work.Values);
            case TermKind.Negate:
                return PatternOf(operands[0], bound, added) is { } negated
                    ? new InversePattern(term.Kind, negated, true, null, work.Values)
                    : null;
            case TermKind.Add or TermKind.Subtract or TermKind.Multiply:
                var unknownIsLeft = !operands[1].HasVariables;
                var known = operands[unknownIsLeft ? 1 : 0];
                if (known.HasVariables || !HasOneSolution(term.Kind, ValueOf(known)))
                    return null;
                return PatternOf(operands[unknownIsLeft ? 0 : 1], bound, added) is { } unknown
                    ? new InversePattern(term.Kind, unknown, unknownIsLeft, Compile(known), work.Values)
                    : null;
            default:
                return null;
        }
    }
}
