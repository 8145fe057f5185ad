namespace PbcPlus.Core.Grounding;

/// <summary>Writes bounds on aggregates, and conditional literals, as thresholds. Recursion through them follows Ferraris.</summary>
/// <param name="rules">Takes the rules for helper atoms.</param>
/// <param name="isRecursive">Whether a literal is positive, and its atom can depend positively on the rule at work.</param>
internal sealed class AggregateEncoder(RuleStore rules, Predicate<Literal> isRecursive)
{
    /// <summary>Adds thresholds that all hold exactly when the aggregate meets a bound, given by an oriented comparison.</summary>
    public void Encode(GroundAggregate aggregate, ComparisonOperator comparison, int value, List<WeightConstraint> conjuncts)
    {
        if (aggregate.Meets(comparison, value) == Truth.True)
            return;
        if (comparison == ComparisonOperator.Equal)
        {
            Encode(aggregate, ComparisonOperator.GreaterOrEqual, value, conjuncts);
            Encode(aggregate, ComparisonOperator.LessOrEqual, value, conjuncts);
            return;
        }

        var key = ((long)value << 3) | (long)comparison;
        if (!aggregate.Thresholds.TryGetValue(key, out var threshold))
            aggregate.Thresholds.Add(key, threshold = Encode(aggregate, comparison, value));
        conjuncts.Add(threshold);
    }

    /// <summary>Holds when the conjunction implies one of the alternatives.</summary>
    /// <param name="conjunction">The condition.</param>
    /// <param name="alternatives">What it must imply.</param>
    /// <param name="inHead">Whether the rule derives the alternatives, so that they are recursive in any case.</param>
    public WeightConstraint Implies(Literal[] conjunction, Literal[] alternatives, bool inHead = false)
    {
        if (!AnyRecursive(conjunction) || !(inHead || AnyRecursive(alternatives)))
            return WeightConstraint.Any([.. alternatives, .. Array.ConvertAll(conjunction, RuleStore.Not)]);

        var name = rules.NewHelper();
        rules.Add([name], new Saturation(rules, name, isRecursive).Implies(conjunction, alternatives));
        return WeightConstraint.Any(name);
    }

    private WeightConstraint Encode(GroundAggregate aggregate, ComparisonOperator comparison, int value)
    {
        var sums = new List<long[]>();
        var bounds = new long[2];
        ComparisonOperator[] sides = comparison == ComparisonOperator.NotEqual
            ? [ComparisonOperator.Less, ComparisonOperator.Greater]
            : [comparison];
        foreach (var side in sides)
        {
            if (aggregate.Meets(side, value) != Truth.False)
                sums.Add(aggregate.AsSum(side, value, out bounds[sums.Count]));
        }

        bool rises = false, falls = false;
        for (var i = 0; i < aggregate.Open.Count; i++)
        {
            if (!aggregate.Open[i].Conditions!.Exists(AnyRecursive))
                continue;
            foreach (var weights in sums)
                (rises, falls) = (rises || weights[i] > 0, falls || weights[i] < 0);
        }

        if (sums.Count == 1 && !(rises && falls))
            return WithPositiveWeights(aggregate, sums[0], bounds[0], null);
        var name = rules.NewHelper();
        var saturation = rises && falls ? new Saturation(rules, name, isRecursive) : null;
        for (var i = 0; i < sums.Count; i++)
            rules.Add([name], WithPositiveWeights(aggregate, sums[i], bounds[i], saturation));
        return WeightConstraint.Any(name);
    }

    /// <summary>A tuple of negative weight becomes its absence, with the opposite weight.</summary>
    private WeightConstraint WithPositiveWeights(GroundAggregate aggregate, long[] signed, long bound, Saturation? saturation)
    {
        var count = 0;
        foreach (var weight in signed)
            count += weight != 0 ? 1 : 0;
        var (literals, weights) = (new Literal[count], new long[count]);
        count = 0;
        for (var i = 0; i < signed.Length; i++)
        {
            if (signed[i] == 0)
                continue;
            var element = aggregate.Open[i];
            literals[count] = signed[i] > 0 ? NameOf(element)
                : saturation is null ? RuleStore.Not(NameOf(element))
                : Absence(element, saturation);
            weights[count++] = Math.Abs(signed[i]);
            bound -= Math.Min(signed[i], 0);
        }

        return new(literals, weights, bound);
    }

    private Literal Absence(GroundElement element, Saturation saturation)
    {
        var failures = element.Conditions!.ConvertAll(condition => rules.NameOf(saturation.Implies(condition)));
        return rules.NameOf(WeightConstraint.AtLeast(failures.Count, [.. failures]));
    }

    private Literal NameOf(GroundElement element)
    {
        if (element.Conditions is [[var only]])
            return only;
        if (element.Name is { } known)
            return known;
        var name = rules.NewHelper();
        foreach (var condition in element.Conditions!)
            rules.Add([name], condition);
        return (element.Name = name).Value;
    }

    private bool AnyRecursive(Literal[] literals) => Array.Exists(literals, isRecursive);
}
