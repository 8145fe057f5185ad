using PbcPlus.Core;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>A word in lower case, or a list in parentheses, with its place in a file.</summary>
internal sealed class Form(SourceText file, int line, int lineStart, int position, string? word)
{
    public string? Word => word;

    /// <summary>A list's items. A word has none.</summary>
    public List<Form> Items { get; } = word is null ? [] : new(0);

    /// <summary>A list's first word or, since people leave out the parentheses of a name with no arguments, the word itself.</summary>
    public string? Head => word ?? (Items.Count > 0 ? Items[0].Word : null);

    /// <summary>The items after the first.</summary>
    public List<Form> Rest => Items.Count == 0 ? Items : Items.GetRange(1, Items.Count - 1);

    public LawSource Source => new(file.Name, line);

    public SourceLocation Location => new(file, line, position - lineStart + 1, lineStart);

    public ProgramException Error(string reason) => new(reason, Location);

    /// <summary>The word, which must be fit to name something.</summary>
    public string Name(string what) =>
        word is [not ('?' or ':'), ..] and not "-" ? word : throw Error($"Expected {what}, but found {this}.");

    /// <summary>The items after the first, which must be so many.</summary>
    public List<Form> Operands(int count, string shape) =>
        word is null && Items.Count == count + 1 ? Rest : throw Error($"Expected {shape}.");

    /// <summary>Its words and parentheses in turn, which is its text without the layout and the comments.</summary>
    public IEnumerable<string> Words() => word is null ? Items.SelectMany(item => item.Words()).Prepend("(").Append(")") : [word];

    public override string ToString() => word is null ? Head is null ? "a list" : $"({Clip(Head)} …)" : Clip(word);

    private static string Clip(string text) => text.Length > 60 ? text[..60] + "…" : text;
}
