namespace PbcPlus.Core.Grounding;

/// <summary>Orders the literals of one conjunction: tests as soon as they can run, then whatever should have the fewest matches.</summary>
/// <param name="terms">The rule's terms.</param>
/// <param name="bound">The variables that have values. Those that the join binds are added.</param>
/// <param name="work">The run.</param>
internal sealed class JoinPlanner(TermCompiler terms, HashSet<string> bound, Workspace work)
{
    private readonly List<Step> _steps = [];

    /// <summary>The literals that could not be placed, because some variable gets no value.</summary>
    public List<RuleLiteral> Stuck { get; } = [];

    /// <summary>The bound parts of an atom: where they stand, and the terms.</summary>
    public static void FindKey(AtomLiteral atom, HashSet<string> bound, List<int[]> paths, List<Term> key)
    {
        Descend(atom.Unsigned, []);

        void Descend(Term function, int[] path)
        {
            for (var i = 0; i < function.Arguments.Length; i++)
            {
                var argument = function.Arguments[i];
                if (TermCompiler.IsBound(argument, bound))
                {
                    paths.Add([.. path, i]);
                    key.Add(argument);
                }
                else if (argument.Kind == TermKind.Function)
                {
                    Descend(argument, [.. path, i]);
                }
            }
        }
    }

    /// <summary>Plans the join.</summary>
    /// <param name="literals">The conjunction.</param>
    /// <param name="trigger">The position of the atom whose new rows set off the join, or -1.</param>
    /// <param name="planSet">Makes the step of an aggregate or an implication, or gives null while it lacks a variable.</param>
    public List<Step> Plan(IReadOnlyList<RuleLiteral> literals, int trigger = -1, Func<RuleLiteral, Step?>? planSet = null)
    {
        var pending = new List<int>();
        for (var i = 0; i < literals.Count; i++)
        {
            if (i == trigger)
                AddMatch((AtomLiteral)literals[i], Age.Trigger);
            else
                pending.Add(i);
        }

        while (pending.Count > 0)
        {
            // Weighing a literal takes about as long as 40 tries at matching one.
            work.Budget.Step(40 * pending.Count);
            pending.RemoveAll(i => TryTest(literals[i], AgeOf(i)));
            var placed = pending.FindIndex(i => TryAssignment(literals[i]));
            if (placed < 0 && (placed = Cheapest(literals, pending)) >= 0)
            {
                if (literals[pending[placed]] is AtomLiteral atom)
                    AddMatch(atom, AgeOf(pending[placed]));
                else
                    AddInterval((ComparisonLiteral)literals[pending[placed]]);
            }

            if (placed < 0 && (placed = pending.FindIndex(i => TrySet(literals[i]))) < 0)
                break;
            pending.RemoveAt(placed);
        }

        foreach (var i in pending)
            Stuck.Add(literals[i]);
        return _steps;

        Age AgeOf(int position) => trigger < 0 ? Age.Any : position < trigger ? Age.Older : Age.NoNewer;

        bool TrySet(RuleLiteral literal)
        {
            if (literal is not (AggregateLiteral or Implication) || planSet!(literal) is not { } step)
                return false;
            _steps.Add(step);
            return true;
        }
    }

    private bool IsBound(Term term) => TermCompiler.IsBound(term, bound);

    private bool TryTest(RuleLiteral literal, Age age)
    {
        switch (literal)
        {
            case TruthLiteral truth:
                _steps.Add(new TruthStep(truth.Value));
                return true;
            case AtomLiteral atom when IsBound(atom.Atom):
                if (atom.Sign == Sign.Positive)
                    AddMatch(atom, age);
                else
                    _steps.Add(new NegationStep(work.RelationFor(atom.Predicate), terms.Compile(atom.Unsigned.Arguments), atom.Sign, work));
                return true;
            case ComparisonLiteral test when IsBound(test.Left) && IsBound(test.Right):
                if (test.Right.Kind == TermKind.Interval)
                    AddInterval(test);
                else
                    AddComparison(test);
                return true;
            default:
                return false;
        }
    }

