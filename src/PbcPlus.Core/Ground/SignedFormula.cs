namespace PbcPlus.Core;

/// <summary>A formula that is not a negation, under zero, one or two negations.</summary>
/// <remarks>De Morgan's laws preserve stable models, so the sign may be pushed down to the operands.</remarks>
internal sealed record SignedFormula
{
    public SignedFormula(GroundFormula formula, Sign sign = Sign.Positive)
    {
        for (; formula.Connective == GroundConnective.Not; formula = formula.Operands[0])
            sign = Negate(sign);
        Formula = formula;
        Sign = sign;
    }

    public GroundFormula Formula { get; }

    public Sign Sign { get; }

    public bool IsAtom => Formula.Connective == GroundConnective.Atom;

    public bool IsConjunction => Formula.Connective == (Sign == Sign.Not ? GroundConnective.Or : GroundConnective.And);

    public bool IsDisjunction => Formula.Connective == (Sign == Sign.Not ? GroundConnective.And : GroundConnective.Or);

    public SignedFormula Negated => new(Formula, Negate(Sign));

    public SignedFormula Operand(int index) => new(Formula.Operands[index], Sign);

    private static Sign Negate(Sign sign) => sign == Sign.Not ? Sign.NotNot : Sign.Not;
}
