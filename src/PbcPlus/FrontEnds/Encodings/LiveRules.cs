using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>A statement that is just one ground atom.</summary>
internal sealed record PlainFact(AtomLiteral Atom, Statement Statement);

/// <summary>Finds the rules of an encoding that can bear on its steps, for any m.</summary>
internal sealed class LiveRules
{
    private readonly GroundedProgram _grounded;
    private readonly Dictionary<string, Term> _definitions = [];
    private readonly List<FlatRule> _rules = [];

    /// <summary>The predicates that are the same in every model and for every m.</summary>
    private readonly HashSet<Predicate> _fixed;

    /// <param name="grounded">The encoding for any m. It tells what is fixed.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public LiveRules(GroundedProgram grounded, CancellationToken cancellationToken)
    {
        _grounded = grounded;
        var source = SpecialRules.WithProbLogDirectives(grounded.Source);
        foreach (var (name, value) in grounded.Options.Constants)
            _definitions[name] = value;
        foreach (var definition in source.Statements.OfType<ConstantDefinition>().OrderBy(definition => !definition.Overrides))
            _definitions.TryAdd(definition.Name, definition.Value);
        _definitions.Remove(AtomNames.Steps);

        var budget = new GroundingBudget(int.MaxValue, int.MaxValue, long.MaxValue, cancellationToken);
        var (domains, pools) = (new RuleRewriter(source, budget), new Pools(budget));
        var read =
            source.Outlines.SelectMany(rule => rule.Body).SelectMany(literal => literal.Atoms()).SelectMany(atom => atom.Predicates());
        _fixed = [.. read.Where(predicate => !AtomNames.IsTimed(predicate.Name))];
        foreach (var statement in source.Statements)
        {
            if (statement is SpecialRule { Kind: SpecialKind.Query or SpecialKind.FalseExternal } || statement.Outline is not { } rule)
                continue;
            if (rule is { Weight: null, Body: [], Head: [AtomLiteral { Sign: Sign.Positive } fact] } && rule == statement
                && !fact.Atom.HasVariables && !AtomNames.IsTimed(fact.Name) && fact.Name != "utility" && !MentionsSteps(Resolve(fact.Atom)))
            {
                Facts.Add(new(fact, statement));
                continue;
            }

            foreach (var literals in pools.Expand([.. rule.Head, .. rule.Body, .. domains.DomainsOf(rule)]))
                _rules.Add(new(statement, literals, Resolve, pools));
        }

        Flatten = statement =>
            [.. pools.Expand([.. statement.Outline!.Head]).Select(head => new FlatRule(statement, head, Resolve, pools))];
        FindFixed();
        _rules.RemoveAll(IsDead);
        DropUnread();
    }

    public IReadOnlyList<FlatRule> Rules => _rules;

    /// <summary>The plain facts. There may be millions, so they are taken apart only if they turn out to name steps.</summary>
    public List<PlainFact> Facts { get; } = [];

    public Func<Statement, List<FlatRule>> Flatten { get; }

    public static bool IsSteps(Term term) => term is { Kind: TermKind.Function, Name: AtomNames.Steps, Arguments: [] };

    public static bool MentionsSteps(Term term)
    {
        foreach (var argument in term.Arguments)
        {
            if (MentionsSteps(argument))
                return true;
        }

        return IsSteps(term);
    }

    /// <summary>Whether a rule matters even if nothing reads what it derives.</summary>
    public static bool Acts(FlatRule rule) => rule.IsWeighted || rule.IsChoice || !rule.Derived.Any()
        || rule.Derived.Any(atom => AtomNames.IsTimed(atom.Name) || atom.Name == "utility" || atom.Predicate.IsNegative);

    public Symbol? ValueOf(Term term) => term.IsSingleValue && !MentionsSteps(term) ? _grounded.ValueOf(term) : null;

    public bool IsFixed(Predicate predicate) => _fixed.Contains(predicate);

    /// <summary>Writes out the constants that depend on m.</summary>
    private Term Resolve(Term term)
    {
        if (_definitions.Count == 0 || term is not { Kind: TermKind.Function, Arguments: [] })
            return _definitions.Count == 0 ? term : term.MapArguments(Resolve);
        return _definitions.TryGetValue(term.Name, out var value) && MentionsSteps(_definitions[term.Name] = Resolve(value))
            ? _definitions[term.Name]
            : term;
    }

    private void FindFixed()
    {
        for (var changed = true; changed;)
        {
            changed = false;
            foreach (var rule in _rules.Where(rule => rule.Derived.Any(atom => _fixed.Contains(atom.Predicate)) && !IsFixed(rule)))
            {
                _fixed.ExceptWith(rule.Derived.Select(atom => atom.Predicate));
                changed = true;
            }
        }
    }

    private bool IsFixed(FlatRule rule)
    {
        var mentionsSteps = rule.Amounts.Exists(MentionsSteps);
        foreach (var literal in rule.Parts.SelectMany(part => part.Literals.Concat(part.Derived).Concat(part.Tested)))
            literal.Visit(
                atom => mentionsSteps |= atom.Unsigned.Arguments.Any(MentionsSteps), term => mentionsSteps |= MentionsSteps(term));
        return !mentionsSteps && !rule.IsChoice && !rule.IsWeighted && rule.Read.All(atom => _fixed.Contains(atom.Predicate))
            && rule.Derived.All(atom => _grounded.AtomsOf(atom.Predicate).All(_grounded.IsFact));
    }

    /// <summary>Whether constants or fixed facts switch the rule off.</summary>
    private bool IsDead(FlatRule rule) => rule.Main.Literals.Exists(literal => literal switch
    {
        TruthLiteral truth => !truth.Value,
        ComparisonLiteral test when ValueOf(test.Left) is { } left && ValueOf(test.Right) is { } right =>
            left.Kind != SymbolKind.Real && right.Kind != SymbolKind.Real && !test.Comparison.Accepts(left.CompareTo(right)),
        AtomLiteral atom when _fixed.Contains(atom.Predicate) => atom.Unsigned.Arguments.IsEmpty || ValueOf(atom.Atom) is not null
            ? _grounded.Find(NameOf(atom)) is null != (atom.Sign == Sign.Not)
            : atom.Sign != Sign.Not && _grounded.AtomsOf(atom.Predicate).Count == 0,
        _ => false,
    });

    private Symbol NameOf(AtomLiteral atom) =>
        Symbol.Compound(atom.Name, [.. atom.Unsigned.Arguments.Select(argument => ValueOf(argument)!)], atom.Predicate.IsNegative);

    private void DropUnread()
    {
        for (var dropped = 1; dropped > 0;)
        {
            var read = _rules.SelectMany(rule => rule.Read).Select(atom => atom.Name).ToHashSet();
            read.UnionWith(_rules.SelectMany(rule => rule.Derived).Where(atom => atom.Predicate.IsNegative).Select(atom => atom.Name));
            dropped = _rules.RemoveAll(rule => !Acts(rule) && !rule.Derived.Any(atom => read.Contains(atom.Name)));
        }
    }
}
