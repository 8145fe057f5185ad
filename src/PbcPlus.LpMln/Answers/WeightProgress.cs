namespace PbcPlus.LpMln;

/// <summary>How far the learning of weights is.</summary>
public sealed class WeightProgress
{
    internal WeightProgress(int examples, long evaluations) => (Examples, Evaluations) = (examples, evaluations);

    /// <summary>How many distinct examples have been prepared.</summary>
    public int Examples { get; }

    /// <summary>How often the likelihood has been computed; 0 until all examples are prepared.</summary>
    public long Evaluations { get; }

    /// <inheritdoc/>
    public override string ToString() => Evaluations == 0
        ? FormattableString.Invariant($"Preparing: {Examples:N0} distinct examples")
        : FormattableString.Invariant($"Learning: {Evaluations:N0} evaluations of the likelihood");
}