    private bool TryAssignment(RuleLiteral literal)
    {
        if (literal is not ComparisonLiteral { Comparison: ComparisonOperator.Equal, Right.Kind: not TermKind.Interval } equation)
            return false;
        var (target, source) = IsBound(equation.Right) ? (equation.Left, equation.Right) : (equation.Right, equation.Left);
        if (!IsBound(source) || terms.TryPattern(target, bound) is not { } pattern)
            return false;
        _steps.Add(new AssignmentStep(pattern, terms.Compile(source)));
        return true;
    }

    private int Cheapest(IReadOnlyList<RuleLiteral> literals, List<int> pending)
    {
        var (best, least) = (-1, double.PositiveInfinity);
        for (var i = 0; i < pending.Count; i++)
        {
            var matches = literals[pending[i]] switch
            {
                AtomLiteral { Sign: Sign.Positive } atom => ExpectedMatches(atom),
                ComparisonLiteral { Right: { Kind: TermKind.Interval } interval } when IsBound(interval) => ExpectedLength(interval),
                _ => double.PositiveInfinity,
            };
            if (matches < least)
                (best, least) = (i, matches);
        }

        return best;
    }

    /// <summary>Takes the variables of an atom to vary alike and apart. An open relation is taken to grow large.</summary>
    private double ExpectedMatches(AtomLiteral atom)
    {
        const int OpenSize = 1 << 20;
        var relation = work.RelationFor(atom.Predicate);
        var variables = Variables.In(atom.Atom);
        double all = variables.Count;
        variables.ExceptWith(bound);
        var matches = Math.Pow(relation.IsOpen ? Math.Max(OpenSize, relation.Rows.Count) : relation.Rows.Count, variables.Count / all);

        // An atom that shares no variable with those before it multiplies their matches, which is the last resort.
        return variables.Count == all && bound.Count > 0 && matches > 1 ? matches * OpenSize : matches;
    }

    private double ExpectedLength(Term interval)
    {
        const int UnknownLength = 100;
        if (interval.HasVariables)
            return UnknownLength;
        var (first, last) = (terms.ValueOf(interval.Arguments[0]), terms.ValueOf(interval.Arguments[1]));
        var length = first != SymbolTable.Undefined && last != SymbolTable.Undefined
            && work.Values.TryInteger(first, out var from) && work.Values.TryInteger(last, out var to) ? 1.0 + to - from : 0;
        return bound.Count > 0 && length > 1 ? length * (1 << 20) : length;
    }

    private void AddComparison(ComparisonLiteral test)
    {
        var (variable, other) = test.Left.HasVariables ? (test.Left, test.Right) : (test.Right, test.Left);
        var isOrder = test.Comparison is not (ComparisonOperator.Equal or ComparisonOperator.NotEqual);
        _steps.Add(new ComparisonStep(terms.Compile(test.Left), test.Comparison, terms.Compile(test.Right), work.Values)
        {
            Name = isOrder && variable.HasVariables && terms.IsPlainName(other) ? other : null,
        });
    }

    private void AddInterval(ComparisonLiteral equation)
    {
        var (name, ends) = (equation.Left.Name, terms.Compile(equation.Right.Arguments));
        _steps.Add(new IntervalStep(equation.Right, terms.SlotOf(name), !bound.Add(name), ends[0], ends[1], work));
    }

    private void AddMatch(AtomLiteral atom, Age age)
    {
        var (paths, key) = (new List<int[]>(), new List<Term>());
        FindKey(atom, bound, paths, key);
        var arguments = atom.Unsigned.Arguments;
        var isKey = new bool[arguments.Length];
        foreach (var path in paths)
            isKey[path[0]] = path.Length == 1;
        var columns = new Pattern?[arguments.Length];
        for (var i = 0; i < columns.Length; i++)
            columns[i] = isKey[i] ? null : terms.TryPattern(arguments[i], bound);
        var relation = work.RelationFor(atom.Predicate);
        _steps.Add(new MatchStep(relation, paths, terms.Compile(key), columns, relation.IsOpen ? age : Age.Any, work));
    }
}
