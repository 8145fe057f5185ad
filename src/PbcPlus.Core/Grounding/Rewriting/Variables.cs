namespace PbcPlus.Core.Grounding;

/// <summary>Finds and renames variables. A name made by rewriting has a <c>#</c>, and the user's own spelling before it.</summary>
internal static class Variables
{
    /// <summary>The name as the user wrote it; empty for a variable that only rewriting knows.</summary>
    public static string Spelling(string name) => name.IndexOf('#') is >= 0 and var mark ? name[..mark] : name;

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

    /// <summary>Adds the variables that stand outside aggregate elements and conditional literals.</summary>
    public static void CollectGlobal(List<RuleLiteral> literals, HashSet<string> names)
    {
        foreach (var literal in literals)
        {
            if (literal is AggregateLiteral aggregate)
            {
                foreach (var guard in aggregate.Guards)
                    Collect(guard.Term, names);
            }
            else if (literal is AtomLiteral or ComparisonLiteral)
            {
                Collect(literal, names);
            }
        }
    }

    /// <summary>The positive atoms of a conjunction that have one of some variables.</summary>
    public static List<AtomLiteral> AtomsWith(HashSet<string> names, IEnumerable<RuleLiteral> literals) =>
    [
        .. literals.OfType<AtomLiteral>().Where(atom =>
        {
            var own = new HashSet<string>();
            Collect(atom, own);
            return atom.Sign == Sign.Positive && own.Overlaps(names);
        }),
    ];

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
