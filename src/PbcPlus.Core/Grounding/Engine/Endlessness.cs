namespace PbcPlus.Core.Grounding;

/// <summary>Proves of a rule such as <c>p(X+1) :- p(X).</c> that its grounding is infinite, long before a limit would stop it.</summary>
internal sealed class Endlessness(NormalRule rule, TermCompiler terms, int[] slots, Workspace work)
{
    /// <summary>Throws if the instance that the slots hold leads to another, and so on without end.</summary>
    public void Check()
    {
        if (rule is not { Kind: HeadKind.Disjunction or HeadKind.Choice, Head: [AtomLiteral head] })
            return;
        foreach (var source in rule.Body.OfType<AtomLiteral>().Where(atom => atom.Predicate == head.Predicate))
        {
            if (source.Sign == Sign.Positive && Counter(head, source) is { } counter)
            {
                var advice = $"Add a condition such as {counter} < 100, or step({counter}).";
                FormattableString reason =
                    $"Grounding would never end: this rule counts {counter} on and on, and nothing bounds it. {advice}";
                throw new ProgramLimitException(option: null, int.MaxValue, reason, rule.Location);
            }
        }
    }

    private static long? OffsetOf(Term term, string variable) => term switch
    {
        { Kind: TermKind.Variable } => term.Name == variable ? 0 : null,
        { Kind: TermKind.Add or TermKind.Subtract, Arguments: [{ Kind: TermKind.Variable } left, { Value.Kind: SymbolKind.Number } right] }
            when left.Name == variable => (term.Kind == TermKind.Add ? 1L : -1L) * right.Value.IntegerValue,
        _ => null,
    };

    private static bool IsAlwaysDefined(Term term, string counter) =>
        OffsetOf(term, counter) is not null || !term.HasVariables || term.Kind == TermKind.Variable
        || (term.Kind == TermKind.Function && term.Arguments.All(argument => IsAlwaysDefined(argument, counter)));

    /// <summary>The variable that grows, if the head fits the source again and the rest of the body goes on holding.</summary>
    private string? Counter(AtomLiteral head, AtomLiteral source)
    {
        var pairs = source.Unsigned.Arguments.Zip(head.Unsigned.Arguments, (from, to) => (From: from, To: to)).ToList();
        var changing = pairs.FindAll(pair => pair.From.ToString() != pair.To.ToString());
        var names = changing.Select(pair => pair.From.Name).ToHashSet();
        var growing = changing.Find(pair => OffsetOf(pair.To, pair.From.Name) is not (null or 0));
        if (growing.From is not { } counter || names.Count < changing.Count
            || !work.Values.TryInteger(slots[terms.SlotOf(counter.Name)], out var value)
            || changing.Exists(pair => pair.From.Kind != TermKind.Variable || !IsAlwaysDefined(pair.To, counter.Name))
            || pairs.Except(changing).Any(pair => Variables.In(pair.From).Overlaps(names)))
            return null;
        var direction = Math.Sign(OffsetOf(growing.To, counter.Name)!.Value);
        return rule.Body.TrueForAll(literal => literal == source || GoesOnHolding(literal)) ? Variables.Spelling(counter.Name) : null;

        bool GoesOnHolding(RuleLiteral literal) => literal switch
        {
            AtomLiteral { Sign: Sign.Not } atom => work.RelationFor(atom.Predicate) is { IsOpen: false } relation
                && atom.Unsigned.Arguments.All(argument => IsAlwaysDefined(argument, counter.Name))
                && (!Variables.In(atom.Atom).Overlaps(names) || atom.Unsigned.Arguments.Where((argument, i) =>
                    OffsetOf(argument, counter.Name) is { } offset && IsBeyond(value + offset, relation, i)).Any()),
            AtomLiteral { Sign: Sign.Positive } or ComparisonLiteral => !Variables.InLiterals(literal).Overlaps(names),
            _ => false,
        };

        bool IsBeyond(long number, Relation relation, int column) => Enumerable.Range(0, relation.Rows.Count)
            .All(row => !work.Values.TryInteger(relation.Rows[row][column], out var known) || Math.Sign(number - known) == direction);
    }
}
