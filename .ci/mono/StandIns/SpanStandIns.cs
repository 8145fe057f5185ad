using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace StandIns;

/// <summary>What a redirected assembly calls in place of the members that Debian's Mono cannot find.</summary>
public static class SpanStandIns
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref T Item<T>(ref ReadOnlySpan<T> items, int index) =>
        ref MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length)[index];

    public static ReadOnlySpan<T> AsSpan<T>(ref ImmutableArray<T> items) => ImmutableCollectionsMarshal.AsArray(items);

    public static ImmutableArray<T> FromReadOnlySpan<T>(ReadOnlySpan<T> items) =>
        ImmutableCollectionsMarshal.AsImmutableArray(items.IsEmpty ? [] : items.ToArray());

    public static ImmutableArray<T> FromSpan<T>(Span<T> items) => FromReadOnlySpan<T>(items);
}
