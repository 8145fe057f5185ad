namespace PbcPlus.Mdp;

/// <summary>Collects outcomes, in any order, into a <see cref="Pomdp"/>. Not safe for use by several threads.</summary>
public sealed class PomdpBuilder
{
    private readonly List<(int Row, BeliefEntry Outcome, double Reward)> _outcomes = [];
    private readonly int _stateCount;
    private readonly int _actionCount;
    private readonly int _observationCount;

    /// <summary>Starts a process in which no action is available yet.</summary>
    /// <exception cref="ArgumentOutOfRangeException">A count is not positive.</exception>
    /// <exception cref="LimitExceededException">So many states and actions do not fit in memory.</exception>
    public PomdpBuilder(int stateCount, int actionCount, int observationCount)
    {
        (_stateCount, _actionCount) = (Positive(stateCount, nameof(stateCount)), Positive(actionCount, nameof(actionCount)));
        _observationCount = Positive(observationCount, nameof(observationCount));
        RequireRoom(stateCount, actionCount);
    }

    /// <summary>Adds one outcome of an action, which makes the action available in that state.</summary>
    /// <remarks>The probability is that of the successor and the observation together.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">A number is out of range, NaN or infinite.</exception>
    public PomdpBuilder Add(int state, int action, int successor, int observation, double probability = 1, double reward = 0)
    {
        RowRules.RequireOutcome(Pomdp.Require(state, _stateCount, nameof(state)), action, _actionCount, probability, reward);
        Pomdp.Require(successor, _stateCount, nameof(successor));
        Pomdp.Require(observation, _observationCount, nameof(observation));
        _outcomes.Add(((state * _actionCount) + action, new(successor, observation, probability), reward));
        return this;
    }

    /// <summary>The process so far. The builder can go on being used.</summary>
    /// <param name="start">Each state's probability of being the first; by default all are equally likely.</param>
    /// <exception cref="ArgumentException">The start is no distribution over the states.</exception>
    /// <exception cref="InvalidOperationException">The probabilities of some state and action do not sum to 1 within 1e-9.</exception>
    public Pomdp Build(IReadOnlyList<double>? start = null)
    {
        var starts = EntriesOf(start ?? [.. Enumerable.Repeat(1.0 / _stateCount, _stateCount)], _stateCount, nameof(start));
        var (assembler, rows) = (new PomdpAssembler(), _outcomes.ToLookup(added => added.Row));
        for (var row = 0; row < _stateCount * _actionCount; row++)
        {
            if (!rows.Contains(row))
            {
                assembler.StartRow(double.NegativeInfinity);
                continue;
            }

            var total = rows[row].Sum(added => added.Outcome.Probability);
            RowRules.RequireSum(row / _actionCount, row % _actionCount, total);
            assembler.StartRow(rows[row].Sum(added => added.Outcome.Probability * added.Reward) / total);
            assembler.Add([.. rows[row].Select(added => added.Outcome with { Probability = added.Outcome.Probability / total })
                .OrderBy(outcome => (outcome.State, outcome.Observation))]);
        }

        return assembler.Build(
            starts, new(PomdpAssembler.Numbers(_stateCount), PomdpAssembler.Numbers(_actionCount),
                PomdpAssembler.Numbers(_observationCount)));
    }

    internal static void RequireRoom(int stateCount, int actionCount)
    {
        var rows = (double)stateCount * actionCount;
        if (rows >= ProcessMemory.MostItems)
        {
            throw new LimitExceededException(
                $"A POMDP can have at most {ProcessMemory.MostItems:N0} pairs of state and action, not {rows:N0}.",
                    ProcessMemory.MostItems);
        }

        ProcessMemory.Require(24 * rows, () => $"A POMDP of {Plural.Of(stateCount, "state")} and {Plural.Of(actionCount, "action")}");
    }

    /// <exception cref="ArgumentException">They are no distribution over the states.</exception>
    internal static BeliefEntry[] EntriesOf(IReadOnlyList<double> belief, int stateCount, string parameter) =>
        Guard.NotNull(belief, parameter).Sum() is var total
        && belief.Count == stateCount && belief.All(probability => probability >= 0) && RowRules.SumsToOne(total)
            ? [.. belief.Select((probability, state) => new BeliefEntry(state, 0, probability / total)).Where(entry =>
                entry.Probability > 0)]
            : throw new ArgumentException(
                $"There must be a probability for each of the {Plural.Of(stateCount, "state")}, and they must sum to 1.", parameter);

    private static int Positive(int count, string parameter) =>
        count > 0 ? count : throw new ArgumentOutOfRangeException(parameter, count, "There must be at least one.");
}
