using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>A rule without variables: a disjunction or a choice, under a conjunction or a weight constraint.</summary>
public sealed class GroundRule
{
    internal GroundRule(
        ImmutableArray<Atom> head, bool isChoice, ImmutableArray<Literal> body, ImmutableArray<long> weights, long bound)
    {
        Head = head;
        IsChoice = isChoice;
        Body = body;
        Weights = weights;
        Bound = bound;
    }

    /// <summary>The head's atoms. A rule with none, unless it is a choice, is a constraint.</summary>
    public ImmutableArray<Atom> Head { get; }

    /// <summary>Whether the body allows any subset of the head, where a disjunction demands a minimal one.</summary>
    public bool IsChoice { get; }

    /// <summary>The body's literals.</summary>
    public ImmutableArray<Literal> Body { get; }

    /// <summary>A positive weight for each literal of the body, or empty when the body is a conjunction.</summary>
    public ImmutableArray<long> Weights { get; }

    /// <summary>The body holds when its true literals weigh at least this. In a conjunction each weighs 1.</summary>
    public long Bound { get; }

    /// <summary>The atoms of the head, and then those of the body.</summary>
    internal IEnumerable<Atom> Atoms => Head.Concat(Body.Select(literal => literal.Atom));

    internal long WeightAt(int position) => Weights.IsEmpty ? 1 : Weights[position];

    internal bool BodyHolds(Func<Literal, bool> holds) => Body.Select((literal, i) => holds(literal) ? WeightAt(i) : 0).Sum() >= Bound;
}
