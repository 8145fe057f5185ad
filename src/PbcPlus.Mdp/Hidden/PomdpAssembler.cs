using System.Globalization;

namespace PbcPlus.Mdp;

/// <summary>Makes a <see cref="Pomdp"/> from its rows, given by state and then action. For one thread at a time.</summary>
/// <param name="transitionCount">How many transitions to make room for at once. Growing by doubling takes three times the memory.</param>
internal sealed class PomdpAssembler(int transitionCount = 16)
{
    // Likelihoods that were worked out by division differ in their last bits, and still share an arrival.
    private const double SameLikelihood = 1e-14;

    private readonly Buffer<int> _rowStarts = new();
    private readonly Buffer<int> _arrivals = new(transitionCount);
    private readonly Buffer<double> _probabilities = new(transitionCount);
    private readonly Buffer<double> _rewards = new();
    private readonly Buffer<int> _observations = new();
    private readonly Buffer<double> _likelihoods = new();
    private readonly Dictionary<ulong, (int First, int End)> _sensors = [];
    private readonly Buffer<Arrival> _targets = new();
    private readonly Dictionary<Arrival, int> _numbers = [];

    public long Bytes => (12L * _rewards.Count) + (12L * _arrivals.Count) + (12L * _observations.Count) + (48L * _targets.Count);

    public static IReadOnlyList<string> Numbers(int count) =>
        new ComputedList<string>(count, number => number.ToString(CultureInfo.InvariantCulture));

    /// <summary>Starts the next row. That of an unavailable action has the reward minus infinity, and gets no arrival.</summary>
    public void StartRow(double reward)
    {
        _rowStarts.Add(_arrivals.Count);
        _rewards.Add(reward);
    }

    public void Add(int arrival, double probability)
    {
        _arrivals.Add(arrival);
        _probabilities.Add(probability);
    }

    /// <summary>Adds a row's outcomes, which are ordered by successor and then observation, and may repeat.</summary>
    public void Add(ReadOnlySpan<BeliefEntry> outcomes)
    {
        while (outcomes.Length > 0)
        {
            var (count, total) = (0, 0.0);
            while (count < outcomes.Length && outcomes[count].State == outcomes[0].State)
                total += outcomes[count++].Probability;
            if (total > 0)
                Add(ArrivalAt(outcomes[0].State, outcomes[..count], total), total);
            outcomes = outcomes[count..];
        }
    }

    /// <summary>The number of the arrival at a state with these observations, in rising order, whose weights have this total.</summary>
    public int ArrivalAt(int state, ReadOnlySpan<BeliefEntry> observations, double total)
    {
        var (first, hash) = (_observations.Count, 0UL);
        foreach (var (_, observation, weight) in observations)
        {
            if (_observations.Count > first && _observations[_observations.Count - 1] == observation)
            {
                _likelihoods[_likelihoods.Count - 1] += weight / total;
            }
            else if (weight > 0)
            {
                _observations.Add(observation);
                _likelihoods.Add(weight / total);
            }
        }

        for (var i = first; i < _observations.Count; i++)
            hash = Bits.Mix(Bits.Mix(hash, (ulong)_observations[i]), Bits.Rounded(_likelihoods[i]));
        var sensor = (First: first, End: _observations.Count);
        if (!_sensors.TryAdd(hash, sensor) && _sensors[hash] is var known && AreAlike(known, sensor))
        {
            sensor = known;
            _observations.Truncate(first);
            _likelihoods.Truncate(first);
        }

        var arrival = new Arrival(state, sensor.First, sensor.End);
        if (_numbers.TryAdd(arrival, _targets.Count))
            _targets.Add(arrival);
        return _numbers[arrival];
    }

    /// <summary>The mean of some function of what is observed on an arrival.</summary>
    public double Mean(int arrival, Func<int, double> valueOf)
    {
        var mean = 0.0;
        for (var i = _targets[arrival].First; i < _targets[arrival].End; i++)
            mean += _likelihoods[i] * valueOf(_observations[i]);
        return mean;
    }

    public Pomdp Build(IEnumerable<BeliefEntry> starts, PomdpNames names, double? discount = null, string[]? warnings = null)
    {
        var order = Enumerable.Range(0, _targets.Count).OrderBy(arrival => _targets[arrival].State).ToArray();
        var renumbered = new int[order.Length];
        for (var i = 0; i < order.Length; i++)
            renumbered[order[i]] = i;
        var arrivals = _arrivals.ToArray();
        foreach (ref var arrival in arrivals.AsSpan())
            arrival = renumbered[arrival];
        var steps = new ArrivalTable
        {
            RowStarts = [.. _rowStarts.Span, _arrivals.Count],
            Arrivals = arrivals,
            Probabilities = _probabilities.ToArray(),
            Targets = Array.ConvertAll(order, arrival => _targets[arrival]),
            RepeatsStates = RepeatsStates(names.States.Count, names.Actions.Count),
            Observations = _observations.ToArray(),
            Likelihoods = _likelihoods.ToArray(),
            ObservationCount = names.ObservationCount,
        };
        return new Pomdp(steps, _rewards.ToArray(), [.. starts.Where(start => start.Probability > 0)], names)
        {
            Discount = discount,
            Warnings = Array.AsReadOnly(warnings ?? []),
        };
    }

    private bool RepeatsStates(int stateCount, int actionCount)
    {
        var latest = new (int Action, int Arrival)[stateCount];
        for (var action = 1; action <= actionCount; action++)
        {
            for (var row = action - 1; row < _rowStarts.Count; row += actionCount)
            {
                foreach (var arrival in _arrivals.Span[_rowStarts[row]..(row + 1 < _rowStarts.Count ? _rowStarts[row + 1]
                    : _arrivals.Count)])
                {
                    ref var known = ref latest[_targets[arrival].State];
                    if (known.Action == action && known.Arrival != arrival)
                        return true;
                    known = (action, arrival);
                }
            }
        }

        return false;
    }

    private bool AreAlike((int First, int End) one, (int First, int End) other)
    {
        var areAlike = one.End - one.First == other.End - other.First;
        for (var (i, j) = (one.First, other.First); areAlike && i < one.End; i++, j++)
            areAlike = _observations[i] == _observations[j]
                && Math.Abs(_likelihoods[i] - _likelihoods[j]) <= SameLikelihood * _likelihoods[i];
        return areAlike;
    }
}
