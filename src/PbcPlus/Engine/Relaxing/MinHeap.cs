using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Relaxing;

/// <summary>A binary heap of numbers by their priorities. Of equal priorities, the least number comes first.</summary>
/// <remarks>A <c>PriorityQueue</c> cannot be marked <see cref="Hot.Path"/>, and makes a first search about a tenth slower.</remarks>
internal sealed class MinHeap
{
    private Entry[] _entries = new Entry[16];

    public int Count { get; private set; }

    /// <summary>The priority of the item that <see cref="Pop"/> would give.</summary>
    public double Least => _entries[0].Priority;

    public void Clear() => Count = 0;

    [MethodImpl(Hot.Path)]
    public void Push(double priority, int item)
    {
        if (Count == _entries.Length)
        {
            var larger = new Entry[2 * Count];
            Array.Copy(_entries, larger, Count);
            _entries = larger;
        }

        var entries = _entries;
        var entry = new Entry { Priority = priority, Item = item };
        var at = Count++;
        for (; at > 0 && entry.Precedes(entries[(at - 1) / 2]); at = (at - 1) / 2)
            entries[at] = entries[(at - 1) / 2];
        entries[at] = entry;
    }

    [MethodImpl(Hot.Path)]
    public int Pop()
    {
        var entries = _entries;
        var first = entries[0].Item;
        var count = --Count;
        var last = entries[count];
        var at = 0;
        for (var child = 1; child < count; child = (2 * at) + 1)
        {
            if (child + 1 < count && entries[child + 1].Precedes(entries[child]))
                child++;
            if (!entries[child].Precedes(last))
                break;
            entries[at] = entries[child];
            at = child;
        }

        entries[at] = last;
        return first;
    }

    private struct Entry
    {
        public double Priority;
        public int Item;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly bool Precedes(in Entry other) => Priority < other.Priority || (Priority == other.Priority && Item < other.Item);
    }
}
