using System.Security.Cryptography;
using System.Text;

namespace PbcPlus.Testing;

/// <summary>Records the inputs that passed a cross-check, for <c>tests/long-run</c> to count.</summary>
/// <remarks>
/// A process writes one file in the folder <c>PBCPLUS_TALLY</c>, and nothing if that is not set. A line has the hash of an input's text
/// and its kind, so that an input counts once however many seeds and tests arrive at it.
/// </remarks>
internal static class Compared
{
    private static readonly TextWriter Lines = Environment.GetEnvironmentVariable("PBCPLUS_TALLY") is { Length: > 0 } folder
        ? TextWriter.Synchronized(new StreamWriter(Path.Combine(folder, $"{Guid.NewGuid()}.tally")) { AutoFlush = true })
        : null;

    public static void Add(string kind, object input) => Add(kind, input, one => one.ToString());

    public static void Add<T>(string kind, T input, Func<T, string> spell) =>
        Lines?.WriteLine($"{Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(spell(input))), 0, 8)} {kind}");
}
