using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>A decision for each step, fixed beforehand, with what it is worth. Immutable.</summary>
public sealed class Plan
{
    internal Plan(Decision[] actions, double expectedUtility, bool isProvenBest) =>
        (Actions, ExpectedUtility, IsProvenBest) = (Array.AsReadOnly(actions), expectedUtility, isProvenBest);

    /// <summary>What to do at each step.</summary>
    public IReadOnlyList<Decision> Actions { get; }

    /// <summary>The expected total reward, undiscounted, given the evidence and given that the plan can be carried out.</summary>
    public double ExpectedUtility { get; }

    /// <summary>Whether no other plan is better, but for rounding.</summary>
    public bool IsProvenBest { get; }

    /// <summary>
    /// The probability that each decision is available when its turn comes, from the starts that the evidence about step 0 allows.
    /// Null if the plan was found in Tr(D,m), which does not tell.
    /// </summary>
    public double? Executability { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => $"[{string.Join(", ", Actions)}]: expected utility {ValueText.Rounded(ExpectedUtility)}"
        + (Executability is < 1 and var chance ? $" if it can be carried out, which has probability {ValueText.Rounded(chance)}" : "");
}
