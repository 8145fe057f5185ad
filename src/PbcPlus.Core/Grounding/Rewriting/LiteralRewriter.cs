using System.Globalization;

namespace PbcPlus.Core.Grounding;

/// <summary>Brings the literals of a body into the forms of a <see cref="NormalRule"/>.</summary>
/// <param name="rules">Takes the rules that define helper predicates.</param>
/// <param name="pools">Expands pools.</param>
/// <param name="budget">Knows the rule at work.</param>
internal sealed class LiteralRewriter(List<NormalRule> rules, Pools pools, GroundingBudget budget)
{
    private readonly Dictionary<string, string> _projections = new(StringComparer.Ordinal);
    private int _names;

    public static AtomLiteral HelperAtom(string name, IEnumerable<Term> arguments, Sign sign = Sign.Positive) =>
        new(new Term(TermKind.Function, name, null, [.. arguments], null), sign);

    /// <summary>A name that no program can spell, and that was not given before.</summary>
    public string FreshName(string prefix = "") => prefix + "#" + _names++.ToString(CultureInfo.InvariantCulture);

    /// <summary>Rewrites literals whose only pools are in elements and conditional literals.</summary>
    /// <param name="literals">A conjunction.</param>
    /// <param name="projectAll">Whether <c>_</c> in a positive atom must not multiply the instances, as in a soft rule.</param>
    public List<RuleLiteral> Rewrite(IEnumerable<RuleLiteral> literals, bool projectAll = false)
    {
        var body = new List<RuleLiteral>();
        foreach (var literal in literals)
            Add(literal, body, projectAll);
        return body;
    }

    /// <summary>Replaces each interval and <c>_</c> by a new variable, and adds the intervals' equations to a body.</summary>
    public Term Lift(Term term, List<RuleLiteral> body) => NameAnonymous(LiftIntervals(term, body));

    public void Add(RuleLiteral literal, List<RuleLiteral> body, bool projectAll = false)
    {
        switch (literal)
        {
            case AtomLiteral atom:
                AddLifted(Lift(atom, body, projectAll), body);
                break;
            case ComparisonLiteral test:
                body.Add(test.Map(term => Lift(term, body)));
                break;
            case ConditionalLiteral conditional:
                foreach (var condition in pools.Expand(conditional.Condition))
                    body.Add(new Implication(Rewrite(condition), pools.Expand(conditional.Literal).ConvertAll(one => Rewrite([one]))));
                break;
            case AggregateLiteral aggregate:
                body.Add(Rewrite(aggregate.MapGuards(term => Lift(term, body))));
                break;
            default:
                body.Add(literal);
                break;
        }
    }

    private static Term Label(string text) => Symbol.Text(text);

    private AggregateLiteral Rewrite(AggregateLiteral aggregate)
    {
        var elements = new List<AggregateElement>();
        foreach (var written in aggregate.Elements)
        {
            foreach (var element in pools.Expand(written))
            {
                var condition = Rewrite(element.Condition);
                var tuple = element.Literal is null ? [] : Count(element.Literal, condition);
                foreach (var term in element.Terms)
                    tuple.Add(Lift(term, condition));
                elements.Add(new AggregateElement(tuple, null, condition));
            }
        }

        var function = aggregate.Function == AggregateFunction.Cardinality ? AggregateFunction.Count : aggregate.Function;
        return new AggregateLiteral(function, elements, aggregate.Guards, aggregate.Sign);
    }

    /// <summary>Moves a literal between plain braces into its condition, and gives the tuple that stands for it.</summary>
    private List<Term> Count(RuleLiteral literal, List<RuleLiteral> condition)
    {
        if (literal is AtomLiteral written)
        {
            var atom = Lift(written, condition, projectAll: false);
            AddLifted(atom, condition);
            var sign = atom.Sign switch { Sign.Positive => "", Sign.Not => "not ", _ => "not not " };
            return [Label(sign + atom.Predicate), .. atom.Unsigned.Arguments];
        }

        // Any other literal counts once for each instance of its variables.
        var lifted = literal.Map(term => Lift(term, condition));
        condition.Add(lifted);
        return [Label(FreshName()), .. Variables.InLiterals(lifted).Select(name => Term.HelperVariable(name, null))];
    }

    private AtomLiteral Lift(AtomLiteral atom, List<RuleLiteral> body, bool projectAll)
    {
        if (!atom.Atom.HasInterval && !atom.Atom.HasAnonymous)
            return atom;
        var term = LiftIntervals(atom.Atom, body);
        return term.HasAnonymous && (projectAll || atom.Sign != Sign.Positive)
            ? Project(term, atom.Sign)
            : new AtomLiteral(NameAnonymous(term), atom.Sign);
    }

    private void AddLifted(AtomLiteral atom, List<RuleLiteral> body) =>
        body.Add(atom.Sign == Sign.Positive && HasArithmetic(atom.Atom) ? new AtomLiteral(LiftArithmetic(atom.Atom, body)) : atom);

    private static bool IsStructure(Term term) =>
        term.Kind == TermKind.Function || term is { Kind: TermKind.Negate, Arguments: [{ Kind: TermKind.Function }] };

    private static bool HasArithmetic(Term term) =>
        term.HasVariables && term.Kind != TermKind.Variable && (!IsStructure(term) || term.Arguments.Any(HasArithmetic));

    private Term LiftArithmetic(Term term, List<RuleLiteral> body)
    {
        if (!term.HasVariables || term.Kind == TermKind.Variable)
            return term;
        return IsStructure(term) ? term.MapArguments(argument => LiftArithmetic(argument, body)) : Equate(term, body);
    }

    private Term LiftIntervals(Term term, List<RuleLiteral> body)
    {
        if (!term.HasInterval)
            return term;
        term = term.MapArguments(argument => LiftIntervals(argument, body));
        return term.Kind == TermKind.Interval ? Equate(NameAnonymous(term), body) : term;
    }

    private Term Equate(Term term, List<RuleLiteral> body)
    {
        var variable = Term.HelperVariable(FreshName(), term.Location);
        body.Add(new ComparisonLiteral(variable, ComparisonOperator.Equal, term));
        return variable;
    }

    private Term NameAnonymous(Term term)
    {
        if (!term.HasAnonymous)
            return term;
        return term.Kind == TermKind.Variable ? Term.HelperVariable(FreshName("_"), term.Location) : term.MapArguments(NameAnonymous);
    }

    /// <summary>Turns <c>p(X+1,_)</c> into <c>h(X+1)</c>, with the rule <c>h(V) :- p(V,_)</c>.</summary>
    private AtomLiteral Project(Term atom, Sign sign)
    {
        var kept = new List<Term>();
        var parameters = new List<Term>();
        var shape = Generalise(atom);
        if (!_projections.TryGetValue(shape.ToString(), out var name))
        {
            _projections.Add(shape.ToString(), name = FreshName());
            var body = Rewrite([new AtomLiteral(shape)]);
            rules.Add(new NormalRule(HeadKind.Disjunction, [HelperAtom(name, parameters)], body, null, budget.Location!));
        }

        return HelperAtom(name, kept, sign);

        Term Generalise(Term term)
        {
            if (term.HasAnonymous)
                return IsStructure(term) ? term.MapArguments(Generalise) : term;
            kept.Add(term);
            parameters.Add(Term.HelperVariable("#p" + kept.Count.ToString(CultureInfo.InvariantCulture), term.Location));
            return parameters[^1];
        }
    }
}
