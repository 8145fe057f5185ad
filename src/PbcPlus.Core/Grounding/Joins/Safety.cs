namespace PbcPlus.Core.Grounding;

/// <summary>Explains why a variable gets no value.</summary>
internal static class Safety
{
    /// <summary>The error for a rule whose body leaves some variable without a value.</summary>
    public static ProgramException Error(NormalRule rule, List<RuleLiteral> stuck, HashSet<string> bound)
    {
        List<(Term, string)> outputs = [.. rule.Probabilities.Select(term => (term, "in a probability"))];
        foreach (var literal in rule.Head)
        {
            if (literal is AtomLiteral atom && rule.Kind != HeadKind.Penalty)
                outputs.Add((atom.Atom, atom.Name is WeakConstraints.Clingo or WeakConstraints.Plingo ? "in the cost" : "in the head"));
        }

        if (rule.Weight is not null)
            outputs.Add((rule.Weight, "in the weight"));
        return Error(stuck, outputs, bound, isLocal: false, rule.Location);
    }

    /// <summary>The error for literals and terms of which some have unbound variables.</summary>
    /// <param name="stuck">The literals that could not be placed in a join.</param>
    /// <param name="outputs">The terms that the join was to give values to, each with where it stands, in words.</param>
    /// <param name="bound">The variables that have values.</param>
    /// <param name="isLocal">Whether the join is a condition rather than a body.</param>
    /// <param name="rule">The rule.</param>
    public static ProgramException Error(
        List<RuleLiteral> stuck, IEnumerable<(Term, string)> outputs, HashSet<string> bound, bool isLocal, SourceLocation rule)
    {
        var uses = new List<(Term Variable, string Place)>();
        var assigned = new HashSet<string>();
        foreach (var (term, place) in outputs)
            Note(term, place);
        foreach (var literal in stuck)
        {
            if (literal is ComparisonLiteral { Comparison: ComparisonOperator.Equal } equation)
            {
                Term[] sides = [equation.Left, equation.Right];
                assigned.UnionWith(sides.Where(side => side.Kind == TermKind.Variable).Select(side => side.Name));
                var isLifted = equation.Left.Kind == TermKind.Variable && Variables.Spelling(equation.Left.Name).Length == 0;
                var place = !isLifted ? "in an equation that cannot be solved for it"
                    : equation.Right.Kind == TermKind.Interval ? "in the end of an interval"
                    : "in arithmetic that cannot be solved for it";
                literal.VisitTerms(term => Note(term, place));
            }
            else if (literal is AggregateLiteral aggregate)
            {
                foreach (var guard in aggregate.Guards)
                    Note(guard.Term, "in the bound of an aggregate");
            }
            else if (literal is not Implication)
            {
                literal.VisitTerms(term => Note(term, literal is AtomLiteral ? "under 'not'" : "in a comparison"));
            }
        }

        // A variable that an equation would assign is unsafe only because another is.
        var (variable, _) = uses.OrderBy(use => Variables.Spelling(use.Variable.Name).Length == 0)
            .ThenBy(use => assigned.Contains(use.Variable.Name)).First();
        var places = uses.Where(use => use.Variable.Name == variable.Name).Select(use => use.Place).Distinct().ToList();
        var sets = stuck.Where(literal => literal is AggregateLiteral or Implication && Variables.Within(literal).Contains(variable.Name))
            .Select(literal => literal is Implication ? "a conditional literal" : "an aggregate").Distinct().ToList();
        var reason = sets.Count == 0
            ? $"it stands only {string.Join(" and ", places)}, so nothing gives it a value"
            : $"it stands {string.Join(" and ", places)}, and {string.Join(" or ", sets)} cannot give it a value";
        var scope = isLocal || variable.Name.EndsWith("#local", StringComparison.Ordinal) ? "its condition or the body" : "the body";
        return new ProgramException(
            $"The variable {Variables.Spelling(variable.Name)} is unsafe: {reason}. Put it in a positive atom of {scope}.",
            variable.Location ?? rule);

        void Note(Term term, string place) => term.Visit(part =>
        {
            if (part.Kind == TermKind.Variable && !bound.Contains(part.Name))
                uses.Add((part, place));
        });
    }
}
