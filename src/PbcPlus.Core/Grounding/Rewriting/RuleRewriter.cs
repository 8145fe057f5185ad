namespace PbcPlus.Core.Grounding;

/// <summary>Turns statements into normal rules.</summary>
internal sealed class RuleRewriter
{
    private readonly ILookup<string, AtomLiteral> _domains;
    private readonly GroundingBudget _budget;
    private readonly Pools _pools;
    private readonly LiteralRewriter _literals;

    /// <param name="program">The program whose <c>#domain</c> declarations apply.</param>
    /// <param name="budget">Knows the rule at work.</param>
    public RuleRewriter(LogicProgram program, GroundingBudget budget)
    {
        _budget = budget;
        _pools = new(budget);
        _literals = new(Rules, _pools, budget);
        _domains = program.Statements.OfType<DomainDeclaration>()
            .SelectMany(domain => Variables.In(domain.Literal.Atom).Where(name => name != "_"), Tuple.Create)
            .ToLookup(use => use.Item2, use => use.Item1.Literal);
    }

    /// <summary>The predicate whose argument is a term that <c>#show</c> shows.</summary>
    public static Predicate Shown { get; } = new(false, "#show", 1);

    public List<NormalRule> Rules { get; } = [];

    public void Add(ShowTerm show) => Add(new Rule(null, [LiteralRewriter.HelperAtom(Shown.Name, [show.Term])], show.Body, show.Location));

    public void Add(Rule rule)
    {
        _budget.Location = rule.Location;
        var count = rule.Head.Length;
        foreach (var all in _pools.Expand([.. rule.Head, .. rule.Body, .. DomainsOf(rule)]))
        {
            var body = all.GetRange(count, all.Count - count);
            if (count == 1 && all[0] is AggregateLiteral choice)
                AddChoice(choice, _literals.Rewrite(body, rule.Weight is not null), rule);
            else
                AddDisjunction(all.GetRange(0, count), body, rule);
        }
    }

    /// <summary>Adds a rule whose head is plain atoms with a meaning of their own. Each value of a <c>_</c> makes an instance.</summary>
    public void Add(Rule rule, HeadKind kind, IReadOnlyList<Term> probabilities)
    {
        _budget.Location = rule.Location;
        var count = rule.Head.Length;
        foreach (var all in _pools.Expand([.. rule.Head, .. rule.Body, .. DomainsOf(rule)]))
        {
            var body = _literals.Rewrite(all.GetRange(count, all.Count - count));
            var head = all.GetRange(0, count).ConvertAll(atom => atom.Map(term => _literals.Lift(term, body)));
            Rules.Add(new NormalRule(kind, head, body, null, rule.Location) { Probabilities = probabilities });
        }
    }

