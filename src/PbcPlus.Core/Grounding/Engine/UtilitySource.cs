namespace PbcPlus.Core.Grounding;

/// <summary>Tells <see cref="Merges"/> where each instance of a utility rule has its amount from.</summary>
/// <remarks>
/// Two instances have different sources if they read the amount from different atoms, or differ in a variable that has a name and is no
/// tag. All written amounts have one source, since <c>utility(10)</c> is meant to count once however it is derived.
/// </remarks>
internal sealed class UtilitySource
{
    public const string Name = "utility";

    private readonly SourceLocation _location;
    private readonly string _label = "";
    private readonly int[] _variables = [];
    private readonly string? _advice;

    public UtilitySource(NormalRule rule, Term head, TermCompiler terms)
    {
        _location = rule.Location;
        if (!head.Arguments[0].HasVariables)
            return;
        var (amount, untagged) = (Variables.In(head.Arguments[0]), Variables.Global(rule.Body).Where(Variables.IsNamed).ToHashSet());

        var readings = Variables.AtomsWith(amount, rule.Body);
        readings.ForEach(atom => Variables.Collect(atom, untagged));
        untagged.ExceptWith(Variables.In(head.Arguments.Skip(1)));
        _label = "from " + string.Join(" ", readings.Select(atom => Shape(atom.Atom)));
        _variables = [.. untagged.Select(terms.SlotOf)];
        var missing = string.Join(", ", untagged.Except(amount).Where(Variables.IsNamed).Select(Variables.Spelling));
        _advice = missing.Length > 0
            ? $"Add what tells them apart as a further argument: utility({head.Arguments[0]}, {missing})."
            : "Add what tells them apart as a further argument, such as the object or a name for the rule.";

        static Term Shape(Term term) => term.Kind == TermKind.Variable ? Term.HelperVariable("_", null) : term.MapArguments(Shape);
    }

    /// <summary>The utility atom that a rule derives, if it does.</summary>
    public static AtomLiteral? HeadOf(NormalRule rule) =>
        rule is { Kind: HeadKind.Disjunction, Head: [AtomLiteral { Atom: { Name: Name, Arguments.IsEmpty: false } } head] } ? head : null;

    /// <summary>The utility predicates with a computed amount. One that a rule reads is an ordinary predicate.</summary>
    public static IEnumerable<Predicate> Computed(List<NormalRule> rules)
    {
        var computed = rules.Select(HeadOf).Where(head => head?.Atom.Arguments[0].HasVariables == true).Select(head => head!.Predicate);
        var read = rules.SelectMany(rule => rule.Body).SelectMany(literal => literal.Atoms()).Select(atom => atom.Predicate);
        return computed.Any() ? computed.Except(read) : [];
    }

    public void Note(Atom atom, Join body, int[] slots, Merges merges, Workspace work)
    {
        var entry = work.Atoms[atom.Id];
        var (predicate, row) = (entry.Relation!.Predicate, entry.Relation.Rows[entry.Row].ToArray());
        if (work.Values.SymbolOf(row[0]) is not { IsNumeric: true, RealValue: not 0 })
            return;
        if (!merges.OfAtoms.TryGetValue(atom.Id, out var merge))
            merges.OfAtoms.Add(atom.Id, merge = merges.Add(new()));
        merge.Add(_label, _variables, slots, body.Residues());
        if (_advice is not null)
        {
            merge.Error ??= () => new(
                $"Different things are each worth {work.Values.SymbolOf(predicate, row)} in one model, and equal atoms count once. "
                + _advice,
                _location);
        }
    }
}
