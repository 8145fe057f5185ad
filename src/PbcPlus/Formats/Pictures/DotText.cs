using System.Text;

namespace PbcPlus.Formats.Pictures;

/// <summary>Writes a sketch for Graphviz.</summary>
internal static class DotText
{
    public static string Of(Sketch sketch)
    {
        var text = new StringBuilder("digraph {\n  rankdir=LR;\n");
        text.Append("  node [shape=box, style=rounded, fontname=\"Helvetica\", fontsize=12];\n");
        text.Append("  edge [fontname=\"Helvetica\", fontsize=10];\n");
        if (sketch.Caption is { } caption)
            text.Append("  fontname=\"Helvetica\";\n  label=").Append(Quote([new LabelLine(caption)])).Append(";\n");
        foreach (var box in sketch.Boxes)
        {
            var style = box.Style switch { BoxStyle.Chosen => ", penwidth=3", BoxStyle.Elsewhere => ", style=dashed", _ => "" };
            text.Append("  ").Append(box.Id).Append(" [label=").Append(Quote(box.Label)).Append(style).Append("];\n");
        }

        foreach (var arrow in sketch.Arrows)
            text.Append("  " + arrow.From + " -> " + arrow.To).Append(" [label=").Append(Quote(arrow.Label)).Append("];\n");
        return text.Append("}\n").ToString();
    }

    // Graphviz refuses a very long string, but joins short ones.
    private static string Quote(LabelLine[] label) => "\"" + string.Join(
        label.Sum(line => line.Name.Length) > 2000 ? "\\n\" + \"" : "\\n", label.Select(line => Escape(line.Name) + line.Figures)) + "\"";

    // Even in a plain label, Graphviz reads "&lt;" as an entity and "\N" as the node's name.
    private static string Escape(string name) =>
        PrintableText.Of(name).Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("&", "&amp;");
}
