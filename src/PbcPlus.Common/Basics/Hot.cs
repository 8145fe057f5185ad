using System.Runtime.CompilerServices;

namespace PbcPlus;

internal static class Hot
{
    /// <summary>
    /// Marks an inner loop to be optimised on its first call. Most runs are over before tiered compilation would get to it.
    /// This is <c>AggressiveOptimization</c>, which netstandard2.1 has no name for.
    /// </summary>
    public const MethodImplOptions Path = (MethodImplOptions)512;
}
