using System.Text;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Formats.Pictures;

/// <summary>Writes a sketch as a Mermaid flowchart.</summary>
internal static class MermaidText
{
    public static string Of(Sketch sketch)
    {
        var text = new StringBuilder(sketch.Caption is { } caption ? $"---\ntitle: {caption}\n---\n" : "").Append("flowchart LR\n");
        foreach (var box in sketch.Boxes)
            text.Append("  ").Append(box.Id).Append('(').Append(Quote(box.Label)).Append(")\n");
        foreach (var arrow in sketch.Arrows)
            text.Append("  ").Append(arrow.From).Append(" -->|").Append(Quote(arrow.Label)).Append("| ").Append(arrow.To).Append('\n');
        foreach (var box in sketch.Boxes.Where(box => box.Style != BoxStyle.Plain))
            text.Append("  style ").Append(box.Id).Append(box.Style == BoxStyle.Chosen ? " stroke-width:4px\n" : " stroke-dasharray:4\n");
        return text.ToString();
    }

    private static string Quote(LabelLine[] label) =>
        string.Join("<br>", label.Select(line => Escape(line.Name) + line.Figures)) is { Length: > 0 } text ? $"\"{text}\"" : "\" \"";

    // A label may be read as HTML, Markdown, mathematics, an icon or a directive, so all other punctuation becomes a character code.
    private static string Escape(string name) => string.Concat(PrintableText.Of(name).Select(letter =>
        letter > 127 || char.IsLetterOrDigit(letter) || " ,(){}=".Contains(letter) ? letter.ToString() : $"#{ValueText.Of((int)letter)};"));
}
