using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Laws;

/// <summary>A law or a rule as a message quotes it, whatever language it was written in.</summary>
internal sealed record Citation(LawSource Source, string Text)
{
    /// <summary>A line for each, with its source.</summary>
    public static string List(IEnumerable<Citation> citations, int most)
    {
        var lines = citations.Select(citation => $"\n  {citation}").Distinct().ToList();
        return string.Concat(lines.Take(most)) + (lines.Count > most ? $"\n  and {ValueText.Of(lines.Count - most)} more" : "");
    }

    public override string ToString() => $"{Source}  {Text}";
}
