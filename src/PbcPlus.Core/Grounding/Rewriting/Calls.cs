using System.Collections.Immutable;

namespace PbcPlus.Core.Grounding;

/// <summary>Grounds on demand the clauses of ProbLog that only a caller gives values to, such as <c>0.5::heads(C).</c></summary>
/// <remarks>
/// This is the magic sets transformation (Bancilhon, Maier, Sagiv and Ullman, 1986), with one mode for each predicate. A call is a fact
/// wherever it can be made, so it only selects instances, and changes no probability.
/// </remarks>
internal sealed class Calls
{
    private readonly Dictionary<Statement, ClauseModes> _clauses = [];
    private readonly Dictionary<Predicate, SortedSet<int>> _inputs = [];

    /// <summary>The predicates that are ground on demand, each with a clause that makes it so.</summary>
    private readonly Dictionary<Predicate, SourceLocation> _onDemand = [];
    private readonly List<Statement> _added = [];

    /// <param name="program">A program whose directives and negated heads are rules.</param>
    /// <param name="asked">The atoms of queries and evidence from outside the program.</param>
    /// <exception cref="ProgramException">A variable has no value where it needs one.</exception>
    public Calls(LogicProgram program, IEnumerable<AtomLiteral> asked)
    {
        foreach (var statement in program.Statements)
        {
            if (statement.Clause is not null && statement is not Rule { Body: [], Head: [AtomLiteral { Atom.HasVariables: false }] })
                _clauses[statement] = new(statement);
        }

        Analyse();
        Program = program;
        if (_onDemand.Count == 0)
            return;

        Statement[] guarded = [.. program.Statements.Select(Guard)];
        foreach (var atom in asked)
            CallFromOutside(atom, new SourceLocation("<query>", 1));

        // An atom that one clause derives uncalled must get the other clauses too, or its probability would be too low.
        foreach (var (predicate, location) in _onDemand)
        {
            var variables = Enumerable.Range(0, predicate.Arity)
                .Select(i => Term.HelperVariable(FormattableString.Invariant($"#v{i}"), null));
            var atom = LiteralRewriter.HelperAtom(predicate.Name, variables);
            AddCall(CallOf(atom), [atom], location);
        }

        Program = new([.. guarded, .. _added]);
    }

    public LogicProgram Program { get; }

    public bool HasOnDemand => _onDemand.Count > 0;

    /// <summary>The error for a question about an atom that a grounding left out, because nothing called it.</summary>
    public static ProgramException Uncalled(AtomLiteral atom) => new(
        $"{atom.Predicate} is ground only for the values that it is called with. Add query({atom.Atom}). to the program.",
        atom.Atom.Location);

    public bool IsOnDemand(Predicate predicate) => _onDemand.ContainsKey(predicate);

    private IEnumerable<int> InputsOf(Predicate predicate) => _inputs.TryGetValue(predicate, out var positions) ? positions : [];

    private void Analyse()
    {
        var callers = _clauses.Values.SelectMany(clause => clause.Body.OfType<AtomLiteral>().Select(atom => (atom.Predicate, clause)))
            .ToLookup(call => call.Predicate, call => call.clause);
        var pending = new Queue<ClauseModes>(_clauses.Values);
        while (pending.TryDequeue(out var clause))
        {
            clause.Follow(InputsOf);
            if (clause.Inputs.Count == 0)
                continue;
            clause.IsGuarded = !clause.IsSafe() || clause.Body.OfType<AtomLiteral>().Any(atom => IsOnDemand(atom.Predicate));
            foreach (var head in clause.Heads)
            {
                var hasGrown = AddInputs(head, clause.Inputs);
                hasGrown |= clause.IsGuarded && _onDemand.TryAdd(head.Predicate, clause.Statement.Location);
                foreach (var caller in hasGrown ? callers[head.Predicate] : [])
                    pending.Enqueue(caller);
            }
        }
    }

