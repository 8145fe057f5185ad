namespace PbcPlus;

/// <summary>A log cannot be read. The message names the row and the cause.</summary>
public sealed class LogException : FormatException
{
    internal LogException(string source, long row, string reason)
        : base(FormattableString.Invariant($"{source}, row {row}: {reason}")) => Row = row;

    /// <summary>The line of the file, from 1.</summary>
    public long Row { get; }
}
