namespace PbcPlus.Core.Grounding;

/// <summary>Turns special rules into normal ones. What they say of probabilities and costs goes into helper atoms.</summary>
internal sealed class SpecialRules(RuleRewriter rewriter)
{
    /// <summary>The predicate whose argument is an atom that the program asks about.</summary>
    public static Predicate Queried { get; } = new(false, "#query", 1);

    /// <summary>The predicates that P-log's rules are about, in order.</summary>
    public List<Predicate> Attributes { get; } = [];

    /// <summary>One of P-log's helpers. Each attribute has its own, so that attributes do not seem to depend on one another.</summary>
    /// <remarks>
    /// <c>offer(E,A)</c>: the experiment E ranges over the atom A. <c>option(E,A)</c>: the same, unless its attribute is
    /// <c>done</c>, which <c>do(A)</c> sets. <c>pr(E,A,P)</c>: A has the probability P. E is <c>()</c> if it has no name.
    /// </remarks>
    public static string HelperFor(Predicate attribute, string role) => $"#{role} {attribute}";

    /// <summary>The program with a query or a constraint for each of ProbLog's <c>query</c> and <c>evidence</c>.</summary>
    public static LogicProgram WithProbLogDirectives(LogicProgram program) =>
        program.Statements.Any(Directives.MayBeOne) ? new(program.Statements.SelectMany(new Directives(program).Apply)) : program;

    public void Add(SpecialRule rule)
    {
        switch (rule.Kind)
        {
            case SpecialKind.Probabilistic:
                rewriter.Add(rule.Outline, HeadKind.Probabilistic, rule.Terms);
                break;
            case SpecialKind.Call:
                rewriter.Add(rule.Outline, HeadKind.Call, []);
                break;
            case SpecialKind.TrueExternal or SpecialKind.FreeExternal:
                rewriter.Add(rule.Outline, rule.Kind == SpecialKind.TrueExternal ? HeadKind.TrueExternal : HeadKind.FreeExternal, []);
                break;
            case SpecialKind.FalseExternal:
                // It has no instance, but is checked like any rule.
                rewriter.Add(rule.Outline.If(new TruthLiteral(false)));
                break;
            case SpecialKind.Query:
                AddQuery(rule);
                break;
            case SpecialKind.Cost or SpecialKind.PlingoCost:
                var name = rule.Kind == SpecialKind.Cost ? WeakConstraints.Clingo : WeakConstraints.Plingo;
                Derive(name, [rule.Terms[0], rule.Terms[1], Term.Tuple([.. rule.Terms.Skip(2)])], rule.Body, rule.Location);
                break;
            default:
                AddPlog(rule);
                break;
        }
    }

    /// <summary>The atom as a term that no constant replaces.</summary>
    private static Term Quoted(Term atom) => atom switch
    {
        { Kind: TermKind.Negate } => atom.MapArguments(Quoted),
        { Kind: TermKind.Function, Arguments: [] } => new(TermKind.Value, "", Symbol.Function(atom.Name), [], atom.Location),
        _ => atom,
    };

    private void Derive(string helper, Term[] arguments, IEnumerable<RuleLiteral> body, SourceLocation location) =>
        rewriter.Add(new Rule(null, [LiteralRewriter.HelperAtom(helper, arguments)], [.. body], location));

    /// <summary>Variables that the body leaves open range over the atoms that can be derived.</summary>
    private void AddQuery(SpecialRule rule)
    {
        var atom = Named(rule.Atoms[0].Atom);
        var isBound = Variables.In(atom).IsSubsetOf(Variables.Global(rule.Body));
        var asked = rule.Atoms[0].Sign == Sign.Not ? LiteralRewriter.HelperAtom(Names.Negation, [Quoted(atom)]).Atom : Quoted(atom);
        Derive(Queried.Name, [asked], isBound ? rule.Body : rule.Body.Add(atom), rule.Location);

        Term Named(Term term) => term is { Kind: TermKind.Variable, Name: "_" } ? rewriter.FreshVariables(1)[0] : term.MapArguments(Named);
    }

    private void AddPlog(SpecialRule rule)
    {
        var atom = rule.Atoms[0];
        if (atom.Predicates() is not [var attribute])
            throw new ProgramException("This pool mixes attributes. Give each a rule of its own.", rule.Location);
        if (!Attributes.Contains(attribute))
            Declare(attribute, rule.Location);
        var experiment = rule.Terms.Length > (rule.Kind == SpecialKind.Assigned ? 1 : 0) ? rule.Terms[^1] : Term.Tuple();
        (string Role, Term[] Arguments) head = rule.Kind switch
        {
            SpecialKind.Random => ("offer", [experiment, atom.Atom]),
            SpecialKind.Assigned => ("pr", [experiment, atom.Atom, Real(rule.Terms[0])]),
            _ => ("do", [atom.Atom]),
        };
        Derive(HelperFor(attribute, head.Role), head.Arguments, rule.Body, rule.Location);

        // A probability such as 1/6 must not be divided as integers are.
        static Term Real(Term term) => term.Kind == TermKind.Divide
            ? term.WithArguments([1.0 * Real(term.Arguments[0]), Real(term.Arguments[1])])
            : term.MapArguments(Real);
    }

    private void Declare(Predicate attribute, SourceLocation location)
    {
        Attributes.Add(attribute);
        var experiment = rewriter.FreshVariables(1)[0];
        var arguments = rewriter.FreshVariables(attribute.Arity);
        var atom = attribute.IsNegative ? -Term.Function(attribute.Name, arguments) : Term.Function(attribute.Name, arguments);
        var (set, option) = (Helper("do", atom), Helper("option", experiment, atom));
        AddRule(atom, set);
        AddRule(Helper("done", arguments[..^1]), set);
        AddRule(option, Helper("offer", experiment, atom), Helper("done", arguments[..^1]).Negated());
        AddRule(AggregateLiteral.Choice(AggregateElement.Of(atom)), option);

        AtomLiteral Helper(string role, params Term[] terms) => LiteralRewriter.HelperAtom(HelperFor(attribute, role), terms);

        void AddRule(RuleLiteral head, params RuleLiteral[] body) => rewriter.Add(new Rule(null, [head], [.. body], location));
    }
}
