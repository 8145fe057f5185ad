namespace PbcPlus.Mdp;

/// <summary>A goal policy by numbers. A cost is a negative reward.</summary>
/// <param name="Actions">For each state, the action; <see cref="Bellman.NoAction"/> in a goal, and where it gives up.</param>
/// <param name="Probabilities">The probability that it reaches a goal.</param>
/// <param name="Values">
/// The expected reward that the <see cref="Criterion"/> counts: minus infinity where no run succeeds, and NaN if it counts none.
/// </param>
/// <param name="Chance">How exact the probabilities are.</param>
/// <param name="Value">How exact the values are.</param>
internal sealed record GoalSolution(int[] Actions, double[] Probabilities, double[] Values, Accuracy Chance, Accuracy Value)
{
    /// <summary>With secret moves, the actions and mixtures. <see cref="Actions"/> is then empty.</summary>
    public ActionTable? Mixed { get; init; }

    /// <summary>The most by which the policy falls short of its probabilities, where that is known apart from their error.</summary>
    public double Shortfall { get; init; } = 1;

    /// <summary>The error of the values where success is sure, which no other probability touches; null if it is that of all.</summary>
    public double? SureValueError { get; init; }

    /// <summary>How the greatest probabilities were found, if any had to be solved for.</summary>
    public MethodTally? ChanceMethods { get; init; }

    /// <summary>How the values were found.</summary>
    public MethodTally? Methods { get; init; }

    public SolveStatus Status => Chance.Status.And(Value.Status);

    /// <summary>The probability and the value from a distribution over the states.</summary>
    public (BoundedValue Probability, BoundedValue Value) From(IReadOnlyList<(int State, double Weight)> starts, Criterion criterion)
    {
        var (total, won, counted, earned, least, most) = (0.0, 0.0, 0.0, 0.0, double.MaxValue, double.MinValue);
        foreach (var (state, weight) in starts)
        {
            total += weight;
            won += weight * Probabilities[state];

            // With no give-up cost, only the runs that succeed count.
            var share = criterion.GiveUpCost is null ? weight * Probabilities[state] : weight;
            if (share == 0)
                continue;
            counted += share;
            earned += share * Values[state];
            (least, most) = (Math.Min(least, Values[state]), Math.Max(most, Values[state]));
        }

        var value = counted > 0 ? earned / counted : criterion.CountsCost ? double.NegativeInfinity : double.NaN;
        var (rounding, chance) = (4 * (starts.Count - 1) * Accuracy.Roundoff, won / total);
        var isExact = chance is 0 or 1 && starts.All(start => Probabilities[start.State] == chance)
            && (Mixed is null || Chance.Status == SolveStatus.Converged);

        // Given success, the starts are weighted by probabilities that are not exact.
        var misweighting = criterion.GiveUpCost is null ? Math.Min(1, 2 * Chance.ErrorBound / chance) * (most - least) : 0;
        var valueError = isExact && chance == 1 ? SureValueError ?? Value.ErrorBound : Value.ErrorBound + misweighting;
        var lower = isExact ? chance : Math.Max(0, chance - Math.Min(Shortfall, Chance.ErrorBound) - rounding);
        var upper = isExact ? chance : Math.Min(1, chance + Chance.ErrorBound + rounding);
        return (new(chance, lower, upper), BoundedValue.Around(value, valueError + (rounding * Math.Max(Math.Abs(least), Math.Abs(most)))));
    }
}
