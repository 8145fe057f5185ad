namespace PbcPlus.Mdp;

/// <summary>A successor, with the distribution of what is observed on reaching it: a range of the table's observations.</summary>
internal readonly record struct Arrival(int State, int First, int End);

/// <summary>A state, what was last observed, and how likely the two are together.</summary>
internal readonly record struct BeliefEntry(int State, int Observation, double Probability)
{
    /// <summary>The least probability kept. What is possible must not underflow to 0, and products of two must stay normal.</summary>
    public const double Least = 1e-150;

    /// <summary>By state, and then by observation.</summary>
    public static IComparer<BeliefEntry> Order { get; } =
        Comparer<BeliefEntry>.Create((x, y) => x.State != y.State ? x.State.CompareTo(y.State) : x.Observation.CompareTo(y.Observation));
}

/// <summary>The steps of a POMDP. A row, for a state and an action, is a distribution over arrivals. Immutable.</summary>
/// <remarks>
/// Rows share their arrivals, so updating a belief costs its transitions plus its observations, not their product. An observation can
/// still depend on the state that was left, by another arrival at the same successor.
/// </remarks>
internal sealed class ArrivalTable
{
    /// <summary>By state and then action, and one more: where the row starts in <see cref="Arrivals"/>.</summary>
    public required int[] RowStarts { get; init; }

    /// <summary>Positions in <see cref="Targets"/>.</summary>
    public required int[] Arrivals { get; init; }

    public required double[] Probabilities { get; init; }

    /// <summary>The distinct arrivals, in the order of their states.</summary>
    public required Arrival[] Targets { get; init; }

    /// <summary>Whether some action has two arrivals at one state.</summary>
    public required bool RepeatsStates { get; init; }

    public required int[] Observations { get; init; }

    /// <summary>The probability of each of the <see cref="Observations"/>, given the arrival.</summary>
    public required double[] Likelihoods { get; init; }

    /// <summary>One more than the greatest observation.</summary>
    public required int ObservationCount { get; init; }

    /// <summary>The most distinct arrivals that one action has, and the most observations that those have between them.</summary>
    public (int Arrivals, int Entries) WidestStep(int actionCount)
    {
        var (countedFor, widest) = (new int[Targets.Length], (Arrivals: 0, Entries: 0));
        for (var action = 0; action < actionCount; action++)
        {
            var (arrivals, entries) = (0, 0);
            for (var row = action; row < RowStarts.Length - 1; row += actionCount)
            {
                foreach (var arrival in Arrivals.AsSpan(RowStarts[row]..RowStarts[row + 1]))
                {
                    if (countedFor[arrival] <= action)
                        (arrivals, entries) = (arrivals + 1, checked(entries + Targets[arrival].End - Targets[arrival].First));
                    countedFor[arrival] = action + 1;
                }
            }

            widest = (Math.Max(widest.Arrivals, arrivals), Math.Max(widest.Entries, entries));
        }

        return widest;
    }
}
