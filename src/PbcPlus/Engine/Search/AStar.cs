using System.Runtime.CompilerServices;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Search;

/// <summary>Looks for a best policy that is a single plan, by A* (Hart, Nilsson and Raphael, 1968).</summary>
/// <remarks>
/// An action is repeated until the state changes, so the tries that change nothing are folded into its cost. A step is sure if only one
/// other state can follow. The search may also choose the outcome of a step that is not, as in the all-outcomes determinisation. No policy
/// costs less than the cheapest such path. So if that has only sure steps it is the best policy, and otherwise this search has no answer.
/// </remarks>
internal sealed class AStar
{
    private const int None = -1;

    // Of paths that seem equally cheap but for rounding, this weight on the heuristic has the one nearest the goal expanded first.
    private const double TieBreaking = 1 + 1e-11;

    // No heuristic can guide it across steps that are free. It gives way after so many states that cost the same.
    private const int LargestPlateau = 1 << 15;

    // A node, its place in the heap and its slots in the table, which may all be half empty.
    private const long BytesPerState = 128;
    private const int ExpansionsPerCheck = 64;

    private readonly GoalProblem _problem;
    private readonly WorkLimits _limits;
    private readonly double _maxGain;
    private readonly bool _canFail;
    private readonly Paged<Node> _nodes = new();
    private readonly MinHeap _open = new();
    private int _sureOpen;
    private int _plateau;
    private int _goal = None;

    /// <param name="problem">It must bound what a run can gain.</param>
    /// <param name="limits">It stops with no answer at any of these but the iterations.</param>
    public AStar(GoalProblem problem, WorkLimits limits)
    {
        _problem = problem;
        _limits = limits;
        _maxGain = problem.MaxGain!.Value;
        _canFail = problem.Task is not { NoFailure.Count: 0 };
        States = new RelevantStates(problem);
        Heuristic = problem.NewHeuristic(isSure: false, limits);
    }

    public PatternHeuristic? Heuristic { get; }

    public RelevantStates States { get; }

    /// <summary>No policy costs less, but for rounding. It holds wherever the search has stopped.</summary>
    public double LowerBound { get; private set; } = double.NegativeInfinity;

    private double GiveUpCost => _problem.Criterion.GiveUpCost ?? double.PositiveInfinity;

    /// <summary>The best policy from a state, with its states from the last to the first; null if none was found.</summary>
    public SearchResult? Run(ulong[] start, SolveContext context)
    {
        Reach(Intern(start), None, Bellman.NoAction, 0, isSure: true);
        bool isFinished;
        try
        {
            isFinished = Search();
        }
        catch (Exception error) when (error is DomainException or LimitExceededException)
        {
            // It starts with no heuristic, and so meets steps that have no bearing on the answer. LAO* reports any that it meets too.
            return null;
        }

        var best = _goal == None ? GiveUpCost : Math.Min(GiveUpCost, _nodes[_goal].Cost);
        LowerBound = Math.Min(best, Reorder());
        if (!isFinished)
            return null;
        return _goal == None || best < _nodes[_goal].Cost ? GivingUp(context) : Plan(context);
    }

    /// <summary>Expands states until none can lead to a cheaper goal, and says whether it got that far.</summary>
    [MethodImpl(Hot.Path)]
    private bool Search()
    {
        var key = new ulong[_problem.Mask.Length];
        var progress = new ProgressCounter(_limits.Progress, WorkStage.ListingStates, total: null);
        var (priority, reported) = (double.NaN, 0);
        for (var expansions = 0; _open.Count > 0;)
        {
            if (_open.Least > GiveUpCost || (_goal != None && _open.Least >= _nodes[_goal].Cost))
                return true;
            var mayBeSure = _sureOpen > 0 || (_goal != None && _nodes[_goal].IsSure);
            if (!mayBeSure || _plateau > LargestPlateau || _nodes.Count >= _limits.MaxStates)
                return false;
            if (expansions++ % ExpansionsPerCheck == 0)
            {
                if (!CheckUp(progress, ref reported))
                    return false;
                continue;
            }

            _plateau = _open.Least == priority ? _plateau : 0;
            priority = _open.Least;
            var state = _open.Pop();
            ref var node = ref _nodes[state];
            if (!node.IsOpen)
                continue;
            node.IsOpen = false;
            _sureOpen -= node.IsSure ? 1 : 0;
            States.Read(state, key);
            var kind = node.MayBeEnd ? _problem.KindOf(key) : StateKind.Open;
            if (kind == StateKind.Open)
                Expand(state, key);
            else if (kind == StateKind.Goal && (_goal == None || node.Cost < _nodes[_goal].Cost))
                _goal = state;
        }

        return true;
    }

    /// <summary>Reports progress and sees to the heuristic. It says whether the limits allow more.</summary>
    private bool CheckUp(ProgressCounter progress, ref int reported)
    {
        if (_nodes.Count - reported >= 1 << 14)
        {
            progress.Advance(_nodes.Count - reported);
            reported = _nodes.Count;
        }

        if (Heuristic is not null && Heuristic.IsDue(_problem.Work))
        {
            Heuristic.Strengthen();
            Reorder();
        }

        var bytes = (_nodes.Count * (BytesPerState + (32 * _problem.Mask.Length))) + (Heuristic?.Bytes ?? 0);
        return _limits.Reached(bytes: bytes) is null;
    }

