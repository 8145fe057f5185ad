namespace PbcPlus.Core.Grounding;

/// <summary>The predicates and names that a program's rules can produce, to warn of atoms that are probably misspelled.</summary>
internal sealed class Vocabulary
{
    /// <summary>The predicates that are built into ProbLog or its list library, and that no rule here can stand for.</summary>
    private const string BuiltIns =
        " all all_or_none append arg assert asserta assertz atom atom_concat atom_length atom_number atomic between call callable clause "
        + "compare compound consult cut debugprint error fail false findall float forall functor ground integer is_list last length "
        + "maplist max_list member memberchk min_list msort nl nonvar nth0 nth1 number numbervars once plus retract retractall reverse "
        + "select select_uniform select_weighted sort subquery succ sum_list true use_module var write writeln writenl ";

    private readonly HashSet<string> _names = new(StringComparer.Ordinal);
    private readonly bool _hasProbabilities;

    public Vocabulary(LogicProgram program, IDictionary<string, Term> constants)
    {
        Action<Term> addNames = AddNames;
        Action<AtomLiteral> skip = _ => { };
        foreach (var (name, value) in constants)
        {
            _names.Add(name);
            AddNames(value);
        }

        foreach (var statement in program.Statements)
        {
            statement.Visit(skip, addNames);
            _hasProbabilities |= statement is SpecialRule { Kind: SpecialKind.Probabilistic };
            if (statement is ConstantDefinition constant)
                _names.Add(constant.Name);
            if (statement is DefinedPredicate defined)
                Derived.TryAdd(defined.Predicate, defined.Location);
            if (statement.Outline is not { } rule)
                continue;
            foreach (var atom in rule.DerivedAtoms())
            {
                foreach (var predicate in atom.Predicates())
                    Derived.TryAdd(predicate, rule.Location);
                AddNames(atom.Unsigned);
            }
        }
    }

    /// <summary>The predicates in heads or declared <c>#defined</c>, each with its first rule.</summary>
    public Dictionary<Predicate, SourceLocation> Derived { get; } = [];

    /// <summary>A sentence that names the derived predicate with the nearest name, after a space; or nothing.</summary>
    public string HintFor(Predicate predicate) =>
        Hint(predicate.ToString(), Derived.Keys.Where(known => !known.IsHelper).Select(known => known.ToString()));

    /// <summary>In clingo's language an atom without rules is false, and may be meant so. To ProbLog, calling one is an error.</summary>
    /// <exception cref="ProgramException">A clause of ProbLog calls an undefined predicate, or a rule calls one of Prolog's.</exception>
    public void RefuseUndefined(LogicProgram program)
    {
        foreach (var statement in program.Statements.Where(statement => _hasProbabilities || statement.Clause is not null))
            statement.Visit(atom => RefuseUndefined(atom, statement), _ => { });
    }

    public void WarnOfUnderivable(LogicProgram program, GroundingBudget budget)
    {
        var seen = new HashSet<Predicate>();
        var strangers = new HashSet<string>(StringComparer.Ordinal);
        Action<AtomLiteral> check = atom =>
        {
            foreach (var predicate in atom.Predicates())
                Check(predicate, atom.Atom.Location);
            CheckNames(atom.Unsigned, atom);
        };
        Action<Term> skip = _ => { };
        foreach (var statement in program.Statements)
        {
            if (budget.Warnings.Count > GroundingBudget.MaxWarnings)
                return;
            budget.Location = statement.Location;
            if (statement is ShowPredicate { Predicate: { } shown })
                Check(shown, statement.Location);
            else if (statement is not Rule { Head: [AtomLiteral { Sign: Sign.Positive }], Body: [] })
                statement.Visit(check, skip);
        }

        void Check(Predicate predicate, SourceLocation? location)
        {
            if (!Derived.ContainsKey(predicate) && seen.Add(predicate))
                Warn(predicate.ToString(), predicate.ToString(), () => HintFor(predicate), location);
        }

        // Under arithmetic a name is a missing constant, which has its own warning.
        void CheckNames(Term term, AtomLiteral atom)
        {
            foreach (var argument in term.Arguments)
            {
                if (argument.Kind is not (TermKind.Function or TermKind.Pool))
                    continue;
                if (!argument.Arguments.IsEmpty)
                    CheckNames(argument, atom);
                else if (argument.Name is not "" and var name && name != atom.Name && !_names.Contains(name) && strangers.Add(name))
                    Warn($"{atom.Atom}, since none gives the name {name}", name, () => Hint(name, _names), argument.Location);
            }
        }

        void Warn(string what, string name, Func<string> hint, SourceLocation? location)
        {
            if (budget.Warnings.Count <= GroundingBudget.MaxWarnings)
                budget.Warn(name, $"No rule can derive {what}.{hint()}", location);
        }
    }

    private static string Hint(string name, IEnumerable<string> known) =>
        Names.Nearest(name, known) is { } nearest ? $" The nearest name is {nearest}." : "";

    private void RefuseUndefined(AtomLiteral atom, Statement statement)
    {
        if (atom.Predicates().FirstOrDefault(predicate => !Derived.ContainsKey(predicate)) is not { } undefined)
            return;
        var name = undefined.Name[(undefined.Name.IndexOf(' ') + 1)..];
        var isBuiltIn = BuiltIns.Contains($" {name} ", StringComparison.Ordinal)
            && (undefined.Arity > 0 ? statement.Clause is not null || name == "between" : name is "true" or "fail" or "false" or "nl");
        var reason = (isBuiltIn, statement.Clause) switch
        {
            (true, null) => $"{undefined} is built into Prolog, but this file has clingo's syntax. Write #true, #false, or X = Low..High.",
            (true, _) => $"Prolog's {undefined} is not supported. There are true, fail, between, is, the comparisons, \\+ and ';'.",
            (_, { IsStrict: true }) => $"No clause defines {name}/{undefined.Arity}, which is an error in ProbLog.{HintFor(undefined)} "
                + "To say that it never holds, give it a clause with the body 'fail'.",
            _ => null,
        };
        if (reason is not null)
            throw new ProgramException(reason, atom.Atom.Location ?? statement.Location);
    }

    private void AddNames(Term term)
    {
        if (term is { Kind: TermKind.Function, Arguments.IsEmpty: true })
            _names.Add(term.Name);
        foreach (var argument in term.Arguments)
            AddNames(argument);
    }
}
