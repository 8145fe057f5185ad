namespace PbcPlus.Core.Grounding;

/// <summary>Refuses a cycle through negation among ProbLog's clauses, as ProbLog does. Its coins could give no model, or several.</summary>
internal static class NegativeCycles
{
    public static void Refuse(GroundedProgram grounded)
    {
        var strict = grounded.Source.Statements
            .Where(statement => statement.Clause is { IsStrict: true }).Select(statement => statement.Location).ToHashSet();
        if (strict.Count == 0)
            return;
        var all = grounded.Program.Rules;
        var cycles = new Dependencies(grounded.Program.Keeping(IsStrict), throughNegation: true);
        foreach (var rule in Enumerable.Range(0, all.Length).Where(IsStrict))
        {
            var head = all[rule].Head[0];
            var negated = all[rule].Body.Where(literal => literal.Sign != Sign.Positive);
            if (negated.Any(literal => cycles.ComponentOf(literal.Atom) == cycles.ComponentOf(head)))
            {
                throw new ProgramException(
                    $"Through this clause, {grounded.SymbolOf(head)?.ToString() ?? "an atom"} depends on its own negation, to which "
                    + "ProbLog gives no meaning. For stable models, start the file with '#dialect clingo.'",
                    grounded.LocationOf(rule));
            }
        }

        bool IsStrict(int rule) => all[rule].Head.Length == 1 && strict.Contains(grounded.LocationOf(rule));
    }
}
