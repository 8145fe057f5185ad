namespace PbcPlus.Core.Grounding;

internal enum HeadKind
{
    /// <summary>Atoms and conditional atoms; none for a constraint.</summary>
    Disjunction,

    /// <summary>One atom that may be chosen.</summary>
    Choice,

    /// <summary>One helper atom that marks an instance as violated, and so loses the weight.</summary>
    Penalty,

    /// <summary>Atoms of which chance picks at most one, by their probabilities.</summary>
    Probabilistic,

    /// <summary>One helper atom that is a fact wherever the body can hold.</summary>
    Call,

    /// <summary>One atom that is true unless a rule defines it. The body only gives the instances.</summary>
    TrueExternal,

    /// <summary>The same, but free.</summary>
    FreeExternal,
}

/// <summary>A rule in the few forms that the joins know.</summary>
/// <remarks>
/// It has no pools, plain braces or <c>_</c>. An interval stands only in <c>V = a..b</c>, and a positive body atom has no arithmetic on
/// variables. A conditional literal in the body is an <see cref="Implication"/>.
/// </remarks>
internal sealed class NormalRule(HeadKind kind, List<RuleLiteral> head, List<RuleLiteral> body, Term? weight, SourceLocation location)
{
    public HeadKind Kind { get; } = kind;

    public List<RuleLiteral> Head { get; } = head;

    public List<RuleLiteral> Body { get; } = body;

    public Term? Weight { get; } = weight;

    /// <summary>For a probabilistic rule, that of each atom.</summary>
    public IReadOnlyList<Term> Probabilities { get; init; } = [];

    public SourceLocation Location { get; } = location;
}

/// <summary>For each instance of the condition, some instance of some alternative holds.</summary>
internal sealed class Implication(List<RuleLiteral> condition, List<List<RuleLiteral>> alternatives) : RuleLiteral
{
    public List<RuleLiteral> Condition { get; } = condition;

    /// <summary>Each is one literal, with the equations that its intervals and arithmetic became.</summary>
    public List<List<RuleLiteral>> Alternatives { get; } = alternatives;

    public override string ToString() => string.Join(" | ", Alternatives.Select(Join)) + " : " + Join(Condition);

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm)
    {
        foreach (var literal in Condition)
            literal.Visit(onAtom, onTerm);
        foreach (var alternative in Alternatives)
        {
            foreach (var literal in alternative)
                literal.Visit(onAtom, onTerm);
        }
    }

    internal override RuleLiteral Map(Func<Term, Term> map) => new Implication(
        Condition.ConvertAll(literal => literal.Map(map)), Alternatives.ConvertAll(all => all.ConvertAll(literal => literal.Map(map))));

    internal override RuleLiteral Negated() => throw new InvalidOperationException("An implication stands only in a body.");

    private static string Join(List<RuleLiteral> literals) => string.Join(", ", literals);
}
