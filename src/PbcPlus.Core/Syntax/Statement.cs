using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using System.Text;

namespace PbcPlus.Core;

/// <summary>A rule or a directive. Immutable.</summary>
public abstract class Statement
{
    private protected Statement(SourceLocation location) => Location = location;

    /// <summary>Where the statement was read, or the line of C# that built it.</summary>
    public SourceLocation Location { get; }

    /// <summary>The clause of ProbLog that it was read from, if any.</summary>
    internal ProbLogClause? Clause { get; init; }

    /// <summary>The markers of what is still to be learnt: its weight, or some of its probabilities.</summary>
    internal IEnumerable<Term> Unknowns => this switch
    {
        Rule { Weight: { Kind: TermKind.UnknownWeight } weight } => [weight],
        SpecialRule { Kind: SpecialKind.Probabilistic } rule => rule.Terms.Where(term => term.Kind == TermKind.UnknownWeight),
        _ => [],
    };

    /// <summary>A rule that reads and derives the same atoms; null for a statement that bears on no model.</summary>
    internal virtual Rule? Outline => null;

    /// <summary>The statement as a program spells it, with its full stop.</summary>
    public override string ToString() => new StringBuilder().AppendStatement(this).ToString();

    /// <summary>Calls one action on each atom, and the other on each outermost term that is not an atom's.</summary>
    internal virtual void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm)
    {
    }
}

/// <summary><c>#const name = value.</c></summary>
public sealed class ConstantDefinition : Statement
{
    /// <summary>Defines a constant.</summary>
    /// <exception cref="ArgumentException">The name is not one, or the value has a variable, an interval or a pool.</exception>
    public ConstantDefinition(string name, Term value, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        : this(Names.RequireName(name, nameof(name)), Guard.NotNull(value), new(file, line))
    {
        if (!value.IsSingleValue)
            throw new ArgumentException(NotOneValue(name, value), nameof(value));
    }

    internal ConstantDefinition(string name, Term value, SourceLocation location)
        : base(location)
    {
        Name = name;
        Value = value;
    }

    /// <summary>The name that is replaced wherever it stands as a term.</summary>
    public string Name { get; }

    /// <summary>Its value, unless grounding is given another.</summary>
    public Term Value { get; }

    /// <summary>Whether it is marked <c>[override]</c>, and so takes the place of plain definitions.</summary>
    internal bool Overrides { get; init; }

    internal static string NotOneValue(string name, Term value) =>
        $"The constant {name} needs one value, without variables, intervals or pools, but is given {value}.";

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm) => onTerm(Value);
}

/// <summary><c>#domain p(X).</c>: the atom joins the body of each rule that has one of its variables.</summary>
public sealed class DomainDeclaration : Statement
{
    /// <summary>Declares the domain of an atom's variables.</summary>
    /// <exception cref="ArgumentException">The term is not an atom.</exception>
    public DomainDeclaration(Term atom, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        : this(new AtomLiteral(atom), new SourceLocation(file, line))
    {
    }

    internal DomainDeclaration(AtomLiteral literal, SourceLocation location)
        : base(location) => Literal = literal;

    /// <summary>The atom that is added to bodies.</summary>
    public AtomLiteral Literal { get; }

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm) => onAtom(Literal);
}

/// <summary><c>#show p/1.</c>, which hides the predicates that no such directive names, or <c>#show.</c>, which names none.</summary>
public sealed class ShowPredicate : Statement
{
    /// <summary>Shows a predicate, or with null only hides the others.</summary>
    public ShowPredicate(Predicate? predicate, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        : this(predicate, new SourceLocation(file, line))
    {
    }

    internal ShowPredicate(Predicate? predicate, SourceLocation location)
        : base(location) => Predicate = predicate;

    /// <summary>The predicate to show, if any.</summary>
    public Predicate? Predicate { get; }
}

/// <summary><c>#show term : body.</c>: a model shows the term for each instance of the body that it satisfies.</summary>
public sealed class ShowTerm : Statement
{
    /// <summary>Shows a term under a condition.</summary>
    public ShowTerm(Term term, IEnumerable<RuleLiteral> body, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
        : this(Guard.NotNull(term), Rule.RequireBody(body), new SourceLocation(file, line))
    {
    }

    internal ShowTerm(Term term, ImmutableArray<RuleLiteral> body, SourceLocation location)
        : base(location)
    {
        Term = term;
        Body = body;
    }

    /// <summary>The term to show.</summary>
    public Term Term { get; }

    /// <summary>The conjunction under which it shows.</summary>
    public ImmutableArray<RuleLiteral> Body { get; }

    internal override void Visit(Action<AtomLiteral> onAtom, Action<Term> onTerm)
    {
        onTerm(Term);
        foreach (var literal in Body)
            literal.Visit(onAtom, onTerm);
    }
}
