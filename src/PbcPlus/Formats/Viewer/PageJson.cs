using PbcPlus.Formats.Pictures;
using PbcPlus.Formats.Policies;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Formats.Viewer;

/// <summary>Compact JSON that is safe inside a script element, whatever the names hold.</summary>
internal static class PageJson
{
    public const string Null = "null";

    private const int LongestText = 400;

    public static string Text(string text) =>
        JsonText.Text(PrintableText.Of(PrintableText.Clip(text, LongestText))).Replace("<", "\\u003c", StringComparison.Ordinal);

    public static string Whole(int number) => ValueText.Of(number);

    /// <summary>The page shows six digits, and adds up a few numbers itself.</summary>
    public static string Real(double? number) => number is { } known ? JsonText.Rounded(known, "G10") : Null;

    public static string Truth(bool holds) => holds ? "true" : "false";

    public static string List(params IEnumerable<string> items) => $"[{string.Join(",", items)}]";

    public static string Members(params IEnumerable<(string Name, string Value)> members) =>
        $"{{{string.Join(",", members.Select(member => $"\"{member.Name}\":{member.Value}"))}}}";
}
