using System.Collections.Immutable;

namespace PbcPlus.Core;

internal enum SpecialKind
{
    /// <summary><c>0.3::a; 0.5::b :- body.</c> The terms are the atoms' probabilities.</summary>
    Probabilistic,

    /// <summary><c>&amp;random { atom : range }</c>. The term, if there is one, names the experiment.</summary>
    Random,

    /// <summary><c>&amp;do { atom }</c>.</summary>
    Intervention,

    /// <summary>The grounder's own: its helper atom is a fact wherever the body can hold. It marks a call of a predicate.</summary>
    Call,

    /// <summary><c>#external atom. [true]</c></summary>
    TrueExternal,

    /// <summary><c>#external atom. [free]</c></summary>
    FreeExternal,

    /// <summary><c>#external atom.</c> It is the last kind whose atoms count as derived.</summary>
    FalseExternal,

    /// <summary><c>&amp;pr { atom } = p</c>. The terms are the probability, and perhaps the experiment's name.</summary>
    Assigned,

    /// <summary><c>&amp;query(atom)</c>.</summary>
    Query,

    /// <summary>A weak constraint as clingo reads it. The terms are the weight, the level and the tuple.</summary>
    Cost,

    /// <summary>The same as plingo reads it: at level 0 the weight is a log-weight.</summary>
    PlingoCost,
}

/// <summary>A statement of clingo, plingo or ProbLog that has a body like a rule's, and a meaning of its own.</summary>
internal sealed class SpecialRule(
    SpecialKind kind, ImmutableArray<AtomLiteral> atoms, ImmutableArray<Term> terms, ImmutableArray<RuleLiteral> body,
    SourceLocation location)
    : Statement(location)
{
    public SpecialKind Kind { get; } = kind;

    public ImmutableArray<AtomLiteral> Atoms { get; } = atoms;

    public ImmutableArray<Term> Terms { get; } = terms;

    public ImmutableArray<RuleLiteral> Body { get; } = body;

    internal override Rule Outline => field ??= new(null, Kind <= SpecialKind.FalseExternal ? [.. Atoms] : [], Body, Location);

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm)
    {
        foreach (var term in Terms)
            onTerm(term);
        foreach (var atom in Atoms)
            onAtom(atom);
        foreach (var literal in Body)
            literal.Visit(onAtom, onTerm);
    }
}

/// <summary><c>#defined p/1.</c>: it is no slip that no rule derives the predicate.</summary>
internal sealed class DefinedPredicate(Predicate predicate, SourceLocation location) : Statement(location)
{
    public Predicate Predicate { get; } = predicate;
}

/// <summary><c>#heuristic</c> or <c>#project</c>. They guide clingo's search when an option asks for that, and change no model.</summary>
/// <param name="text">The directive as it was written.</param>
/// <param name="terms">The terms in it, which may name constants.</param>
/// <param name="location">Where it stands.</param>
internal sealed class SolverHint(string text, ImmutableArray<Term> terms, SourceLocation location) : Statement(location)
{
    public string Text { get; } = text;

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm)
    {
        foreach (var term in terms)
            onTerm(term);
    }
}