    private bool AddInputs(AtomLiteral head, List<Term> variables)
    {
        _inputs.TryAdd(head.Predicate, []);
        var (positions, arguments) = (_inputs[head.Predicate], head.Atom.Arguments);
        var known = positions.Count;
        foreach (var variable in variables)
        {
            var places = Enumerable.Range(0, arguments.Length).Where(i => ClauseModes.Holds(arguments[i], variable)).ToList();
            if (!positions.Overlaps(places))
                positions.Add(places[0]);
        }

        return positions.Count > known;
    }

    private AtomLiteral CallOf(AtomLiteral atom) =>
        LiteralRewriter.HelperAtom($"#call {atom.Predicate}", InputsOf(atom.Predicate).Select(position => atom.Atom.Arguments[position]));

    private void AddCall(AtomLiteral call, ImmutableArray<RuleLiteral> body, SourceLocation location) =>
        _added.Add(new SpecialRule(SpecialKind.Call, [call], [], body, location));

    /// <summary>Adds the calls that a statement makes. If it needs a caller, it is returned with that condition.</summary>
    private Statement Guard(Statement statement)
    {
        if (!_clauses.TryGetValue(statement, out var clause))
        {
            if (statement.Clause is null)
                statement.Visit(atom => CallFromOutside(atom, statement.Location), _ => { });
            return statement;
        }

        // The heads of an annotated disjunction share one instance, whichever of them is called.
        ImmutableArray<RuleLiteral> guard = [];
        if (clause.IsGuarded)
        {
            var instance = NewHelper(clause.Inputs);
            foreach (var head in clause.Heads)
                AddCall(instance, [CallOf(head)], statement.Location);
            guard = [instance];
        }

        for (var i = 0; i < clause.Body.Length; i++)
        {
            if (clause.Body[i] is not AtomLiteral atom || !IsOnDemand(atom.Predicate))
                continue;
            ImmutableArray<RuleLiteral> before = [.. guard, .. clause.Body.Take(i)];
            AddCall(CallOf(atom), before, statement.Location);
            if (clause.IsGuarded && before.Any(literal => literal is ComparisonLiteral { Comparison: ComparisonOperator.Equal }))
                guard = [Supplementary(before, statement.Location)];
        }

        return guard.IsEmpty ? statement
            : statement is SpecialRule rule
                ? new SpecialRule(rule.Kind, rule.Atoms, rule.Terms, [.. guard, .. rule.Body], rule.Location) { Clause = rule.Clause }
                : new Rule(null, [clause.Heads[0]], [.. guard, .. clause.Body], statement.Location) { Clause = statement.Clause };
    }

    /// <summary>A fact for each instance of a conjunction.</summary>
    /// <remarks>After <c>S is T-1</c>, it lets an answer for S find its T by a look-up, rather than by trying every call.</remarks>
    private AtomLiteral Supplementary(ImmutableArray<RuleLiteral> conjunction, SourceLocation location)
    {
        var atom = NewHelper(Variables.Global(conjunction).Where(name => name != "_").Select(name => Term.HelperVariable(name, null)));
        AddCall(atom, conjunction, location);
        return atom;
    }

    private AtomLiteral NewHelper(IEnumerable<Term> arguments) =>
        LiteralRewriter.HelperAtom(FormattableString.Invariant($"#instance {_added.Count}"), arguments);

    /// <summary>A rule in clingo's language has no order in which to bind variables, so it can call only with written values.</summary>
    private void CallFromOutside(AtomLiteral written, SourceLocation location)
    {
        foreach (var atom in written.Alternatives().Where(atom => IsOnDemand(atom.Predicate)))
        {
            var call = CallOf(atom);
            if (call.Atom.HasVariables)
            {
                throw new ProgramException(
                    $"The clause at {_onDemand[atom.Predicate]} defines {atom.Predicate} only for the values that it is called with. "
                    + "Write out those values here.",
                    atom.Atom.Location ?? location);
            }

            AddCall(call, [], location);
        }
    }
}
