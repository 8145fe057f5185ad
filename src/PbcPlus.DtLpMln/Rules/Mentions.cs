using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.DtLpMln;

/// <summary>Finds the instances of decision predicates that a program's bodies ask about.</summary>
/// <remarks>Each mention becomes a choice rule under those of its neighbours that give its variables their values.</remarks>
internal sealed class Mentions(LogicProgram program, HashSet<Predicate> predicates)
{
    private readonly HashSet<string> _declared =
        Variables.InLiterals(program.Statements.OfType<DomainDeclaration>().Select(domain => domain.Literal));

    public static AggregateLiteral ChoiceOf(Term atom) => AggregateLiteral.Choice(AggregateElement.Of(new AtomLiteral(atom)));

    /// <summary>Choice rules that derive the mentioned atoms. A mention whose variables nothing else binds gives none.</summary>
    public IEnumerable<Rule> ChoiceRules()
    {
        foreach (var rule in program.Outlines)
        {
            foreach (var literal in rule.Head.Concat(rule.Body))
            {
                foreach (var (atom, condition) in Within(literal).Where(mention => IsDecision(mention.Atom)))
                {
                    if (Binders(atom.Atom, [.. rule.Body, .. condition]) is { } body)
                        yield return new(null, [ChoiceOf(atom.Atom)], [.. body], rule.Location);
                }
            }
        }
    }

    /// <summary>The atoms in a literal, each with the condition that it stands under.</summary>
    private static IEnumerable<(AtomLiteral Atom, IEnumerable<RuleLiteral> Condition)> Within(RuleLiteral literal) => literal switch
    {
        AggregateLiteral aggregate => aggregate.Elements.SelectMany(element =>
            element.Condition.Append(element.Literal).OfType<AtomLiteral>().Select(atom => (atom, element.Condition.AsEnumerable()))),
        ConditionalLiteral conditional => literal.Atoms().Select(atom => (atom, conditional.Condition.AsEnumerable())),
        _ => literal.Atoms().Select(atom => (atom, Enumerable.Empty<RuleLiteral>())),
    };

    /// <summary>Whether matching the term against a value binds each of its variables that is not bound yet.</summary>
    private static bool IsPattern(Term term, HashSet<string> bound) => term.Kind switch
    {
        TermKind.Variable => true,
        TermKind.Function or TermKind.Negate => term.Arguments.All(argument => IsPattern(argument, bound)),
        TermKind.Add or TermKind.Subtract when term.Arguments is [{ Kind: TermKind.Variable }, { Kind: TermKind.Value }] => true,
        _ => IsBound(term, bound),
    };

    private static bool IsBound(Term term, HashSet<string> bound) => Variables.In(term).IsSubsetOf(bound);

    private bool IsDecision(AtomLiteral atom) => atom.Predicates().Any(predicates.Contains);

    /// <summary>The positive atoms and comparisons of a context that are safe by themselves; null if they leave the term unbound.</summary>
    private List<RuleLiteral>? Binders(Term term, List<RuleLiteral> context)
    {
        if (!term.HasVariables)
            return [];
        var (bound, body) = (new HashSet<string>(_declared), new List<RuleLiteral>());
        while (context.Find(IsUsable) is { } literal)
        {
            context.Remove(literal);
            body.Add(literal);
            bound.UnionWith(Variables.InLiterals(literal).Where(name => name != "_"));
        }

        return IsBound(term, bound) ? body : null;

        bool IsUsable(RuleLiteral literal) => literal switch
        {
            AtomLiteral { Sign: Sign.Positive } atom => !IsDecision(atom) && IsPattern(atom.Atom, bound),
            ComparisonLiteral { Comparison: ComparisonOperator.Equal } equation =>
                (IsBound(equation.Left, bound) && IsPattern(equation.Right, bound))
                || (IsBound(equation.Right, bound) && IsPattern(equation.Left, bound)),
            ComparisonLiteral comparison => IsBound(comparison.Left, bound) && IsBound(comparison.Right, bound),
            _ => false,
        };
    }
}
