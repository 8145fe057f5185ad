namespace PbcPlus;

/// <summary>A recorded step that the laws do not allow, whatever the unknown probabilities are. Immutable.</summary>
public sealed class ImpossibleStep
{
    internal ImpossibleStep(string source, long row, long count, Explanation reason) =>
        (Source, Row, Count, Reason) = (source, row, count, reason);

    /// <summary>The log where it was first met; empty if it was added as objects.</summary>
    public string Source { get; }

    /// <summary>The log's line that has the step's outcome, from 1. For objects, the step's number among all those added.</summary>
    public long Row { get; }

    /// <summary>How often the same step was recorded.</summary>
    public long Count { get; }

    /// <summary>The laws that rule it out, or that give another outcome.</summary>
    public Explanation Reason { get; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant(
        $"{(Source.Length > 0 ? $"{Source}, row" : "Step")} {Row}{(Count > 1 ? $" and {Count - 1:N0} like it" : "")}: {Reason}");

    internal ImpossibleStep Plus(long count) => new(Source, Row, Count + count, Reason);
}
