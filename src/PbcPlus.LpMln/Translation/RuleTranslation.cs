using System.Globalization;
using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.LpMln;

/// <summary>Writes the rules with their variables: <c>w H :- B</c> becomes <c>unsat :- B, not H</c> and <c>H :- B, not unsat</c>.</summary>
internal sealed class RuleTranslation(GroundedProgram grounded, TextWriter writer) : ClingoTranslation(grounded, writer)
{
    private int _softRules;

    /// <summary>What clingo could not ground, in words; null if there is nothing.</summary>
    /// <remarks>A real number may become a string only where nothing looks at it: in an atom that stands in no body.</remarks>
    public static string? Obstacle(GroundedProgram grounded)
    {
        var realConstants = grounded.Constants()
            .Where(constant => HasReal(constant.Value, [])).Select(constant => constant.Key).ToHashSet();
        var used = new HashSet<Predicate>();
        foreach (var statement in grounded.Directed.Statements)
        {
            if (statement is Rule { Head: [AtomLiteral { Sign: Sign.Positive }] } plain)
                used.UnionWith(plain.Body.SelectMany(literal => literal.Atoms()).SelectMany(atom => atom.Predicates()));
            else
                statement.Visit(atom => used.UnionWith(atom.Predicates()), _ => { });
        }

        foreach (var statement in grounded.Directed.Statements.Where(statement => statement is not SolverHint))
        {
            if (statement is SpecialRule { Kind: not SpecialKind.Query } or { Clause: not null })
                return $"the statement on line {statement.Location.Line}";
            if (statement is Rule { Weight.HasVariables: true })
                return $"a weight with variables on line {statement.Location.Line}";
            if (statement is Rule { Weight: not null } soft && double.IsInfinity(grounded.WeightOf(soft)))
                return $"an infinite weight on line {statement.Location.Line}";
            var rule = statement as Rule;
            var unseen = rule is { Head: [AtomLiteral head] } && !head.Predicates().Any(used.Contains) ? head : null;
            var found = false;
            statement.Visit(
                atom => found |= atom == unseen ? ComputesReal(atom.Unsigned, realConstants) : HasReal(atom.Atom, realConstants),
                term => found |= term != rule?.Weight && statement is not ConstantDefinition && HasReal(term, realConstants));
            if (found)
                return $"a real number on line {statement.Location.Line}";
        }

        return null;
    }

    protected override IEnumerable<double> Weights() =>
        Grounded.Source.Rules.Where(rule => rule.Weight is not null).Select(Grounded.WeightOf);

    protected override void WriteStatements(CancellationToken cancellationToken)
    {
        foreach (var (name, value) in Grounded.Constants())
            WriteLine($"#const {name} = {WithoutReals(value)}.");
        var budget = new GroundingBudget(int.MaxValue, int.MaxValue, long.MaxValue, cancellationToken);
        var (domains, pools) = (new RuleRewriter(Grounded.Source, budget), new Pools(budget));
        foreach (var statement in Grounded.Directed.Statements)
        {
            cancellationToken.ThrowIfCancellationRequested();
            budget.Location = statement.Location;
            if (statement is ShowPredicate or DefinedPredicate)
            {
                WriteLine(statement.ToString());
            }
            else if (statement is ShowTerm show)
            {
                var asRule = new Rule(null, [LiteralRewriter.HelperAtom("shown", [show.Term])], show.Body, show.Location);
                WriteLine(new ShowTerm(show.Term, [.. show.Body, .. domains.DomainsOf(asRule)], show.Location).ToString());
            }
            else if (statement is Rule { Weight: null } or Rule { Head: [AggregateLiteral { Guards: [] }] })
            {
                Write([.. ((Rule)statement).Head], [.. ((Rule)statement).Body, .. domains.DomainsOf((Rule)statement)]);
            }
            else if (statement is Rule soft)
            {
                foreach (var all in pools.Expand([.. soft.Head, .. soft.Body, .. domains.DomainsOf(soft)]))
                    WriteSoft(all, soft.Head.Length, Grounded.WeightOf(soft));
            }
        }
    }

    private static bool HasReal(Term term, HashSet<string> realConstants) =>
        term is { Kind: TermKind.Log or TermKind.Exp } or { Value.Kind: SymbolKind.Real }
        || (term is { Kind: TermKind.Function, Arguments: [] } && realConstants.Contains(term.Name))
        || term.Arguments.Any(argument => HasReal(argument, realConstants));

    private static bool ComputesReal(Term term, HashSet<string> realConstants) => term.Kind is TermKind.Function or TermKind.Pool
        ? term.Arguments.Any(argument => ComputesReal(argument, realConstants))
        : term.Kind != TermKind.Value && HasReal(term, realConstants);

    private void Write(List<RuleLiteral> head, List<RuleLiteral> body) =>
        WriteLine(new Rule(head.ConvertAll(literal => literal.Map(WithoutReals)), body).ToString());

    /// <summary>Each value of an interval makes an instance of its own, so intervals become variables.</summary>
    private void WriteSoft(List<RuleLiteral> literals, int headLength, double weight)
    {
        var taken = Variables.InLiterals(literals);
        var equations = new List<RuleLiteral>();
        literals = literals.ConvertAll(literal => literal switch
        {
            AggregateLiteral aggregate => aggregate.MapGuards(Lift),
            ConditionalLiteral => literal,
            _ => literal.Map(Lift),
        });
        literals.AddRange(equations);

        var globals = Variables.Global(literals).Where(name => name != "_");
        var instance = globals.OrderBy(name => name, StringComparer.Ordinal).Select(Term.Variable);
        var mark = new AtomLiteral(Mark(++_softRules, weight, Term.Tuple([.. instance])));
        var (head, body) = (literals.GetRange(0, headLength), literals.GetRange(headLength, literals.Count - headLength));
        Write([mark], [.. body, .. head.Select(literal => literal.Map(WithoutReals).Negated())]);
        if (headLength > 0)
            Write(head, [.. body, mark.Negated()]);
        WriteCost(_softRules, weight);

        Term Lift(Term term)
        {
            term = term.HasInterval ? term.MapArguments(Lift) : term;
            if (term.Kind != TermKind.Interval)
                return term;
            var name = "I" + (equations.Count + 1).ToString(CultureInfo.InvariantCulture);
            while (!taken.Add(name))
                name += "'";
            equations.Add(new ComparisonLiteral(Term.Variable(name), ComparisonOperator.Equal, term));
            return Term.Variable(name);
        }
    }
}
