using System.Runtime.CompilerServices;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>A problem as LAO* sees it: states that differ only in fluents that are no longer relevant are one.</summary>
/// <remarks>
/// Such a partial state is a mask and the bits under it. The first real state that is met stands for it. The relaxation narrows the masks,
/// finds dead ends and guides the search for a first policy. The bound on the cost is the greater of h-max and the pattern databases.
/// </remarks>
internal sealed class WorldGoalSpace : GoalModel
{
    // A state whose evaluation is deferred is taken to be this many times as far from the goal as its parent.
    private const double DeferredFactor = 1.5;

    // The relaxation is given up once it has told nothing new of this many states in a row.
    private const int MostIdleMeasures = 256;

    private readonly GoalProblem _problem;
    private readonly WorkLimits _limits;
    private readonly int _words;
    private readonly int _mostMask;

    // The bits under a mask, followed by the mask's number. A state is also found under each wider mask that it was met with.
    private readonly StateTable _partial;
    private readonly Buffer<int> _stateOfPartial = new();
    private readonly StateTable _masks;
    private readonly Buffer<ulong> _keys = new();
    private readonly Buffer<Entry> _states = new();
    private readonly ulong[] _lookup;
    private readonly ulong[] _narrowed;
    private readonly ulong[] _expanded;
    private readonly Buffer<Outcome<int>> _outcomes = new();
    private readonly Buffer<bool> _isDeferred = new();
    private Guide? _guide;
    private int _idleMeasures;

    public WorldGoalSpace(GoalProblem problem, WorkLimits limits)
    {
        _problem = problem;
        _limits = limits;
        _words = problem.Mask.Length;
        _partial = new(_words + 1);
        _masks = new(_words);
        _lookup = new ulong[_words + 1];
        _narrowed = new ulong[_words];
        _expanded = new ulong[_words];
        _mostMask = _masks.Add(problem.Mask);
        var relaxation = problem.World.Relaxation(limits.CancellationToken);
        CostFloor = 0 - (relaxation?.MaxGoalReward ?? problem.MaxGain) ?? double.NegativeInfinity;
        if (relaxation is { IsWorthwhile: true })
            _guide = new(relaxation.Goal, new(relaxation), new(relaxation, problem.Task!, problem.Useful!, problem.Criterion.CountsCost));
    }

    public override int StateCount => _states.Count;

    public override double MostStates => _problem.KeyCount;

    // Tables may be half empty.
    public override long Bytes => (Patterns?.Bytes ?? 0)
        + (2 * ((_partial.Count * (20L + (8 * _words))) + (8L * _keys.Count) + (24L * StateCount) + (8L * _words * _masks.Count)));

    public override double CostFloor { get; }

    /// <summary>The pattern databases, once the search has come to need them.</summary>
    public PatternHeuristic? Patterns { get; private set; }

    private Metric Metric => Phase == SearchPhase.Probability ? Metric.Additive : Metric.LeastCost;

    public Span<ulong> KeyOf(int state) => _keys.Slice(state * _words, _words);

    public Span<ulong> MaskOf(int state) => _masks[_states[state].Mask];

    /// <summary>The number of a state to start from.</summary>
    public int Add(ulong[] key) => Intern(key, _mostMask, guess: null);

    public override StateKind KindOf(int state) => _states[state].Kind;

    public override double Heuristic(int state)
    {
        ref var own = ref _states[state];
        if (own.Phase != Phase)
        {
            _guide?.Distances.From(KeyOf(state), Metric, _guide.Goal);
            own = _guide is null ? new(own.Mask, own.Kind, Phase, 0) : Estimate(_guide, own.Mask);
        }

        if (Phase == SearchPhase.Probability)
            return own.Distance;
        var bound = Math.Max(own.Distance + CostFloor, PatternBound(KeyOf(state)));
        own.Kind = bound < double.PositiveInfinity ? own.Kind : StateKind.DeadEnd;
        return bound;
    }

    public override bool TryStrengthenHeuristic(long work)
    {
        if (work >= _problem.Schedule.PatternsDue)
            Patterns ??= _problem.NewHeuristic(IsSure, _limits);
        if (Patterns is null || !Patterns.IsDue(work))
            return false;
        Patterns.Strengthen();
        return true;
    }

    /// <summary>Leaves out an action that changes nothing relevant, and gains nothing. Other states of the kind may lack it.</summary>
    /// <remarks>
    /// On the way to a first policy, only FF's helpful actions, those of the relaxed plan, have their successors evaluated now. The others
    /// get deferred evaluation, as in Fast Downward: they wait until they are expanded, which most never are.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public override Span<Outcome<int>> Outcomes(int state)
    {
        var key = _expanded;
        KeyOf(state).CopyTo(key);
        var defers = _guide is not null && Phase == SearchPhase.Probability;
        if (defers && !Reevaluate(state, key))
            return [];
        var found = _problem.Expand(key);

        // Evaluating a successor overwrites the relaxed plan, so that is read first.
        _isDeferred.Clear();
        foreach (ref var next in found)
            _isDeferred.Add(defers && !_problem.HasSymmetry && !_guide!.Distances.IsPlanned(next.Action));
        var mask = _states[state].Mask;
        var guess = DeferredFactor * (_states[state].Distance + 1);
        _outcomes.Clear();
        for (int first = 0, end; first < found.Length; first = end)
        {
            var isUseful = false;
            for (end = first; end < found.Length && found[end].Action == found[first].Action; end++)
                isUseful |= !Agree(_problem.KeyOf(found[end]), key, mask) || (found[end].Reward > 0 && _problem.Criterion.CountsCost);
            for (var i = first; i < end && isUseful; i++)
            {
                var successor = _problem.KeyOf(found[i]);
                var next = Agree(successor, key, mask) ? state : Intern(successor, mask, _isDeferred[i] ? guess : null);
                _outcomes.Add(found[i] with { State = next });
            }
        }

        return _outcomes.Span;
    }

