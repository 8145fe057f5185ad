namespace PbcPlus.Core.Grounding;

/// <summary>Writes out the alternatives that pools stand for.</summary>
internal sealed class Pools(GroundingBudget budget)
{
    /// <summary>How many parts the combinations of several pools may have in all. Each further pool multiplies them.</summary>
    private const int MaxExpansion = 1_000_000;

    public List<Term> Expand(Term term) => !term.HasPool ? [term]
        : term.Kind == TermKind.Pool ? [.. term.Arguments.SelectMany(Expand)]
        : Expand(term.Arguments).ConvertAll(arguments => term.WithArguments([.. arguments]));

    /// <summary>The forms of a literal that each make a rule of their own. Pools in elements and conditional literals stay.</summary>
    public List<RuleLiteral> Expand(RuleLiteral literal)
    {
        switch (literal)
        {
            case AtomLiteral { Atom.HasPool: true } atom:
                return Expand(atom.Atom).ConvertAll<RuleLiteral>(term => new AtomLiteral(term, atom.Sign));
            case ComparisonLiteral test when test.Left.HasPool || test.Right.HasPool:
                return Expand([test.Left, test.Right])
                    .ConvertAll<RuleLiteral>(sides => new ComparisonLiteral(sides[0], test.Comparison, sides[1]));
            case AggregateLiteral aggregate when aggregate.Guards.Any(guard => guard.Term.HasPool):
                return Expand(aggregate.Guards.Select(guard => guard.Term)).ConvertAll<RuleLiteral>(bounds =>
                {
                    var next = 0;
                    return aggregate.MapGuards(_ => bounds[next++]);
                });
            default:
                return [literal];
        }
    }

    public List<List<RuleLiteral>> Expand(IEnumerable<RuleLiteral> literals) => Product([.. literals.Select(Expand)]);

    public List<AggregateElement> Expand(AggregateElement element)
    {
        var tuples = Expand(element.Terms);
        var conjunctions = Expand(element.Literal is null ? element.Condition : element.Condition.Insert(0, element.Literal));
        RequireRoom(tuples.Count, conjunctions.Count, 1);
        var elements = new List<AggregateElement>();
        foreach (var tuple in tuples)
        {
            foreach (var all in conjunctions)
                elements.Add(element.Literal is null ? new(tuple, null, all) : new(tuple, all[0], all.GetRange(1, all.Count - 1)));
        }

        return elements;
    }

    private List<List<Term>> Expand(IEnumerable<Term> terms) => Product([.. terms.Select(Expand)]);

    private List<List<T>> Product<T>(List<List<T>> choices)
        where T : class
    {
        var count = 1;
        foreach (var choice in choices)
        {
            RequireRoom(count, choice.Count, choices.Count);
            count *= choice.Count;
        }

        var product = new List<List<T>>(count);
        for (var number = 0; number < count; number++)
        {
            budget.Step(1 + (10 * choices.Count));
            var combination = new List<T>(choices.Count);
            var stride = count;
            foreach (var choice in choices)
                combination.Add(choice[number / (stride /= choice.Count) % choice.Count]);
            product.Add(combination);
        }

        return product;
    }

    private void RequireRoom(int some, int others, int parts)
    {
        if (some > 1 && others > 1 && (double)some * others * parts > MaxExpansion)
        {
            FormattableString reason =
                $"The pools of this rule combine into more than {MaxExpansion:N0} parts, the limit. Use variables instead.";
            throw new ProgramLimitException(option: null, MaxExpansion, reason, budget.Location);
        }
    }
}
