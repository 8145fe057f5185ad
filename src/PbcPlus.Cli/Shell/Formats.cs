using System.Globalization;
using System.Text.Json;

namespace PbcPlus.Cli;

/// <summary>How answers are laid out.</summary>
internal static class Formats
{
    /// <summary>A number for people, to so many significant digits. JSON has all of them.</summary>
    public static string Number(double value, int digits = 10) =>
        value.ToString($"G{digits}", CultureInfo.InvariantCulture).Replace('E', 'e');

    /// <summary>A set of atoms for people.</summary>
    public static string Atoms(IEnumerable<Symbol> atoms) => string.Join(' ', atoms) is { Length: > 0 } text ? text : "(none)";

    /// <summary>Writes rows under a heading, with each column but the last padded to its widest cell.</summary>
    public static void WriteTable(this TextWriter writer, string[] heading, IReadOnlyList<string[]> rows)
    {
        var widths = new int[heading.Length - 1];
        for (var column = 0; column < widths.Length; column++)
        {
            widths[column] = heading[column].Length;
            foreach (var row in rows)
                widths[column] = Math.Max(widths[column], row[column].Length);
        }

        for (var i = -1; i < rows.Count; i++)
        {
            var row = i < 0 ? heading : rows[i];
            for (var column = 0; column < widths.Length; column++)
                writer.Write(row[column].PadRight(widths[column] + 2));
            writer.WriteLine(row[^1]);
        }
    }

    /// <summary>Writes a member that lists atoms as clingo spells them.</summary>
    public static void WriteAtoms(this Utf8JsonWriter json, string name, IEnumerable<Symbol> atoms) =>
        json.WriteTexts(name, atoms.Select(atom => atom.ToString()));

    public static void WriteTexts(this Utf8JsonWriter json, string name, IEnumerable<string> texts)
    {
        json.WriteStartArray(name);
        foreach (var text in texts)
            json.WriteStringValue(text);
        json.WriteEndArray();
        if (json.BytesPending > 1 << 16)
            json.Flush();
    }
}
