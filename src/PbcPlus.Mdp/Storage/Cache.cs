using System.Runtime.CompilerServices;
#if NET
using System.Runtime.Intrinsics.X86;
#endif

namespace PbcPlus.Mdp;

/// <summary>Hints for the processor's cache, where memory is read in an order that it cannot guess. They change no result.</summary>
internal static unsafe class Cache
{
    /// <summary>Starts to load an item, and if asked, the 64 bytes after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch<T>(ref T item, bool andNext = false)
        where T : struct
    {
#if NET
        if (!Sse.IsSupported)
            return;
        Sse.Prefetch0(Unsafe.AsPointer(ref item));
        if (andNext)
            Sse.Prefetch0((byte*)Unsafe.AsPointer(ref item) + 64);
#endif
    }
}
