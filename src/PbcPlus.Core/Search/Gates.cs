namespace PbcPlus.Core.Search;

/// <summary>Literals that are equivalent to a conjunction or to a weight constraint. Use them before the first search.</summary>
internal static class Gates
{
    /// <summary>A literal that is true exactly when all the given ones are. Overwrites the span.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="literals">The conjuncts.</param>
    /// <param name="name">The literal to use if one is needed, or null for a new variable.</param>
    public static int DefineAnd(this ClauseSolver solver, Span<int> literals, int? name)
    {
        var open = 0;
        foreach (var literal in literals)
        {
            if (solver.IsFalse(literal))
                return Lit.False;
            if (!solver.IsTrue(literal))
                literals[open++] = literal;
        }

        if (open <= 1)
            return open == 0 ? Lit.True : literals[0];
        var gate = name ?? solver.NewVariable(tryTrue: true);
        var clause = open < 64 ? stackalloc int[open + 1] : new int[open + 1];
        for (var i = 0; i < open; i++)
        {
            solver.AddClause(Lit.Not(gate), literals[i]);
            clause[i] = Lit.Not(literals[i]);
        }

        clause[open] = gate;
        solver.AddClause(clause);
        return gate;
    }

    /// <summary>A literal that is true exactly when the true terms weigh at least the bound.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="terms">The terms, whose total weight fits in 64 bits.</param>
    /// <param name="bound">The weight to reach.</param>
    /// <param name="name">The literal to use if one is needed, or null for a new variable.</param>
    public static int DefineAtLeast(this ClauseSolver solver, WeightedLit[] terms, long bound, int? name)
    {
        long total = 0;
        foreach (var term in terms)
            total += term.Weight;
        if (bound <= 0 || bound > total)
            return bound <= 0 ? Lit.True : Lit.False;

        // Either half has the total as its slack, and the gate's weight takes away what the terms must not use.
        var gate = name ?? solver.NewVariable();
        solver.AddLinear([.. terms, new(Lit.Not(gate), bound)], total);
        var negated = Array.ConvertAll(terms, term => term with { Literal = Lit.Not(term.Literal) });
        solver.AddLinear([.. negated, new(gate, total - bound + 1)], total);
        return gate;
    }
}
