namespace PbcPlus.Mdp;

/// <summary>A <c>.pomdp</c> file has a fault. The message starts with its place, as <c>file:line:column</c>.</summary>
public sealed class PomdpFileException : FormatException
{
    internal PomdpFileException(string file, TextPlace place, FormattableString reason)
        : base(place.Describe(file, reason)) => (Line, Column) = (place.Line, place.Column);

    /// <summary>The line, from 1.</summary>
    public int Line { get; }

    /// <summary>The column, from 1.</summary>
    public int Column { get; }
}

internal readonly record struct TextPlace(int Line, int Column)
{
    public string Describe(string file, FormattableString reason) => FormattableString.Invariant($"{file}:{Line}:{Column}: {reason}");
}
