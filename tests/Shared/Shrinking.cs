using CsCheck;
using NUnit.Framework.Internal;

namespace PbcPlus.Testing;

/// <summary>CsCheck with fixed seeds. Its <c>Sample</c> fixes only the first input, so that runs only to shrink a failure.</summary>
internal static class Shrinking
{
    private const int SecondsToShrink = 10;

    /// <summary>The input that a seed stands for.</summary>
    public static T Draw<T>(this Gen<T> inputs, int seed) => inputs.Generate(Source(seed), null, out _);

    /// <summary>Checks the inputs of the first seeds in turn.</summary>
    /// <exception cref="CsCheckException">One failed. The message spells the smallest failing input that was then found.</exception>
    public static void ForSeeds<T>(this Gen<T> inputs, int seeds, Func<T, string> spell, Action<T> check)
    {
        for (var seed = 0; seed < seeds; seed++)
        {
            try
            {
                CheckAlone(inputs.Draw(seed));
            }
            catch (Exception)
            {
                inputs.Sample(CheckAlone, seed: Source(seed).ToString(), time: SecondsToShrink, threads: 1, print: spell);
                throw;
            }
        }

        // NUnit would otherwise report every failure on the way to the smallest.
        void CheckAlone(T input)
        {
            using var isolated = new TestExecutionContext.IsolatedContext();
            check(input);
        }
    }

    /// <summary>The multiplier spreads neighbouring seeds over all the generator's states.</summary>
    private static PCG Source(int seed) => new(1, unchecked((ulong)(seed + 1) * 0x9E3779B97F4A7C15));
}
