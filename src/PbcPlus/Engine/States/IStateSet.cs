using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>The states that a world's static laws allow, as keys. Threads may share it.</summary>
internal interface IStateSet
{
    KeyLayout Layout { get; }

    /// <summary>Every fluent's value in the state with this key.</summary>
    int[] ValuesOf(Span<ulong> key);

    /// <summary>Up to two states in which these fluents have these values. The regular fluents are all among them.</summary>
    List<ulong[]> Complete(IReadOnlyDictionary<int, int> values);

    /// <summary>All the states, in the order of their keys.</summary>
    Listing List(Budget budget);
}
