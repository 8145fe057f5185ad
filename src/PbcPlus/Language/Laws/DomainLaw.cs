using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>One law of a domain, and where it was written. A law in a loop is one of these for each time round. Immutable.</summary>
public sealed class DomainLaw
{
    private readonly Citation _law;

    internal DomainLaw(Citation law) => _law = law;

    /// <summary>The law in the paper's notation: <c>Push causes Open if ~Locked</c>.</summary>
    public string Text => _law.Text;

    /// <summary>The source file's path, as the compiler gave it.</summary>
    public string File => _law.Source.File;

    /// <summary>The line in that file.</summary>
    public int Line => _law.Source.Line;

    /// <summary>The file's name, the line and the text.</summary>
    public override string ToString() => _law.ToString();
}
