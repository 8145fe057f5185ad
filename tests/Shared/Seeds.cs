using System.Globalization;

namespace PbcPlus.Testing;

/// <summary>The switch <c>PBCPLUS_SEEDS</c>, which makes every random test try more inputs.</summary>
internal static class Seeds
{
    private static readonly int Asked = Environment.GetEnvironmentVariable("PBCPLUS_SEEDS") is { Length: > 0 } text
        ? int.Parse(text, CultureInfo.InvariantCulture)
        : 0;

    /// <summary>How many seeds a test tries. The switch never lowers that, since fewer would not cover the test's cases.</summary>
    public static int AtLeast(int usual) => Math.Max(usual, Asked);
}
