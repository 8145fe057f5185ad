using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>The simple literals of a rule outside its braces, or those of one element in them.</summary>
/// <param name="Derived">The atoms that it derives.</param>
/// <param name="Literals">The atoms and comparisons that give its variables their values.</param>
/// <param name="Tested">Further atoms that it reads.</param>
internal sealed record RulePart(List<AtomLiteral> Derived, List<RuleLiteral> Literals, List<AtomLiteral> Tested)
{
    public IEnumerable<AtomLiteral> Read => Literals.OfType<AtomLiteral>().Concat(Tested);

    public IEnumerable<AtomLiteral> Atoms => Derived.Concat(Read);
}

/// <summary>A rule without pools, taken apart to see what it does with the step. Each element has variables of its own.</summary>
internal sealed class FlatRule
{
    private readonly HashSet<string> _globals;
    private readonly Pools _pools;
    private int _anonymous;

    /// <param name="statement">The statement.</param>
    /// <param name="literals">One combination of its pools: its head, and then its body.</param>
    /// <param name="resolve">Writes out the constants that depend on m.</param>
    /// <param name="pools">Expands the pools of elements.</param>
    public FlatRule(Statement statement, List<RuleLiteral> literals, Func<Term, Term> resolve, Pools pools)
    {
        var (rule, special) = (statement.Outline!, statement as SpecialRule);
        (Location, _pools) = (statement.Location, pools);
        IsWeighted = rule.Weight is not null || special is not (null or { Kind: SpecialKind.TrueExternal });
        IsChoice = rule.Head is [AggregateLiteral or ConditionalLiteral] or [_, _, ..];
        literals = literals.ConvertAll(literal => literal is AtomLiteral { Unsigned.Arguments: [] } ? literal : literal.Map(resolve));
        _globals = Variables.Global(literals);
        for (var i = 0; i < literals.Count; i++)
            Add(literals[i], inHead: i < rule.Head.Length);
        Amounts.AddRange(Main.Derived.Where(atom => atom.Name == "utility").SelectMany(atom => atom.Unsigned.Arguments.Take(1)));
        Amounts.AddRange((special?.Kind switch
        {
            SpecialKind.Probabilistic => special.Terms,
            SpecialKind.Assigned or SpecialKind.PlingoCost => special.Terms.Take(1),
            _ => rule.Weight is null ? [] : [rule.Weight],
        }).Select(resolve));
        if (special?.Kind == SpecialKind.Assigned)
            Main.Tested.Add((AtomLiteral)special.Atoms[0].Map(term => Renamed(resolve(term))));
    }

    public SourceLocation Location { get; }

    /// <summary>Whether each instance has a weight or a probability.</summary>
    public bool IsWeighted { get; }

    /// <summary>Whether its body leaves open which atoms it derives.</summary>
    public bool IsChoice { get; }

    /// <summary>What stands outside braces, and then each element.</summary>
    public List<RulePart> Parts { get; } = [new([], [], [])];

    public RulePart Main => Parts[0];

    /// <summary>The terms whose size matters: rewards, weights, bounds and what is summed.</summary>
    public List<Term> Amounts { get; } = [];

    public IEnumerable<AtomLiteral> Derived => Parts.SelectMany(part => part.Derived);

    public IEnumerable<AtomLiteral> Read => Parts.SelectMany(part => part.Read);

    private void Add(RuleLiteral literal, bool inHead)
    {
        if (literal is ConditionalLiteral conditional)
        {
            AddElement(AggregateElement.Of(conditional.Literal, [.. conditional.Condition]), inHead, binds: false, hasAmount: false);
        }
        else if (literal is AggregateLiteral aggregate)
        {
            Amounts.AddRange(aggregate.Guards.Select(guard => guard.Term));
            foreach (var element in aggregate.Elements)
                AddElement(element, inHead, binds: !inHead, hasAmount: aggregate.Function > AggregateFunction.Count);
        }
        else
        {
            Place(literal.Map(Renamed), Main, inHead, binds: !inHead);
        }
    }

    private void AddElement(AggregateElement written, bool inHead, bool binds, bool hasAmount)
    {
        foreach (var element in _pools.Expand(written).Select(element => element.Map(Renamed)).ToList())
        {
            Parts.Add(new([], [.. element.Condition], []));
            if (element.Literal is not null)
                Place(element.Literal, Parts[^1], inHead, binds);
            Amounts.AddRange(element.Terms.Take(hasAmount ? 1 : 0));
        }
    }

    private static void Place(RuleLiteral literal, RulePart part, bool inHead, bool binds)
    {
        if (inHead && literal is AtomLiteral { Sign: Sign.Positive } derived)
            part.Derived.Add(derived);
        else if (!binds && literal is AtomLiteral tested)
            part.Tested.Add(tested);
        else
            part.Literals.Add(binds ? literal : literal.Negated());
    }

    private Term Renamed(Term term) => term switch
    {
        { HasVariables: false } => term,
        { Kind: not TermKind.Variable } => term.MapArguments(Renamed),
        { Name: "_" } => Term.HelperVariable(FormattableString.Invariant($"_#a{_anonymous++}"), term.Location),
        _ => _globals.Contains(term.Name) ? term : Term.HelperVariable(FormattableString.Invariant($"{term.Name}#e{Parts.Count}"), null),
    };
}
