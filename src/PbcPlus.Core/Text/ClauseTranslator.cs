using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>Turns one clause of ProbLog into rules with the same meaning, whose literals keep the clause's order.</summary>
/// <remarks>
/// A disjunction, or the negation of more than an atom, becomes a helper predicate (the Lloyd-Topor transformation). A helper is named by
/// its definition, so two that share a name, in whichever files, are the same.
/// </remarks>
internal sealed class ClauseTranslator(
    List<Term> heads, List<Term> probabilities, Term? body, ProbLogClause clause, SourceLocation location)
{
    private readonly List<Statement> _helpers = [];

    /// <summary>How often each variable stands in the clause.</summary>
    private Dictionary<string, int> Occurrences => field ??= Count([.. heads, .. probabilities, .. body is null ? [] : new[] { body }]);

    /// <summary>How often each stands where ProbLog evaluates it.</summary>
    private Dictionary<string, int> Evaluations => field ??= Count([.. probabilities, .. EvaluatedIn(body!)]);

    public void AddTo(List<Statement> statements)
    {
        var atoms = heads.ConvertAll(HeadOf);
        var literals = body is null ? [] : BodyOf(body);
        statements.Add(probabilities.Count == 0
            ? new Rule(null, [atoms[0]], literals, location) { Clause = clause }
            : new SpecialRule(SpecialKind.Probabilistic, [.. atoms], [.. probabilities.Select(ProbabilityOf)], literals, location)
            {
                Clause = clause,
            });
        statements.AddRange(_helpers);
    }

    private static Dictionary<string, int> Count(List<Term> terms)
    {
        var counts = new Dictionary<string, int>();
        foreach (var term in terms)
        {
            term.Visit(part =>
            {
                if (part.Kind == TermKind.Variable)
                    counts[part.Name] = counts.GetValueOrDefault(part.Name) + 1;
            });
        }

        return counts;
    }

    private static IEnumerable<Term> EvaluatedIn(Term goal) => goal.Name switch
    {
        "," or ";" or Names.Negation => goal.Arguments.SelectMany(EvaluatedIn),
        "is" => goal.Arguments.Skip(1),
        _ => NumericComparison(goal.Name) is null ? [] : goal.Arguments,
    };

    private static ComparisonOperator? NumericComparison(string name) => name switch
    {
        "<" => ComparisonOperator.Less,
        ">" => ComparisonOperator.Greater,
        "=<" => ComparisonOperator.LessOrEqual,
        ">=" => ComparisonOperator.GreaterOrEqual,
        "=:=" => ComparisonOperator.Equal,
        "=\\=" => ComparisonOperator.NotEqual,
        _ => null,
    };

    private static bool IsOperation(Term term) =>
        term is { Kind: TermKind.Function, Arguments.IsEmpty: false } && (!Names.IsName(term.Name) || term.Name is "mod" or "rem" or "div");

    private static bool IsBuiltIn(Term atom) => (atom.Name, atom.Arguments.Length) is ("true" or "fail" or "false", 0) or ("between", 3);

    private static Term ProbabilityOf(Term term) => term.Kind == TermKind.Function ? Evaluated(term) : term;

    /// <param name="term">The expression.</param>
    /// <param name="conversion">The function to apply to its value, if any.</param>
    private static Term Evaluated(Term term, string? conversion = null)
    {
        ProbLogArithmetic.Check(term);
        var converted = conversion is null ? term : new(TermKind.Function, conversion, null, [term], term.Location);
        return new(TermKind.Evaluation, "", null, [converted], term.Location);
    }

    /// <summary>A term that is data. ProbLog keeps <c>1+2</c> there as it is and clingo makes it 3, so it is not guessed at.</summary>
    private static Term DataOf(Term term) => term switch
    {
        { Name: ",", Arguments: [var first, { Name: not "," } second] } =>
            new(TermKind.Function, "", null, [DataOf(first), DataOf(second)], term.Location),
        { Name: "," } => throw new ProgramException("Give a tuple of more than two terms a name, as in triple(A,B,C).", term.Location),
        _ when IsOperation(term) => throw new ProgramException(
            $"ProbLog does not work out '{term.Name}' here, but keeps it as a term, which is not supported. For its value, write "
            + "'X is ...' in the body. For a pair, write pair(A,B). For clingo's arithmetic, start the file with '#dialect clingo.'",
            term.Location),
        _ => term.MapArguments(DataOf),
    };

    private static Term AtomOf(Term term) => term.Kind == TermKind.Function && Names.IsName(term.Name)
        ? term.MapArguments(DataOf)
        : throw new ProgramException(
            term.Kind == TermKind.Variable
                ? "Expected an atom, but found a variable: calling a variable is not supported."
                : "Expected an atom: a name that starts with a lower-case letter, perhaps with arguments.",
            term.Location);

    private static AtomLiteral HeadOf(Term head)
    {
        if (head is { Name: Names.Negation, Arguments: [var denied] })
        {
            var atom = HeadOf(denied.Name == Names.Negation ? AtomOf(denied) : denied).Atom;
            return new(new Term(TermKind.Function, Names.DeniedPrefix + atom.Name, null, atom.Arguments, atom.Location));
        }

        if (IsBuiltIn(head))
            throw new ProgramException($"{head.Name} is built into ProbLog, and cannot be defined. Choose another name.", head.Location);
        return new(head is { Name: "query" or "evidence", Arguments: [{ Name: Names.Negation } negation, ..] }
            ? head.WithArguments([negation.MapArguments(AtomOf), .. head.Arguments.Skip(1).Select(DataOf)])
            : AtomOf(head));
    }

    private ImmutableArray<RuleLiteral> BodyOf(Term goal)
    {
        var literals = new List<RuleLiteral>();
        Add(goal, literals);
        return [.. literals];
    }

    private void Add(Term goal, List<RuleLiteral> literals)
    {
        switch (goal.Name, goal.Arguments)
        {
            case (",", var conjuncts):
                foreach (var conjunct in conjuncts)
                    Add(conjunct, literals);
                break;
            case (";", var alternatives):
                // Each value of any variable of a probabilistic clause is an instance of its own, so the helper hides none.
                literals.Add(Helper(goal, alternatives, probabilities.Count > 0 ? UnnegatedIn(goal) : []));
                break;
            case (Names.Negation, [var negated]):
                literals.Add(NegationOf(negated));
                break;
            case ("==", [var left, var right]):
                // An equation alone would give a variable its value, which '==' never does. The first test holds of any two values.
                literals.Add(new ComparisonLiteral(Term.Tuple(DataOf(left), DataOf(right)), ComparisonOperator.NotEqual, 0));
                literals.Add(new ComparisonLiteral(DataOf(left), ComparisonOperator.Equal, DataOf(right)));
                break;
            default:
                literals.Add(LiteralOf(goal));
                break;
        }
    }

    private RuleLiteral LiteralOf(Term goal) => (goal.Name, goal.Arguments) switch
    {
        ("true" or "fail" or "false", []) => new TruthLiteral(goal.Name == "true"),
        ("between", [var low, var high, var value]) => Equation(
            DataOf(value), new(TermKind.Interval, "", null, [DataOf(low), DataOf(high)], goal.Location)),
        ("is", [var result, var expression]) => Equation(DataOf(result), Evaluated(expression, "is")),
        ("=", [var name, var expression]) when IsOperation(expression) && IsOnlyEvaluated(name) => Equation(name, Evaluated(expression)),
        ("=", [var left, var right]) => Equation(DataOf(left), DataOf(right)),
        ("\\=" or "\\==", [var left, var right]) => new ComparisonLiteral(DataOf(left), ComparisonOperator.NotEqual, DataOf(right)),
        (var name, [var left, var right]) when NumericComparison(name) is { } comparison =>
            new ComparisonLiteral(Evaluated(left, "float"), comparison, Evaluated(right, "float")),
        _ => new AtomLiteral(AtomOf(goal)),
    };

    private static ComparisonLiteral Equation(Term left, Term right) => new(left, ComparisonOperator.Equal, right);

    /// <summary>Whether nothing can tell the variable of <c>P = 1/N</c> from the quotient's value.</summary>
    private bool IsOnlyEvaluated(Term term) =>
        term.Kind == TermKind.Variable && Occurrences[term.Name] == 1 + Evaluations.GetValueOrDefault(term.Name);

    private RuleLiteral NegationOf(Term goal)
    {
        var local = Count([goal]).Where(use => use.Value == Occurrences[use.Key]).ToDictionary(use => use.Key, use => use.Value);

        // The opposite of an inequation would be an equation, which binds variables as no negation does.
        if (goal.Name is not ("," or ";" or "==" or "\\=" or "\\==" or "between" or Names.Negation) && LiteralOf(goal) is var literal
            && (local.Count == 0 || (literal is AtomLiteral && local.Values.All(count => count == 1))))
            return literal.Map(WithoutLocals).Negated();
        return Helper(goal, goal.Name == ";" ? goal.Arguments : [goal], []).Negated();

        Term WithoutLocals(Term term) => term.Kind == TermKind.Variable && local.ContainsKey(term.Name)
            ? Term.HelperVariable("_", term.Location)
            : term.MapArguments(WithoutLocals);
    }

    private static HashSet<string> UnnegatedIn(Term goal) => goal.Name switch
    {
        "," or ";" => [.. goal.Arguments.SelectMany(UnnegatedIn)],
        Names.Negation => [],
        _ => [.. Count([goal]).Keys],
    };

    /// <summary>An atom that holds when one of the alternatives does. It has the variables that the rest of the clause shares.</summary>
    private AtomLiteral Helper(Term goal, ImmutableArray<Term> alternatives, HashSet<string> kept)
    {
        var shared = Count([goal]).Where(use => use.Value < Occurrences[use.Key] || kept.Contains(use.Key)).Select(use => use.Key).ToList();
        ImmutableArray<Term> arguments = [.. shared.Select(name => Term.HelperVariable(name, goal.Location))];
        var atom = new AtomLiteral(new Term(TermKind.Function, $"#{string.Join(",", shared)}: {goal}", null, arguments, goal.Location));
        foreach (var alternative in alternatives)
        {
            var literals = BodyOf(alternative);
            _helpers.Add(new Rule(null, [atom], literals, location) { Clause = clause with { Text = "" } });
        }

        return atom;
    }
}
