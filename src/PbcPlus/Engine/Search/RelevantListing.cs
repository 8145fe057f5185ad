using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Lists all the states that the useful actions lead to, a little at a time, and then solves them together.</summary>
/// <remarks>
/// Where a heuristic passes over few states, that is many times quicker than LAO*. Nothing tells beforehand whether it will, so the two
/// take turns. Until the list is complete only the keys are kept.
/// </remarks>
internal sealed class RelevantListing
{
    // These include what solving takes.
    private const long BytesPerState = 200;
    private const long BytesPerOutcome = 100;

    // It is not worth solving unless this many times the time so far is left.
    private const double SolvingTime = 2;

    private readonly GoalProblem _problem;
    private readonly WorkLimits _limits;
    private readonly (int State, double Weight)[] _starts;
    private readonly ulong[] _key;
    private RelevantStates? _states;
    private int _expanded;
    private long _outcomes;
    private long _work;

    public RelevantListing(GoalProblem problem, (ulong[] Key, double Weight)[] starts, WorkLimits limits)
    {
        _problem = problem;
        _limits = limits;
        _key = new ulong[problem.Mask.Length];
        _states = new RelevantStates(problem);
        _starts = new (int, double)[starts.Length];
        for (var start = 0; start < starts.Length; start++)
            _starts[start] = (_states.Add(starts[start].Key), starts[start].Weight);
    }

    /// <summary>The states, once the list is complete.</summary>
    public RelevantStates States => _states!;

    /// <summary>Goes on until it has done so much <see cref="GoalProblem.Work"/> in all, and says whether the list is complete.</summary>
    /// <remarks>It gives up for good at a limit, and at a step that goes wrong, which a search may never meet.</remarks>
    public bool Advance(long work)
    {
        try
        {
            while (_states is not null && _expanded < _states.Count && _work < work)
                ExpandNext(_states);
        }
        catch (Exception error) when (error is DomainException or LimitExceededException)
        {
            _states = null;
        }

        if (_states is null)
            return false;
        var bytes = (_states.Count * (BytesPerState + (32 * _key.Length))) + (_outcomes * BytesPerOutcome);
        if (_limits.Reached(0, _states.Count, bytes, SolvingTime * _limits.ElapsedSeconds) is not null)
            _states = null;
        return _expanded == _states?.Count;
    }

    public SearchResult Solve(double tolerance)
    {
        var count = States.Count;
        var assembler = new BlockAssembler(_problem.World.Actions.Length);
        var (arcs, blocks, goals) = (new Buffer<Arc>(), new List<StateBlock>(), new bool[count]);
        for (var first = 0; first < count; first += StateBlock.Size)
        {
            _limits.CancellationToken.ThrowIfCancellationRequested();
            arcs.Clear();
            for (var state = first; state < Math.Min(count, first + StateBlock.Size); state++)
                goals[state] = AddArcs(state, arcs) == StateKind.Goal;
            blocks.Add(assembler.Assemble(first, Math.Min(StateBlock.Size, count - first), arcs.Span));
        }

        var mdp = new SparseMdp([.. blocks], _problem.World.Actions.Length);
        var solution = GoalSolver.Solve(mdp, goals, _problem.Criterion, new SolveContext(_limits.OnlyTime(), tolerance));
        var (probability, value) = solution.From(_starts, _problem.Criterion);
        var states = new int[count];
        for (var state = 0; state < count; state++)
            states[state] = state;
        return new SearchResult(states, solution, probability, value, solution.Status);
    }

    [MethodImpl(Hot.Path)]
    private void ExpandNext(RelevantStates states)
    {
        var before = _problem.Work;
        states.Read(_expanded++, _key);
        var outcomes = _problem.KindOf(_key) == StateKind.Open ? _problem.Expand(_key) : default;
        foreach (ref var outcome in outcomes)
            states.Add(_problem.KeyOf(outcome));
        _outcomes += outcomes.Length;
        _work += 1 + _problem.Work - before;
    }

    [MethodImpl(Hot.Path)]
    private StateKind AddArcs(int state, Buffer<Arc> arcs)
    {
        States.Read(state, _key);
        var kind = _problem.KindOf(_key);
        foreach (ref var outcome in kind == StateKind.Open ? _problem.Expand(_key) : default)
        {
            var successor = States.Add(_problem.KeyOf(outcome));
            arcs.Add(new Arc(state, outcome.Action, new MdpTransition(successor, outcome.Probability, outcome.Reward)));
        }

        return kind;
    }
}