    private double PatternBound(Span<ulong> key) => Patterns is null ? CostFloor : Patterns.At(key) - _problem.MaxGain!.Value;

    /// <summary>Evaluates a state that is about to be expanded, which leaves its relaxed plan at hand. False for a dead end.</summary>
    private bool Reevaluate(int state, ulong[] key)
    {
        var entry = Evaluate(key, _states[state].Mask, guess: null);
        _states[state] = entry with { Kind = _states[state].Kind };
        var own = Find(key, entry.Mask);
        _stateOfPartial[own] = _stateOfPartial[own] < 0 ? state : _stateOfPartial[own];
        return entry.Kind == StateKind.Open;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Agree(Span<ulong> one, ulong[] other, int mask)
    {
        var bits = _masks[mask];
        var difference = 0UL;
        for (var word = 0; word < _words; word++)
            difference |= (one[word] ^ other[word]) & bits[word];
        return difference == 0;
    }

    [MethodImpl(Hot.Path)]
    private int Intern(Span<ulong> key, int mask, double? guess)
    {
        key = _problem.Canonical(key);
        var met = Find(key, mask);
        if (_stateOfPartial[met] >= 0)
            return _stateOfPartial[met];
        var entry = Evaluate(key, mask, guess);
        var own = entry.Mask == mask ? met : Find(key, entry.Mask);
        if (_stateOfPartial[own] < 0)
        {
            _stateOfPartial[own] = StateCount;
            _keys.AddRange(key);
            _states.Add(entry);
        }

        return _stateOfPartial[met] = _stateOfPartial[own];
    }

    /// <summary>The number of a partial state. A new one has no state yet.</summary>
    [MethodImpl(Hot.Path)]
    private int Find(Span<ulong> key, int mask)
    {
        var bits = _masks[mask];
        for (var word = 0; word < _words; word++)
            _lookup[word] = key[word] & bits[word];
        _lookup[_words] = (ulong)mask;
        var number = _partial.Add(_lookup);
        if (number == _stateOfPartial.Count)
            _stateOfPartial.Add(-1);
        return number;
    }

    /// <summary>Works out what is known of a state that was met under a mask. A guess takes the place of the relaxation.</summary>
    [MethodImpl(Hot.Path)]
    private Entry Evaluate(Span<ulong> key, int mask, double? guess)
    {
        var kind = _problem.KindOf(key);
        if (_guide is not { } guide || (kind == StateKind.Open && guess is not null))
            return new(mask, kind, Phase, guess ?? 0);
        if (kind == StateKind.Open)
            guide.Distances.From(key, Metric);
        if (!_problem.HasSymmetry)
        {
            if (kind == StateKind.Open)
                guide.Relevance.Find(guide.Distances, _masks[mask], _narrowed);
            else
                guide.Relevance.AtAnEnd(_narrowed);
            mask = _masks.Add(_narrowed);
        }

        if (kind != StateKind.Open)
            return new(mask, kind, Phase, 0);
        var entry = Estimate(guide, mask);
        var isIdle = Patterns is not null && mask == _mostMask && entry.Kind == kind && entry.Distance + CostFloor <= PatternBound(key);
        _idleMeasures = isIdle ? _idleMeasures + 1 : 0;
        _guide = _idleMeasures < MostIdleMeasures ? guide : null;
        return entry;
    }

    /// <summary>Reads the distances that were last measured, for a state that is no end.</summary>
    private Entry Estimate(Guide guide, int mask)
    {
        var (goal, distances, _) = guide;
        if (distances.Reaches(goal))
            return new(mask, StateKind.Open, Phase, Phase == SearchPhase.Probability ? distances.PlanFor(goal) : distances[goal]);

        // With a penalty for giving up, there may be rewards to collect before giving up.
        var mayGain = _problem.Criterion.GiveUpCost is not null && double.IsInfinity(CostFloor);
        return new(mask, mayGain ? StateKind.Open : StateKind.DeadEnd, Phase, 0);
    }

    /// <summary>A state's mask and kind, and its distance in the relaxation as a phase measures that.</summary>
    private record struct Entry(int Mask, StateKind Kind, SearchPhase Phase, double Distance);

    private sealed record Guide(int Goal, RelaxedDistances Distances, GoalRelevance Relevance);
}