    [MethodImpl(Hot.Path)]
    private void Expand(int state, ulong[] key)
    {
        var outcomes = _problem.Expand(key);
        for (int first = 0, end; first < outcomes.Length; first = end)
        {
            var (leaving, costOfLeaving, costOfStaying) = (0.0, 0.0, 0.0);
            var (target, isSure) = (None, true);
            var action = outcomes[first].Action;
            for (end = first; end < outcomes.Length && outcomes[end].Action == action; end++)
            {
                ref var outcome = ref outcomes[end];
                var next = Agree(_problem.KeyOf(outcome), key) ? state : Intern(_problem.KeyOf(outcome));

                // From here on, an outcome's state is its number in this search.
                outcome = outcome with { State = next };
                if (next == state)
                {
                    costOfStaying -= outcome.Probability * outcome.Reward;
                    continue;
                }

                leaving += outcome.Probability;
                costOfLeaving -= outcome.Probability * outcome.Reward;
                isSure &= target == None || target == next;
                target = next;
            }

            if (isSure && target != None)
                Reach(target, state, action, (costOfLeaving + costOfStaying) / leaving, isSure: true);
            for (var i = first; i < end && !isSure; i++)
                Reach(outcomes[i].State, state, action, (costOfStaying / leaving) - outcomes[i].Reward, isSure: false);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Agree(Span<ulong> one, ulong[] other)
    {
        var difference = 0UL;
        for (var word = 0; word < other.Length; word++)
            difference |= (one[word] ^ other[word]) & _problem.Mask[word];
        return difference == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Intern(Span<ulong> key)
    {
        var state = States.Add(key);
        if (state == _nodes.Count)
            _nodes.Add(new Node { Cost = double.PositiveInfinity });
        return state;
    }

    /// <summary>Opens a state if this way to it is cheaper than the one known, or as cheap and sure where that was not.</summary>
    [MethodImpl(Hot.Path)]
    private void Reach(int state, int parent, int action, double stepCost, bool isSure)
    {
        var cost = parent == None ? 0 : _nodes[parent].Cost + stepCost;
        var isPathSure = isSure && (parent == None || _nodes[parent].IsSure);
        ref var node = ref _nodes[state];
        if (!(cost < node.Cost || (cost == node.Cost && isPathSure && !node.IsSure)))
            return;
        _sureOpen -= node.IsOpen && node.IsSure ? 1 : 0;
        _plateau += stepCost == 0 ? 1 : 0;
        node = new Node { Cost = cost, StepCost = stepCost, Parent = parent, Action = action, IsStepSure = isSure, IsSure = isPathSure };
        Open(state, ref node);
    }

    /// <summary>Queues a state unless it is a dead end, and returns a bound on the cost of any path through it.</summary>
    [MethodImpl(Hot.Path)]
    private double Open(int state, ref Node node)
    {
        var rest = Heuristic?.At(States[state]) ?? 0;
        node.MayBeEnd = rest == 0 || _canFail;
        node.IsOpen = rest < double.PositiveInfinity;
        if (node.IsOpen)
            _open.Push(node.Cost - _maxGain + (TieBreaking * rest), state);
        _sureOpen += node.IsOpen && node.IsSure ? 1 : 0;
        return node.Cost - _maxGain + rest;
    }

    /// <summary>Queues the open states anew by the present heuristic, and returns the least of their bounds.</summary>
    private double Reorder()
    {
        var least = double.PositiveInfinity;
        _open.Clear();
        _sureOpen = 0;
        for (var state = 0; state < _nodes.Count; state++)
        {
            if (_nodes[state].IsOpen)
                least = Math.Min(least, Open(state, ref _nodes[state]));
        }

        return least;
    }

    private SearchResult GivingUp(SolveContext context)
    {
        var error = LowerBound < GiveUpCost ? GiveUpCost - LowerBound : 0;
        return Result([0], [Bellman.NoAction], [-GiveUpCost], probability: 0, error, context.Judge(error, GiveUpCost));
    }

    private SearchResult? Plan(SolveContext context)
    {
        var length = 0;
        for (var state = _goal; state != None; state = _nodes[state].Parent, length++)
        {
            if (!_nodes[state].IsStepSure)
                return null;
        }

        var (states, actions, values) = (new int[length], new int[length], new double[length]);
        states[0] = _goal;
        actions[0] = Bellman.NoAction;
        var gross = 0.0;
        for (var i = 1; i < length; i++)
        {
            ref var after = ref _nodes[states[i - 1]];
            states[i] = after.Parent;
            actions[i] = after.Action;
            values[i] = values[i - 1] - after.StepCost;
            gross += Math.Abs(after.StepCost);
        }

        var error = (4 * (length + 16) * Accuracy.Roundoff * gross) + Math.Max(0, -values[length - 1] - LowerBound);
        return Result(states, actions, values, probability: 1, error, context.Judge(error, gross));
    }

    private static SearchResult Result(int[] states, int[] actions, double[] values, double probability, double error, SolveStatus status)
    {
        var probabilities = new double[states.Length];
        for (var i = 0; i < states.Length; i++)
            probabilities[i] = probability;
        var solution = new GoalSolution(actions, probabilities, values, new(SolveStatus.Converged, 0, 1), new(status, error, 1));
        return new(states, solution, BoundedValue.Around(probability, 0), BoundedValue.Around(values[^1], error), status);
    }

    private struct Node
    {
        /// <summary>Of the cheapest path to it so far.</summary>
        public double Cost;

        /// <summary>Of the last step of that path.</summary>
        public double StepCost;
        public int Parent;
        public int Action;
        public bool IsStepSure;

        /// <summary>Whether every step of that path was sure when it was found.</summary>
        public bool IsSure;
        public bool IsOpen;
        public bool MayBeEnd;
    }
}
