namespace PbcPlus.Core.Grounding;

/// <summary>Holds when the true literals weigh at least the bound. Weights are positive.</summary>
internal sealed class WeightConstraint
{
    private readonly long _total;

    public WeightConstraint(Literal[] literals, long[] weights, long bound)
    {
        (Literals, Weights, Bound) = (literals, weights, bound);
        var least = long.MaxValue;
        foreach (var weight in weights)
        {
            _total += weight;
            least = Math.Min(least, weight);
        }

        IsConjunction = bound <= _total && _total - least < bound;
    }

    public Literal[] Literals { get; }

    public long[] Weights { get; }

    public long Bound { get; }

    /// <summary>Whether it takes all the literals and no more.</summary>
    public bool IsConjunction { get; }

    /// <summary>The helper atom that stands for it, once there is one.</summary>
    public Atom? Name { get; set; }

    /// <summary>Whether it is written out in some rule. Later rules use its name, which keeps the program linear in size.</summary>
    public bool IsUsed { get; set; }

    /// <summary>Its default negation: enough of the literals fail.</summary>
    public WeightConstraint Negated => field ??= new(Array.ConvertAll(Literals, RuleStore.Not), Weights, _total - Bound + 1);

    public static WeightConstraint Any(params Literal[] literals) => AtLeast(1, literals);

    public static WeightConstraint AtLeast(int count, Literal[] literals)
    {
        var weights = new long[literals.Length];
        Array.Fill(weights, 1);
        return new(literals, weights, count);
    }
}
