namespace PbcPlus.Core.Grounding;

/// <summary>Gives ProbLog's negated heads their meaning: an atom holds if some clause derives it and none denies it.</summary>
internal static class NegatedHeads
{
    private const string DerivedPrefix = "#derived ";

    public static LogicProgram Apply(LogicProgram program)
    {
        var denied = new Dictionary<Predicate, Statement>();
        foreach (var statement in program.Statements)
        {
            foreach (var atom in statement.Clause is null ? [] : statement.Outline!.DerivedAtoms())
            {
                if (atom.Name.StartsWith(Names.DeniedPrefix, StringComparison.Ordinal))
                    denied.TryAdd(new(atom.Name[Names.DeniedPrefix.Length..], atom.Atom.Arguments.Length), statement);
            }
        }

        return denied.Count == 0
            ? program
            : new([.. program.Statements.Select(Redirect), .. denied.Select(pair => Combination(pair.Key, pair.Value))]);

        Statement Redirect(Statement statement)
        {
            if (statement.Outline?.DerivedAtoms().FirstOrDefault(atom => atom.Predicates().Any(denied.ContainsKey)) is not { } derived)
                return statement;
            return statement switch
            {
                { Clause: null } => throw new ProgramException(
                    $"A ProbLog file has a negated head for {derived.Name}, so all its rules must be in ProbLog files.",
                    statement.Location),
                SpecialRule rule => new SpecialRule(rule.Kind, [.. rule.Atoms.Select(Rename)], rule.Terms, rule.Body, rule.Location)
                {
                    Clause = rule.Clause,
                },
                _ => new Rule(null, [Rename(derived)], statement.Outline.Body, statement.Location) { Clause = statement.Clause },
            };
        }

        AtomLiteral Rename(AtomLiteral atom) =>
            denied.ContainsKey(atom.Predicate) ? LiteralRewriter.HelperAtom(DerivedPrefix + atom.Name, atom.Atom.Arguments) : atom;
    }

    private static Rule Combination(Predicate predicate, Statement denial)
    {
        var variables = Enumerable.Range(1, predicate.Arity)
            .Select(place => Term.HelperVariable(FormattableString.Invariant($"_#{place}"), denial.Location)).ToList();
        return new(null, [AtomOf("")], [AtomOf(DerivedPrefix), AtomOf(Names.DeniedPrefix).Negated()], denial.Location)
        {
            Clause = denial.Clause,
        };

        AtomLiteral AtomOf(string prefix) => LiteralRewriter.HelperAtom(prefix + predicate.Name, variables);
    }
}
