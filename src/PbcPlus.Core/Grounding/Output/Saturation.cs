namespace PbcPlus.Core.Grounding;

/// <summary>Lets a helper atom depend on the absence of atoms that in turn depend on it.</summary>
/// <remarks>
/// A recursive aggregate that is neither monotone nor antimonotone must be tested in each subset of a model, where <c>not p</c> would
/// test the model itself. So each such atom gets a complement that a subset has to hold unless it holds the atom. This is the rewriting
/// of Alviano, Faber and Gebser (2015). The complements follow from the model, so they change no count.
/// </remarks>
internal sealed class Saturation(RuleStore rules, Atom head, Predicate<Literal> isRecursive)
{
    private readonly Dictionary<int, int> _complements = [];

    /// <summary>A literal for "this one fails" that may stand positively in the rules for the head.</summary>
    public Literal Fails(Literal literal)
    {
        if (!isRecursive(literal))
            return RuleStore.Not(literal);
        if (_complements.TryGetValue(literal.Atom.Id, out var known))
            return new Atom(known);
        var complement = rules.NewHelper();
        _complements.Add(literal.Atom.Id, complement.Id);
        rules.Add([complement], literal.Atom.Not);
        rules.Add([complement], head);
        rules.Add([literal, complement], head.NotNot);
        return complement;
    }

    /// <summary>The conjunction fails, or one of the alternatives holds.</summary>
    public WeightConstraint Implies(Literal[] conjunction, params Literal[] alternatives) =>
        WeightConstraint.Any([.. Array.ConvertAll(conjunction, Fails), .. alternatives]);
}
