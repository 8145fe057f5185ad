using System.Diagnostics.CodeAnalysis;
using PbcPlus.Language.Sorts;

namespace PbcPlus;

/// <summary>Whether a formula can come to hold, and how likely that is. Immutable.</summary>
/// <remarks>
/// In a game, each probability is what the player can ensure against an opponent who tries for the opposite.
/// Whether it is reachable at all counts any play of both sides.
/// </remarks>
public sealed class ReachResult
{
    private readonly string _question;

    internal ReachResult(string question) => _question = question;

    /// <summary>Whether some actions and some luck make it hold in time. This is exact, however small the probability.</summary>
    [MemberNotNullWhen(true, nameof(ShortestHistory))]
    public bool IsReachable => ShortestHistory is not null;

    /// <summary>Of the shortest histories that get there, the likeliest given its actions; null if there is none.</summary>
    public History? ShortestHistory { get; internal init; }

    /// <summary>The probability of getting there for an agent who sees each state and tries hardest to.</summary>
    public double BestProbability { get; internal init; }

    /// <summary>The probability for an agent who tries hardest not to. It is 1 if the formula cannot be avoided.</summary>
    public double WorstProbability { get; internal init; }

    /// <summary>Why solving stopped. At a limit, the error bound says how rough the probabilities are.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>Neither probability is further than this from the true one.</summary>
    public double ErrorBound { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => !IsReachable
        ? $"{_question} is not reachable."
        : $"{_question} is reachable, with probability {ValueText.Rounded(BestProbability)} at best and "
            + $"{ValueText.Rounded(WorstProbability)} at worst. The shortest way: {ShortestHistory}";
}
