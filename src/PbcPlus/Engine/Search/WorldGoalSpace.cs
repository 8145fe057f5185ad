using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>A world as a goal search sees it: states that differ only in what no longer matters are one.</summary>
/// <remarks>
/// Such a partial state is a mask and the bits under it. The first real state that is met stands for it. A world with no relaxation
/// has whole states only, and no estimates.
/// </remarks>
internal sealed class WorldGoalSpace : IGoalSpace
{
    private readonly World _world;
    private readonly Criterion _criterion;
    private readonly SuccessorFinder _finder;
    private readonly Guide? _guide;
    private readonly int _words;

    // The bits under a mask, followed by the mask's number. A state is also found under each wider mask that it was met with.
    private readonly StateTable _partial;
    private readonly Buffer<int> _stateOfPartial = new();
    private readonly StateTable _masks;
    private readonly Buffer<ulong> _keys = new();
    private readonly Buffer<(int Mask, Prospect Prospect, float Distance)> _states = new();
    private readonly ulong[] _lookup;
    private readonly ulong[] _narrowed;

    public WorldGoalSpace(World world, Criterion criterion, Budget budget)
    {
        (_world, _criterion, _finder, _words) = (world, criterion, world.NewSuccessorFinder(budget), world.Layout.Words);
        (_partial, _masks, _lookup, _narrowed) = (new(_words + 1), new(_words), new ulong[_words + 1], new ulong[_words]);
        var relaxation = world.Relaxation(budget.CancellationToken);
        CostFloor = 0 - (relaxation?.Prize ?? world.Prize) ?? double.NegativeInfinity;
        _guide = relaxation is { IsWorthwhile: true } ? new Guide(relaxation, criterion.CountsCost) : null;
        foreach (var field in world.Layout.Fields)
            _narrowed[field.Word] |= field.Mask;
        _masks.Add(_narrowed);
    }

    public int StateCount => _states.Count;

    // Tables may be half empty.
    public long Bytes => 2 * ((_partial.Count * (20L + (8 * _words))) + (8L * _keys.Count) + (12L * StateCount) + (8L * _words * _masks.Count));

    public double CostFloor { get; }

    public Span<ulong> KeyOf(int state) => _keys.Slice(state * _words, _words);

    public Span<ulong> MaskOf(int state) => _masks[_states[state].Mask];

    /// <summary>The number of a state to start from.</summary>
    public int Add(ulong[] key) => Intern(key, mask: 0);

    public Prospect ProspectOf(int state) => _states[state].Prospect;

    public double Distance(int state) => _states[state].Distance;

    public double LeastCost(int state)
    {
        if (_guide is null)
            return CostFloor;
        _guide.Distances.From(KeyOf(state), Metric.LeastCost, _guide.Relaxation.Goal);
        return Math.Min(double.MaxValue, _guide.Distances[_guide.Relaxation.Goal]) + CostFloor;
    }

    /// <summary>Leaves out an action that changes nothing that matters, and gains nothing. Other states of the kind may lack it.</summary>
    [MethodImpl(Hot.Path)]
    public void Expand(int state, Buffer<Branch<int>> branches)
    {
        var (key, mask) = (KeyOf(state).ToArray(), _states[state].Mask);
        var found = _finder.Find(key, 0, _world.Actions.Length);
        for (int first = 0, end; first < found.Count; first = end)
        {
            var (moves, gains) = (false, false);
            for (end = first; end < found.Count && found[end].Action == found[first].Action; end++)
                (moves, gains) = (moves || !Agree(found[end].Key, key, mask), gains || found[end].Reward > 0);
            for (var i = first; i < end && (moves || (gains && _criterion.CountsCost)); i++)
            {
                var next = Agree(found[i].Key, key, mask) ? state : Intern(found[i].Key, mask);
                branches.Add(new Branch<int>(found[i].Action, next, Math.Min(1, found[i].Probability), found[i].Reward));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Agree(ulong[] one, ulong[] other, int mask)
    {
        var bits = _masks[mask];
        var difference = 0UL;
        for (var word = 0; word < _words; word++)
            difference |= (one[word] ^ other[word]) & bits[word];
        return difference == 0;
    }

    [MethodImpl(Hot.Path)]
    private int Intern(ulong[] key, int mask)
    {
        var met = Find(key, mask);
        if (_stateOfPartial[met] >= 0)
            return _stateOfPartial[met];
        var (prospect, distance) = Assess(key, mask);
        var own = Find(key, _guide is null ? mask : mask = _masks.Add(_narrowed));
        if (_stateOfPartial[own] < 0)
        {
            _stateOfPartial[own] = StateCount;
            _keys.AddRange(key);
            _states.Add((mask, prospect, (float)distance));
        }

        return _stateOfPartial[met] = _stateOfPartial[own];
    }

    /// <summary>The number of a partial state. A new one has no state yet.</summary>
    [MethodImpl(Hot.Path)]
    private int Find(ulong[] key, int mask)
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

    /// <summary>Judges a state and, with a guide, writes what matters in it to <see cref="_narrowed"/>.</summary>
    [MethodImpl(Hot.Path)]
    private (Prospect Prospect, double Distance) Assess(ulong[] key, int mask)
    {
        if (_guide is not var (relaxation, distances, relevance, interpreter))
            return (_world.IsGoal(key) ? Prospect.Goal : _world.IsEnd(key) ? Prospect.Lost : Prospect.Open, 0);
        interpreter.Load(key);
        if (interpreter.Holds(relaxation.Function.End))
        {
            relevance.AtAnEnd(_narrowed);
            return (interpreter.Holds(relaxation.Function.Goal) ? Prospect.Goal : Prospect.Lost, 0);
        }

        distances.From(key, Metric.Guess);
        relevance.Find(distances, _masks[mask], _narrowed);

        // With a price, there may be rewards to collect before giving up.
        return distances.Reaches(relaxation.Goal) ? (Prospect.Open, distances[relaxation.Goal])
            : (_criterion.GiveUpCost is not null && double.IsInfinity(CostFloor) ? Prospect.Open : Prospect.Lost, 0);
    }

    private sealed record Guide(Relaxation Relaxation, RelaxedDistances Distances, GoalRelevance Relevance, Interpreter Interpreter)
    {
        public Guide(Relaxation relaxation, bool countsCost)
            : this(relaxation, new(relaxation), new(relaxation, countsCost), new(relaxation.Function.ExprCount, 0, relaxation.Function.Layout.Words))
        {
        }
    }
}
