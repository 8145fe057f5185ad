using System.Runtime.CompilerServices;

namespace PbcPlus;

internal static class Hot
{
    /// <summary>
    /// Marks an inner loop to be optimised on its first call. Most runs are over before tiered compilation would get to it.
    /// This is <c>AggressiveOptimization</c>, which netstandard2.1 has no name for.
    /// </summary>
    public const MethodImplOptions Path = (MethodImplOptions)512;

    /// <summary>Asks the processor to start loading an item into its cache, where it can be asked. Nothing else changes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch(void* item)
    {
#if NET
        if (System.Runtime.Intrinsics.X86.Sse.IsSupported)
            System.Runtime.Intrinsics.X86.Sse.Prefetch0(item);
#endif
    }
}
