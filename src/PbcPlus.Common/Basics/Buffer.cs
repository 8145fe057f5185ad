using System.Runtime.CompilerServices;

namespace PbcPlus;

/// <summary>A growing array for hot loops: unlike a list it gives spans, on every target framework.</summary>
internal sealed class Buffer<T>(int capacity = 16)
    where T : struct
{
    private T[] _items = Uncleared(capacity);

    public int Count { get; private set; }

    public Span<T> Span => _items.AsSpan(0, Count);

    /// <summary>The array that holds the items now, and anything after them.</summary>
    public T[] Room => _items;

    public ref T this[int index] => ref _items[index];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item)
    {
        if (Count == _items.Length)
            Grow(1);
        _items[Count++] = item;
    }

    public void AddRange(ReadOnlySpan<T> items) => items.CopyTo(Extend(items.Length));

    /// <summary>Adds room for <paramref name="count"/> items and returns it, holding anything.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Extend(int count)
    {
        if (count > _items.Length - Count)
            Grow(count);
        Count += count;
        return _items.AsSpan(Count - count, count);
    }

    /// <summary>Replaces the items by <paramref name="count"/> default ones, and returns those.</summary>
    public Span<T> Reset(int count)
    {
        Clear();
        var room = Extend(count);
        room.Clear();
        return room;
    }

    public void Truncate(int count) => Count = count;

    public void Clear() => Count = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Slice(int start, int length) => new(_items, start, length);

    public T[] ToArray() => Span.ToArray();

    /// <summary>A copy that will live long.</summary>
    public T[] ToLastingArray()
    {
        var copy = Lasting(Count);
        Span.CopyTo(copy);
        return copy;
    }

    /// <summary>An array that holds anything, and will live long. A sizeable one is put where the collector will not copy it.</summary>
    public static T[] Lasting(int length) =>
#if NET
        GC.AllocateUninitializedArray<T>(length, pinned: length >= 1024);
#else
        new T[length];
#endif

    // So that the pages of a large buffer are not touched until they are used.
    private static T[] Uncleared(int length) =>
#if NET
        GC.AllocateUninitializedArray<T>(length);
#else
        new T[length];
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(int extra)
    {
        var items = Uncleared((int)Math.Max(checked(Count + extra), Math.Min(2L * _items.Length, 0x7FEFFFFF)));
        Span.CopyTo(items);
        _items = items;
    }
}
