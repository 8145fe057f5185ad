namespace PbcPlus;

/// <summary>A decision with its Q-value, as an <see cref="Agent"/> reads them.</summary>
public readonly struct DecisionValue
{
    internal DecisionValue(Decision decision, double value) => (Decision, Value) = (decision, value);

    /// <summary>The decision.</summary>
    public Decision Decision { get; }

    /// <summary>What it is worth to make it now, and then follow the policy. In a game, the opponent prefers a lower value.</summary>
    public double Value { get; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{Decision}: {Value:G6}");
}
