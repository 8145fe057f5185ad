using System.Globalization;
using PbcPlus.Core;

namespace PbcPlus.DtLpMln;

/// <summary>Finds the decision atoms that fit the head of no rule, and so are free.</summary>
/// <remarks>The test looks at heads alone. An atom whose rule has a false body is forbidden by that rule, not forgotten.</remarks>
internal sealed class FreeDecisions(LogicProgram program, GroundOptions? options, CancellationToken cancellationToken)
{
    private readonly ILookup<Predicate, AtomLiteral> _heads = program.Outlines.SelectMany(rule => rule.DerivedAtoms())
        .SelectMany(head => head.Predicates().Select(predicate => (predicate, head))).ToLookup(pair => pair.predicate, pair => pair.head);

    private int _variables;

    public bool HasRules(Predicate predicate) => _heads.Contains(predicate);

    /// <summary>The free ones among the given atoms and among those that the program mentions of the given predicates.</summary>
    public List<Symbol> Find(IEnumerable<Predicate> predicates, IEnumerable<Symbol> atoms)
    {
        var candidates = new HashSet<Symbol>(atoms);
        var open = predicates.Where(predicate => !_heads[predicate].Any(FitsEverything)).ToList();
        if (open.Count > 0)
        {
            var choices = new Mentions(program, [.. open]).ChoiceRules().Concat(candidates.OrderBy(atom => atom).Select(ChoiceOf));
            var probe = Grounder.GroundVariant(program.Concat(new LogicProgram(choices)), options, cancellationToken);
            candidates.UnionWith(open.SelectMany(probe.AtomsOf).Select(atom => probe.SymbolOf(atom)!));
        }

        foreach (var group in candidates.GroupBy(DecisionSet.PredicateOf).Where(group => HasRules(group.Key)).ToList())
            candidates.ExceptWith(Fitting([.. group], _heads[group.Key]));
        return [.. candidates.OrderBy(atom => atom)];
    }

    public static Rule ChoiceOf(Symbol atom) => Rule.Of(Mentions.ChoiceOf(atom), "<decisions>", 1);

    private static Term Unsigned(AtomLiteral head) => head.Atom.Kind == TermKind.Negate ? head.Atom.Arguments[0] : head.Atom;

    private static bool FitsEverything(AtomLiteral head) =>
        Unsigned(head) is { Kind: TermKind.Function } atom && atom.Arguments.All(argument => argument.Kind == TermKind.Variable);

    /// <summary>
    /// The grounder does the matching, since it knows the constants, intervals and pools: <c>fits(I) :- atom(I, head).</c>
    /// </summary>
    private IEnumerable<Symbol> Fitting(Symbol[] atoms, IEnumerable<AtomLiteral> heads)
    {
        var index = Term.Variable("I");
        var facts = atoms.Select((atom, i) => Rule.Of(Term.Function("atom", [i, .. atom.Arguments.Select(Term.Of)])));
        var patterns = heads.Select(Unsigned).SelectMany(head => head.Kind == TermKind.Pool ? head.Arguments : [head]);
        var rules = patterns.Select(
            head => Rule.Of(Term.Function("fits", index)).If(Term.Function("atom", [index, .. head.Arguments.Select(Loosen)])));
        var matching = new LogicProgram([.. program.Statements.OfType<ConstantDefinition>(), .. facts, .. rules]);
        var matched = Grounder.Ground(matching, options, cancellationToken);
        return matched.AtomsOf(new("fits", 1)).Select(atom => atoms[matched.SymbolOf(atom)!.Arguments[0].IntegerValue]);
    }

    /// <summary>The term with a new variable for each part whose value a rule's body would give.</summary>
    private Term Loosen(Term term)
    {
        if (!term.HasVariables)
            return term;
        if (term.Kind != TermKind.Function)
            return Term.Variable("V" + (_variables++).ToString(CultureInfo.InvariantCulture));
        Term[] arguments = [.. term.Arguments.Select(Loosen)];
        return term.Name.Length == 0 ? Term.Tuple(arguments) : Term.Function(term.Name, arguments);
    }
}
