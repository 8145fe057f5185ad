using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>The states that a domain with initial laws can start in: the stable models of D_init with D_0.</summary>
internal interface IStarts
{
    /// <summary>Their distinct keys.</summary>
    IEnumerable<ulong[]> Keys(Budget budget);

    /// <summary>Each outcome of the initial draws with each state that it allows. A draw that no law reads may be left out.</summary>
    IEnumerable<(ulong[] Key, DrawValue[] Drawn)> Outcomes(Budget budget);

    /// <summary>
    /// Each state's probability, or null if none can be initial. A breach of the paper's third assumption gives a warning.
    /// </summary>
    double[]? Distribution(StateTable states, Budget budget, out string? warning);
}

/// <summary>The words for the two ways in which initial laws break that assumption.</summary>
internal static class StartWarnings
{
    private const double MassTolerance = 1e-9;

    public static string? IfBarren(double total) => total < 1 - MassTolerance
        ? FormattableString.Invariant(
            $"Some outcomes of the initial chances, {1 - total:G6} of the probability, allow no initial state. The others share it.")
        : null;

    /// <param name="states">The domain's states.</param>
    /// <param name="both">Two keys that are both allowed.</param>
    /// <param name="drawn">The outcome that allows them; empty if nothing is drawn.</param>
    public static string LeftOpen(DomainStates states, ulong[][] both, string drawn)
    {
        var (one, other) = (states.Set.ValuesOf(both[0]), states.Set.ValuesOf(both[1]));
        var open = states.Description.Fluents.Where((_, i) => one[i] != other[i]).OrderBy(fluent => fluent.Kind).First();
        return $"The initial laws leave {open} open{(drawn.Length > 0 ? $" when {drawn}" : "")}: the domain may start in "
            + $"{string.Join(" or in ", both.Select(states.TextOf).OrderBy(text => text, StringComparer.Ordinal))}. "
            + "Each such state counts as if it were the only one, and the probabilities are then scaled to sum to 1.";
    }
}
