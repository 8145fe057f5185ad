namespace PbcPlus.Engine.States;

/// <summary>Some states, numbered from 0. Their keys may be stored or worked out. Threads may share it.</summary>
internal interface IStateList
{
    /// <summary>The length of a key.</summary>
    int Words { get; }

    int Count { get; }

    /// <summary>The key of the state with this number. It is only to be read.</summary>
    Span<ulong> this[int state] { get; }

    /// <summary>The key's number, or <see cref="StateTable.Missing"/>. It allocates nothing.</summary>
    int Find(Span<ulong> key);
}
