using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A belief within a region: the places of its states, and their probabilities, none of which is 0.</summary>
internal readonly ref struct SparseBelief(ReadOnlySpan<int> places, ReadOnlySpan<double> probabilities)
{
    public ReadOnlySpan<int> Places { get; } = places;

    public ReadOnlySpan<double> Probabilities { get; } = probabilities;
}

/// <summary>Works out the belief after each observation that an action can lead to. For one thread at a time.</summary>
/// <remarks>Settled states are worth nothing whatever is done, and are left out. So the probabilities may sum to less than 1.</remarks>
internal sealed class BeliefSplitter(Pomdp pomdp)
{
    private const double LeastProduct = BeliefEntry.Least * BeliefEntry.Least;

    private readonly ArrivalTable _steps = pomdp.Steps;
    private readonly Regions _regions = pomdp.Regions;
    private readonly double[] _masses = new double[pomdp.Steps.Targets.Length];
    private readonly Buffer<int> _arrivals = new();
    private readonly Buffer<Child> _children = new();
    private readonly Buffer<int> _places = new();
    private readonly Buffer<double> _probabilities = new();

    // For each observation, its child's position plus 1, or 0.
    private readonly int[] _childOf = new int[pomdp.ObservationCount];

    public int Count => _children.Count;

    public SparseBelief this[int child] => new(
        _places.Slice(_children[child].First, _children[child].Count),
            _probabilities.Slice(_children[child].First, _children[child].Count));

    public int RegionOf(int child) => _children[child].Region;

    public int ObservationOf(int child) => _children[child].Observation;

    public double ProbabilityOf(int child) => _children[child].Probability;

    /// <summary>The same belief and action always give the same children in the same order.</summary>
    [MethodImpl(Hot.Path)]
    public void Split(int[] members, SparseBelief belief, int action)
    {
        var (starts, arrivals, probabilities, masses) = (_steps.RowStarts, _steps.Arrivals, _steps.Probabilities, _masses);
        _arrivals.Clear();
        for (var i = 0; i < belief.Places.Length; i++)
        {
            var row = (members[belief.Places[i]] * pomdp.ActionCount) + action;
            for (var at = starts[row]; at < starts[row + 1]; at++)
            {
                if (masses[arrivals[at]] == 0)
                    _arrivals.Add(arrivals[at]);
                masses[arrivals[at]] += (belief.Probabilities[i] * probabilities[at]) + LeastProduct;
            }
        }

        CountChildren();
        Fill();
    }

    [MethodImpl(Hot.Path)]
    private void CountChildren()
    {
        _children.Clear();
        foreach (var arrival in _arrivals.Span)
        {
            var (state, first, end) = _steps.Targets[arrival];
            for (var i = first; i < end && _regions.RegionOf[state] != Regions.Settled; i++)
            {
                ref var child = ref _childOf[_steps.Observations[i]];
                if (child == 0)
                {
                    _children.Add(new Child { Observation = _steps.Observations[i], Region = _regions.RegionOf[state] });
                    child = _children.Count;
                }

                _children[child - 1].Count++;
            }
        }

        var total = 0;
        foreach (ref var child in _children.Span)
            (child.First, total, child.Count) = (total, total + child.Count, 0);
        _places.Clear();
        _places.Extend(total);
        _probabilities.Clear();
        _probabilities.Extend(total);
    }

    [MethodImpl(Hot.Path)]
    private void Fill()
    {
        var (places, probabilities) = (_places.Room, _probabilities.Room);

        // In the order of their states, two arrivals at one state are neighbours.
        if (_steps.RepeatsStates)
            Array.Sort(_arrivals.Room, 0, _arrivals.Count);
        foreach (var arrival in _arrivals.Span)
        {
            var ((state, first, end), mass) = (_steps.Targets[arrival], _masses[arrival]);
            var place = _regions.PlaceOf[state];
            _masses[arrival] = 0;
            for (var i = first; i < end && place != Regions.Settled; i++)
            {
                ref var child = ref _children[_childOf[_steps.Observations[i]] - 1];
                var (at, weight) = (child.First + child.Count, (mass * _steps.Likelihoods[i]) + LeastProduct);
                child.Probability += weight;
                if (child.Count > 0 && places[at - 1] == place)
                    probabilities[at - 1] += weight;
                else
                    (places[at], probabilities[at], child.Count) = (place, weight, child.Count + 1);
            }
        }

        foreach (ref var child in _children.Span)
        {
            _childOf[child.Observation] = 0;
            var scale = 1 / child.Probability;
            foreach (ref var probability in _probabilities.Slice(child.First, child.Count))
                probability = (probability * scale) + BeliefEntry.Least;
        }
    }

    private struct Child
    {
        public int Observation, Region, First, Count;
        public double Probability;
    }
}
