using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>A decision for each step, fixed beforehand, with what it is worth. Immutable.</summary>
public sealed class Plan
{
    internal Plan(Decision[] actions, double expectedUtility, bool isProvenBest) =>
        (Actions, ExpectedUtility, IsProvenBest) = (Array.AsReadOnly(actions), expectedUtility, isProvenBest);

    /// <summary>What to do at each step.</summary>
    public IReadOnlyList<Decision> Actions { get; }

    /// <summary>The expected total reward, undiscounted, given the evidence.</summary>
    public double ExpectedUtility { get; }

    /// <summary>Whether no other plan is better, but for rounding.</summary>
    public bool IsProvenBest { get; }

    /// <summary>
    /// The probability that each decision is available when its turn comes, from the starts that the evidence about step 0 allows.
    /// It is 1 unless later evidence rules out the runs in which one is not. Null if the plan was found in Tr(D,m).
    /// </summary>
    public double? Executability { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => $"[{string.Join(", ", Actions)}]: expected utility {ValueText.Rounded(ExpectedUtility)}"
        + (Executability is < 1 and var chance ? $" if it can be carried out, which has probability {ValueText.Rounded(chance)}" : "");
}
