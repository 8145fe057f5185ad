using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>What a <see cref="Planner"/> would do, on what it has found so far. Immutable.</summary>
public sealed class Advice
{
    internal Advice(Decision decision, MdpAdvice result) =>
        (Action, Value, Converged, Steps) = (decision, result.Value, result.Converged, result.Steps);

    /// <summary>The available decision that looks best, or else an end or a dead end.</summary>
    public Decision Action { get; }

    /// <inheritdoc cref="MdpAdvice.Value"/>
    public double Value { get; }

    /// <inheritdoc cref="MdpAdvice.Converged"/>
    public bool Converged { get; }

    /// <inheritdoc cref="MdpAdvice.Steps"/>
    public long Steps { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"{Action}, worth {Value:G6}, {(Converged ? "converged" : "not converged")}");
}
