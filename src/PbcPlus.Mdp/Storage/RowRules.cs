namespace PbcPlus.Mdp;

/// <summary>What every row of probabilities and rewards must satisfy, wherever it comes from.</summary>
internal static class RowRules
{
    /// <summary>What a goal policy chooses, in place of an action, to stop for good.</summary>
    public const int GivingUp = int.MinValue;

    private const double SumTolerance = 1e-9;

    public static bool SumsToOne(double total) => Math.Abs(total - 1) <= SumTolerance;

    public static int RequireActionCount(int actionCount) => actionCount > 0
        ? actionCount
        : throw new ArgumentOutOfRangeException(nameof(actionCount), actionCount, "An MDP needs at least one action.");

    public static string Describe<TState>(TState state, int action, FormattableString problem) =>
        FormattableString.Invariant($"State {state}, action {action}: {FormattableString.Invariant(problem)}.");

    public static ArgumentException BadChoice<TState>(TState state, int? choice) => new(choice is { } action
        ? Describe(state, action, $"this action was chosen, but it is not available there")
        : FormattableString.Invariant($"State {state}: no action was chosen, but it is not a dead end."));

    public static void RequireOutcome<TState>(TState state, int action, int actionCount, double probability, double reward)
    {
        if ((uint)action >= (uint)actionCount)
            throw new ArgumentOutOfRangeException(nameof(action), action, Describe(state, action, $"there is no such action"));

        // A probability that was added up may pass 1 by rounding.
        if (probability is not (>= 0 and <= 1 + SumTolerance))
        {
            throw new ArgumentOutOfRangeException(
                nameof(probability), probability, Describe(state, action, $"a probability must be between 0 and 1"));
        }

        if (!double.IsFinite(reward))
            throw new ArgumentOutOfRangeException(nameof(reward), reward, Describe(state, action, $"a reward must be finite"));
    }

    public static void RequireSum<TState>(TState state, int action, double total)
    {
        if (!SumsToOne(total))
            throw new InvalidOperationException(Describe(state, action, $"the probabilities sum to {total}, not 1"));
    }
}
