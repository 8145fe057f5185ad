namespace PbcPlus.Core.Grounding;

/// <summary>A weight or a probability: a term in which all arithmetic is real, and whose value is a double rather than a symbol.</summary>
internal sealed class RealExpression
{
    private readonly Term _term;
    private readonly Workspace _work;
    private readonly Expression _value;

    // Of a logarithm: the number in it, or that number's numerator and denominator.
    private readonly Expression? _numerator;
    private readonly Expression? _denominator;

    public RealExpression(Term term, TermCompiler terms, Workspace work)
    {
        (_term, _work) = (term, work);
        _value = new Deferred(term, terms);
        if ((term.Kind == TermKind.Negate ? term.Arguments[0] : term) is not { Kind: TermKind.Log, Arguments: [var inner] })
            return;
        _numerator = new Deferred(inner.Kind == TermKind.Divide ? inner.Arguments[0] : inner, terms);
        _denominator = new Deferred(inner.Kind == TermKind.Divide ? inner.Arguments[1] : 1, terms);
    }

    /// <summary>The probability that a value stands for. plingo writes it in a string.</summary>
    /// <exception cref="ProgramException">It is not a number from 0 to 1.</exception>
    public static double Probability(Symbol value, SourceLocation? location) =>
        (value.Kind == SymbolKind.Text ? RealText.Evaluate(value.Name, location) : value.IsNumeric ? value.RealValue : -1) is
            >= 0 and <= 1 and var probability
            ? probability
            : throw new ProgramException(
                $"A probability is a number from 0 to 1, and {value} is not."
                + (value.Kind == SymbolKind.Function ? " If it names a constant, give that a value." : ""),
                location);

    public double Probability(int[] slots)
    {
        RefuseLostFraction(_value, slots);
        return Probability(SymbolOf(slots, "probability"), _term.Location ?? _work.Budget.Location);
    }

    /// <summary>A weight. The logarithm of 0 or of a quotient by 0 is infinite: its rule is impossible or certain.</summary>
    public double Weight(int[] slots)
    {
        RefuseLostFraction(_numerator, slots);
        var (above, below) = (NumberOf(_numerator, slots), NumberOf(_denominator, slots));
        if ((above == 0 && below > 0) || (above > 0 && below == 0))
            return (above == 0) == (_term.Kind == TermKind.Negate) ? double.PositiveInfinity : double.NegativeInfinity;
        return SymbolOf(slots, "weight").RealValue;
    }

    /// <summary>After <c>P = 1/N</c> a variable holds the integer 0, which nobody means as that probability.</summary>
    private void RefuseLostFraction(Expression? probability, int[] slots)
    {
        if (_work.LostFraction is { } division && _term.HasVariables && probability?.Evaluate(slots) == _work.Values.Number(0))
        {
            throw new ProgramException(
                $"{division} divides integers and gives 0, and then {_term} has the probability 0. For a fraction, write 1.0*{division}.",
                division.Location ?? _work.Budget.Location);
        }
    }

    private double NumberOf(Expression? part, int[] slots) =>
        part?.Evaluate(slots) is { } value and not SymbolTable.Undefined && _work.Values.SymbolOf(value) is { IsNumeric: true } number
            ? number.RealValue
            : double.NaN;

    private Symbol SymbolOf(int[] slots, string noun) => _value.Evaluate(slots) is not SymbolTable.Undefined and var value
        ? _work.Values.SymbolOf(value)
        : throw new ProgramException(
            $"The {noun} {_term} is not a number. If it names a constant, give that a value.", _term.Location ?? _work.Budget.Location);

    /// <summary>Compiling evaluates whatever has no variables, and so must wait until the value is known to be needed.</summary>
    private sealed class Deferred(Term term, TermCompiler terms) : Expression
    {
        private Expression? _compiled;

        protected override int Compute(int[] slots) => (_compiled ??= terms.Compile(term, isReal: true)).Evaluate(slots);
    }
}
