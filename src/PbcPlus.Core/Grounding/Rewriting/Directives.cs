namespace PbcPlus.Core.Grounding;

/// <summary>Gives the rules for <c>query</c> and <c>evidence</c> ProbLog's meaning.</summary>
/// <remarks>
/// In clingo's language these are also ordinary names. There a rule is a directive if its first argument is an atom of the program.
/// What could be either is refused, so that no query and no evidence is dropped in silence.
/// </remarks>
internal sealed class Directives(LogicProgram source)
{
    private const string Forms =
        "ProbLog's directives are query(ATOM), evidence(ATOM), evidence(ATOM, true) and evidence(ATOM, false), with no weight, and this "
        + "is none of them. For an ordinary predicate, choose another name.";

    private bool? _hasWeights;

    private HashSet<Predicate> Mentioned => field ??= [.. source.Predicates()];

    /// <summary>The predicates that a body or a <c>#show</c> looks at.</summary>
    private HashSet<Predicate?> Read => field ??=
    [
        .. source.Statements.SelectMany(statement => statement.Outline?.Body ?? (statement as ShowTerm)?.Body ?? [])
            .SelectMany(literal => literal.Atoms()).SelectMany(atom => atom.Predicates()),
        .. source.Statements.OfType<ShowPredicate>().Select(show => show.Predicate),
    ];

    private bool HasWeights => _hasWeights ??= source.Statements.Any(statement =>
        statement is Rule { Weight: not null } or SpecialRule { Kind: SpecialKind.Probabilistic or SpecialKind.Random });

    public static bool MayBeOne(Statement statement) => HeadsOf(statement).Count > 0;

    /// <summary>The constraint that a rule for <c>evidence</c> stands for; any other statement as it is.</summary>
    public static Statement AsConstraint(Statement statement) =>
        statement is Rule { Weight: null, Head: [AtomLiteral { Sign: Sign.Positive, Atom.Name: "evidence" } head] }
            ? Directive(head.Atom, statement)
            : statement;

    private static IReadOnlyList<Term> HeadsOf(Statement statement) => statement switch
    {
        Rule { Head: [AtomLiteral { Sign: Sign.Positive, Name: "query" or "evidence" } head] } => Alternatives(head),
        SpecialRule { Kind: SpecialKind.Probabilistic } rule => [.. rule.Atoms.Where(IsNamedSo).SelectMany(Alternatives)],
        _ => Array.Empty<Term>(),
    };

    private static bool IsNamedSo(AtomLiteral atom) => atom.Name is "query" or "evidence";

    private static List<Term> Alternatives(AtomLiteral head) =>
        [.. head.Alternatives().Select(one => one.Atom).Where(atom => atom is { Kind: TermKind.Function, Arguments.IsEmpty: false })];

    /// <summary>The atom that a directive is about, with its sign; null if its first argument is no atom.</summary>
    private static AtomLiteral? SubjectOf(Term head)
    {
        var isNegated = head.Arguments[0].Name == Names.Negation;
        var atom = isNegated ? head.Arguments[0].Arguments[0] : head.Arguments[0];
        return AtomLiteral.NameOf(atom) is { } name && Names.IsName(name) ? new(atom, isNegated ? Sign.Not : Sign.Positive) : null;
    }

    private static Statement Directive(Term head, Statement statement)
    {
        if (statement is not Rule { Weight: null } rule || head.Arguments.IsEmpty || SubjectOf(head) is not { } subject)
            throw new ProgramException(Forms, statement.Location);
        if (head is { Name: "query", Arguments.Length: 1 })
            return new SpecialRule(SpecialKind.Query, [subject], [], rule.Body, rule.Location) { Clause = rule.Clause };
        if (head is not { Name: "evidence", Arguments: [_] or [_, { Name: "true" or "false", Arguments: [] }] })
            throw new ProgramException(Forms, rule.Location);

        var isTrue = (head.Arguments is not [_, { Name: "false" }]) == (subject.Sign == Sign.Positive);
        if (isTrue && (subject.Atom.HasAnonymous || !Variables.In(subject.Atom).IsSubsetOf(Variables.Global(rule.Body))))
        {
            throw new ProgramException(
                "Evidence with a variable could mean some instance or all. For all, give the variable its values in a body, as in: "
                + "evidence(up(X)) :- node(X). For some, derive an atom from any instance, and observe that.",
                rule.Location);
        }

        var constraint = Rule.Observing(new(subject.Atom), isTrue, rule.Body, rule.Location);
        return new Rule(null, [], constraint.Body, rule.Location) { IsObservation = true, HasCertainBody = true, Clause = rule.Clause };
    }

    /// <summary>The directives that a statement stands for, and the statement itself if it is a rule as well, or instead.</summary>
    public IEnumerable<Statement> Apply(Statement statement)
    {
        var heads = HeadsOf(statement);
        var staysARule = heads.Count == 0;
        foreach (var head in heads)
        {
            var isRead = Read.Contains(new AtomLiteral(head).Predicate);
            var isDirective = IsDirective(head, statement, isRead);
            staysARule |= isRead || !isDirective;
            if (isDirective)
                yield return Directive(head, statement);
        }

        if (staysARule)
            yield return statement;
    }

    private bool IsDirective(Term head, Statement statement, bool isRead)
    {
        var hasArity = head.Arguments.Length <= (head.Name == "query" ? 1 : 2);
        if (statement.Clause is not null)
            return hasArity || !isRead;
        if (!hasArity || SubjectOf(head)?.Predicates().Any(Mentioned.Contains) != true)
            return !isRead && HasWeights;
        if (isRead && head.Name == "evidence")
        {
            throw new ProgramException(
                $"This could observe {head.Arguments[0]}, as in ProbLog, or be a fact for the rules that read it. To observe an atom, "
                + "write &evidence(ATOM, true). For an ordinary predicate, choose another name.",
                statement.Location);
        }

        return !isRead || statement is Rule { Weight: null };
    }
}
