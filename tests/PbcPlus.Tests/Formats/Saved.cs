using System.Buffers.Binary;
using PbcPlus.Formats.Policies;

namespace PbcPlus.Tests;

/// <summary>Policies as bytes.</summary>
internal static class Saved
{
    public const int HeaderSize = 24;

    public static byte[] Bytes(Policy policy)
    {
        using var stream = new MemoryStream();
        policy.Save(stream);
        return stream.ToArray();
    }

    public static Policy Load(Domain domain, byte[] bytes) => Policy.Load(domain, new MemoryStream(bytes));

    public static PolicyFileException Refusal(Domain domain, byte[] bytes) => Assert.Throws<PolicyFileException>(() => Load(domain, bytes));

    /// <summary>Makes both checksums fit bytes that were edited.</summary>
    public static byte[] Resealed(byte[] bytes)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(20), Crc32.Append(0, bytes.AsSpan(0, 20)));
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(^4), Crc32.Append(0, bytes.AsSpan(HeaderSize..^4)));
        return bytes;
    }

    /// <summary>All that a policy says, bit for bit, in words that do not depend on which build of the domain it is for.</summary>
    public static string Summary(Policy policy, int steps) => string.Join("\n", policy.States
        .SelectMany(state => Enumerable.Range(0, steps).Select(step => $"{state} {DecisionIn(policy, state, step)}"))
        .Append($"{policy.Horizon} {policy.Discount} {policy.ExpectedValue} {policy.Status} {policy.ErrorBound} {policy.Iterations}"));

    private static string DecisionIn(Policy policy, State state, int step) => $"{policy.Value(state, step)} by "
        + (policy.Tables.HasNoBestAction(policy.Tables.NumberOf(state.Key)) ? "none" : policy.Decide(state, step));
}
