using PbcPlus.Engine.States;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Some of the combinations of the fluents' values, as states in the order of their keys. No key is stored. Immutable.</summary>
internal sealed class DenseStates(DenseIndex index, RankedSet members) : IStateList
{
    public int Words => 1;

    public int Count => members.Count;

    public Span<ulong> this[int state] => new[] { index.KeyAt(members.Select(state)) };

    public int Find(Span<ulong> key) => members.RankOf((ulong)index.IndexOf(key[0]));
}
