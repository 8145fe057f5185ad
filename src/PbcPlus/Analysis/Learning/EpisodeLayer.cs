namespace PbcPlus.Analysis.Learning;

/// <summary>From a state that was possible to one that then is, by their positions among those, with the probability of that.</summary>
internal readonly record struct LayerEdge(int From, int To, Product Odds);

/// <summary>One step of an episode that was seen in part: all the ways in which it can have gone. Equal steps share one.</summary>
/// <param name="number">Tells it from the others.</param>
/// <param name="edges">The ways. An episode's first layer leads from one state that stands for nothing to its starts.</param>
/// <param name="after">The states that are then possible.</param>
internal sealed class EpisodeLayer(int number, LayerEdge[] edges, Support after) : IEquatable<EpisodeLayer>, IComparable<EpisodeLayer>
{
    public LayerEdge[] Edges => edges;

    public Support After => after;

    private int Number => number;

    public bool Equals(EpisodeLayer? other) => ReferenceEquals(this, other);

    public override bool Equals(object? obj) => ReferenceEquals(this, obj);

    public override int GetHashCode() => number;

    public int CompareTo(EpisodeLayer? other) => number.CompareTo(other?.Number);
}

/// <summary>Some states that can be all that is possible, in the order of their keys. Equal ones are one object.</summary>
internal sealed class Support(ulong[][] keys)
{
    public ulong[][] Keys => keys;

    /// <summary>What follows, by the action and what is then seen: a layer, or the reason why that is impossible.</summary>
    public Dictionary<(int Action, int Sight), (EpisodeLayer? Layer, Explanation? Reason)> Next { get; } = [];
}