    public Term[] FreshVariables(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => Term.HelperVariable(_literals.FreshName(), null))];

    /// <summary>Adds the constraint that no atom holds together with its strong negation.</summary>
    public void AddConsistency(Predicate predicate, SourceLocation location)
    {
        var atom = Term.Function(predicate.Name, FreshVariables(predicate.Arity));
        Rules.Add(new NormalRule(HeadKind.Disjunction, [], [new AtomLiteral(atom), new AtomLiteral(-atom)], null, location));
    }

    /// <summary>In a constraint, <c>count != 1</c> is <c>not count = 1</c>, which needs no helper atom.</summary>
    private static RuleLiteral InConstraint(RuleLiteral literal) =>
        literal is AggregateLiteral { Sign: Sign.Positive, Guards: [{ Comparison: ComparisonOperator.NotEqual } guard] } aggregate
            ? new AggregateLiteral(aggregate.Function, aggregate.Elements, [new(ComparisonOperator.Equal, guard.Term)], Sign.Not)
            : literal;

    /// <summary>Turns <c>N = #sum{..}, N > k</c> in a constraint into <c>#sum{..} > k</c>, where nothing else reads N.</summary>
    /// <remarks>The assignment is grounded once for each possible sum. With a head, recursion could tell the two forms apart.</remarks>
    private static void InlineAssignedSums(List<RuleLiteral> body)
    {
        foreach (var sum in body.OfType<AggregateLiteral>().ToList())
        {
            if (sum is not { Sign: Sign.Positive, Function: < AggregateFunction.Min, Guards: [{ Term.Kind: TermKind.Variable } assignment] }
                || assignment.Comparison != ComparisonOperator.Equal || assignment.Term.HasAnonymous)
                continue;
            var uses = 0;
            body.ForEach(literal => literal.VisitTerms(term => term.Visit(part => uses += IsTotal(part) ? 1 : 0)));
            var test = body.OfType<ComparisonLiteral>().FirstOrDefault(test => IsTotal(test.Left) || IsTotal(test.Right));
            if (uses != 2 || test is null or { Comparison: ComparisonOperator.Equal or ComparisonOperator.NotEqual })
                continue;
            AggregateGuard bound = IsTotal(test.Left) ? new(test.Comparison, test.Right) : new(test.Comparison.Mirrored(), test.Left);
            body[body.IndexOf(sum)] = new AggregateLiteral(sum.Function, sum.Elements, [bound]);
            body.Remove(test);

            bool IsTotal(Term term) => term.Kind == TermKind.Variable && term.Name == assignment.Term.Name;
        }
    }

    /// <summary>The atoms that <c>#domain</c> adds to a rule's body.</summary>
    public IEnumerable<RuleLiteral> DomainsOf(Rule rule) => _domains.Count == 0 ? []
        : Variables.In(rule.Weight ?? 0).Union(Variables.InLiterals([.. rule.Head, .. rule.Body]))
            .SelectMany(name => _domains[name]).Distinct();

    private void AddDisjunction(List<RuleLiteral> disjuncts, List<RuleLiteral> written, Rule rule)
    {
        var isSoft = rule.Weight is not null;
        if (disjuncts.Count == 0 && !isSoft)
            InlineAssignedSums(written);
        var body = _literals.Rewrite(disjuncts.Count == 0 ? written.ConvertAll(InConstraint) : written, isSoft);
        var head = new List<RuleLiteral>();
        foreach (var disjunct in disjuncts)
        {
            if (disjunct is AtomLiteral { Sign: Sign.Positive } atom)
                head.Add(atom.Atom.HasInterval || atom.Atom.HasAnonymous ? new AtomLiteral(_literals.Lift(atom.Atom, body)) : atom);
            else if (disjunct is ConditionalLiteral conditional)
                AddConditional(conditional, head, body);
            else
                _literals.Add(disjunct.Negated(), body);
        }

        Rules.Add(new NormalRule(HeadKind.Disjunction, head, body, rule.Weight, rule.Location));
    }

    private void AddConditional(ConditionalLiteral conditional, List<RuleLiteral> head, List<RuleLiteral> body)
    {
        conditional.Literal.VisitTerms(term =>
        {
            if (term.HasPool || term.HasInterval)
            {
                throw new ProgramException(
                    "An interval or a pool before the colon of a conditional literal in a head is not supported. " +
                    "Put it in the condition: p(X) : X = 1..3.",
                    term.Location ?? _budget.Location);
            }
        });

        if (conditional.Literal is not AtomLiteral { Sign: Sign.Positive } atom)
        {
            // It derives nothing, so the rule applies when no instance of it holds.
            var instance = new AggregateElement([], null, conditional.Condition.Insert(0, conditional.Literal));
            _literals.Add(new AggregateLiteral(AggregateFunction.Count, [instance], [new(ComparisonOperator.Greater, 0)], Sign.Not), body);
            return;
        }

        foreach (var written in _pools.Expand(conditional.Condition))
        {
            var condition = _literals.Rewrite(written);
            head.Add(new ConditionalLiteral(_literals.Lift(atom.Atom, condition), [.. condition]));
        }
    }

    /// <summary>Makes a choice rule of each element, and a constraint of the bounds.</summary>
    /// <remarks>A soft rule is dropped where its bounds fail, so there its choices are not offered.</remarks>
    private void AddChoice(AggregateLiteral choice, List<RuleLiteral> body, Rule rule)
    {
        choice = choice.MapGuards(term => _literals.Lift(term, body));
        var globals = Variables.Global([choice, .. body]);
        if (rule.Weight is not null)
            Variables.Collect(rule.Weight, globals);

        var shared = new List<RuleLiteral>(body);
        if (!choice.Guards.IsEmpty)
        {
            _literals.Add(choice.Negated(), body);
            if (rule.Weight is null)
            {
                Rules.Add(new NormalRule(HeadKind.Disjunction, [], body, null, rule.Location));
            }
            else
            {
                var violated = LiteralRewriter.HelperAtom(_literals.FreshName(), globals.Select(name => Term.HelperVariable(name, null)));
                Rules.Add(new NormalRule(HeadKind.Penalty, [violated], body, rule.Weight, rule.Location));
                shared.Add(violated.Negated());
            }
        }

        // An undefined bound drops the whole instance, with its choices.
        foreach (var guard in choice.Guards)
        {
            if (!guard.Term.Arguments.IsEmpty)
                shared.Add(new ComparisonLiteral(guard.Term, ComparisonOperator.LessOrEqual, Symbol.Supremum));
        }

        foreach (var written in choice.Elements)
        {
            foreach (var element in _pools.Expand(written.Map(term => Variables.RenameLocal(term, globals))))
            {
                if (element.Literal is not AtomLiteral { Sign: Sign.Positive } atom)
                    continue;
                _budget.Step(10 * shared.Count);
                List<RuleLiteral> own = [.. shared, .. _literals.Rewrite(element.Condition)];
                Rules.Add(new NormalRule(HeadKind.Choice, [_literals.Lift(atom.Atom, own)], own, null, rule.Location));
            }
        }
    }
}
