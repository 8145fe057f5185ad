namespace PbcPlus.Core.Grounding;

/// <summary>Finds and renames variables. A name made by rewriting has a <c>#</c>, and the user's own spelling before it.</summary>
internal static class Variables
{
    /// <summary>The name as the user wrote it; empty for a variable that only rewriting knows.</summary>
    public static string Spelling(string name) => name.IndexOf('#') is >= 0 and var mark ? name[..mark] : name;

    /// <summary>Whether the user gave the variable a name.</summary>
    public static bool IsNamed(string name) => Spelling(name) is not ("" or "_");

    public static HashSet<string> In(params IEnumerable<Term> terms)
    {
        var names = new HashSet<string>();
        foreach (var term in terms)
            Collect(term, names);
        return names;
    }

    public static HashSet<string> InLiterals(params IEnumerable<RuleLiteral> literals)
    {
        var names = new HashSet<string>();
        foreach (var literal in literals)
            Collect(literal, names);
        return names;
    }

    public static void Collect(Term term, HashSet<string> names)
    {
        if (term.Kind == TermKind.Variable)
            names.Add(term.Name);
        if (!term.HasVariables)
            return;
        foreach (var argument in term.Arguments)
            Collect(argument, names);
    }

    public static void Collect(RuleLiteral literal, HashSet<string> names) => literal.VisitTerms(term => Collect(term, names));

    /// <summary>The variables that stand outside aggregate elements and conditional literals.</summary>
    public static HashSet<string> Global(IEnumerable<RuleLiteral> literals) => InLiterals(literals
        .Where(literal => literal is AtomLiteral or ComparisonLiteral or AggregateLiteral)
        .Select(literal => literal is AggregateLiteral aggregate ? aggregate.WithElements([]) : literal));

    /// <summary>The variables of an aggregate's elements, or all those of any other literal.</summary>
    public static HashSet<string> Within(RuleLiteral set) =>
        InLiterals(set is AggregateLiteral aggregate ? aggregate.MapGuards(_ => 0) : set);

    /// <summary>The positive atoms of a conjunction that have one of some variables.</summary>
    public static List<AtomLiteral> AtomsWith(HashSet<string> names, IEnumerable<RuleLiteral> literals) =>
        [.. literals.OfType<AtomLiteral>().Where(atom => atom.Sign == Sign.Positive && In(atom.Atom).Overlaps(names))];

    /// <summary>Marks the variables that are not global, so that they meet no others of the same name.</summary>
    public static Term RenameLocal(Term term, HashSet<string> globals) => term switch
    {
        { HasVariables: false } => term,
        { Kind: TermKind.Variable } => term.Name == "_" || globals.Contains(term.Name)
            ? term
            : Term.HelperVariable(term.Name + "#local", term.Location),
        _ => term.MapArguments(argument => RenameLocal(argument, globals)),
    };
}
