namespace PbcPlus.Core.Grounding;

/// <summary>Refuses evidence on an atom that the program does not know. Observing it to be false would say nothing, in silence.</summary>
internal sealed class EvidenceCheck(GroundedProgram grounded, Vocabulary vocabulary, Database database)
{
    private ArgumentValues Values => field ??= new(grounded.Directed, database);

    /// <summary>Checks a constraint of the evidence.</summary>
    /// <param name="constraint">An observation of one atom, or any constraint from outside the program.</param>
    /// <param name="relationFor">Gives a predicate's atoms, if they are not those of the database.</param>
    /// <exception cref="ProgramException">It names an unknown atom, or is ProbLog's evidence with an uncertain body.</exception>
    public void Require(Rule constraint, Func<Predicate, Relation?>? relationFor = null)
    {
        foreach (var atom in constraint.Body.Take(constraint.IsObservation ? 1 : int.MaxValue).SelectMany(literal => literal.Atoms()))
            RequireKnown(atom, constraint.Location);
        foreach (var atom in constraint.Body.Skip(1).Where(_ => constraint.HasCertainBody).SelectMany(literal => literal.Atoms()))
        {
            if (atom.Alternatives().Any(one => IsUncertain(one, (relationFor ?? database.Relations.GetValueOrDefault)(one.Predicate))))
            {
                throw new ProgramException(
                    "The body of evidence says what was observed, so it cannot be left to chance, and this part of it is. Observe each "
                    + "atom by itself. To observe that a holds if b does, derive an atom from b, \\+a, and observe that to be false.",
                    atom.Atom.Location ?? constraint.Location);
            }
        }
    }

    /// <exception cref="ProgramException">No rule derives the predicate, or an argument is none of its values.</exception>
    public void RequireKnown(AtomLiteral observed, SourceLocation? location)
    {
        foreach (var atom in observed.Alternatives())
        {
            var place = atom.Atom.Location ?? location;
            if (Objection(atom) is { } objection)
                throw new ProgramException($"No rule can derive {atom.Atom}, so it cannot be observed: {objection}", place);
        }
    }

    private static IEnumerable<Term> Choices(Term argument) =>
        argument.Kind == TermKind.Pool ? argument.Arguments.SelectMany(Choices) : argument.IsSingleValue ? [argument] : [];

    private bool IsUncertain(AtomLiteral atom, Relation? relation)
    {
        lock (database)
        {
            return atom.Atom.IsSingleValue && !atom.Predicate.IsHelper
                ? grounded.Find(atom) is { } found && !grounded.IsFact(found)
                : relation?.Atoms.Exists(id => database.Atoms[id].Truth == Truth.Open) == true;
        }
    }

    private string? Objection(AtomLiteral atom)
    {
        if (!vocabulary.Derived.ContainsKey(atom.Predicate))
            return atom.Atom.HasVariables ? null : $"no head has {atom.Predicate}.{vocabulary.HintFor(atom.Predicate)}";
        if (grounded.Find(atom) is not null)
            return null;
        lock (database)
        {
            return atom.Unsigned.Arguments.SelectMany((argument, position) => Choices(argument).Select(grounded.ValueOf).OfType<Symbol>()
                .Select(value => Values.Objection(atom.Predicate, position, value))).FirstOrDefault(objection => objection is not null);
        }
    }
}
