using System.Diagnostics;

namespace PbcPlus.Mdp;

/// <summary>When a goal search stops with what it has.</summary>
internal sealed record SearchBudget(TimeSpan? Time, int MaxStates, long MaxBytes);

/// <summary>The states that a searched policy can lead to, each after one that it can step to on its way, with their solution.</summary>
internal sealed record SearchResult(int[] States, GoalSolution Solution, Bounded Probability, Bounded Value, SolveStatus Status);

/// <summary>Finds the best goal policy from some starts, and expands only the states that it needs to prove that.</summary>
/// <remarks>
/// <see cref="GreedyPasses"/> grow the explored part. Whenever they come to rest it is solved exactly, twice, and that takes the place
/// of FRET's elimination of traps: the hopeful solution resets the passes' values, and the two give sound bounds at any time.
/// The search is over when they agree wherever the policy can lead. It settles the probability first, which is much the easier.
/// </remarks>
internal sealed class GoalSearch
{
    private const int None = ExploredPart.None;

    // What solving weighs, in looks at an edge: for each edge, and in any case.
    private const int SolvingEffort = 100;
    private const int LeastSolvingEffort = 20_000;

    // The time of a smaller solution says more about the runtime's warming up than about the next one.
    private const int LeastEdgesTimed = 20_000;

    // Each round that expands little makes the next such round expand this many more states unasked, which bounds the rounds.
    private const int Impatience = 4;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly IGoalSpace _space;
    private readonly ExploredPart _part;
    private readonly GreedyPasses _passes;
    private readonly (int State, double Weight)[] _starts;
    private readonly SearchBudget _budget;
    private readonly SolveOptions _options;
    private readonly ProgressCounter _progress;
    private readonly CancellationToken _cancellationToken;
    private int _reported;
    private int _rounds;
    private double _hoped;
    private double _solvingPerEdge;
    private bool _isSpent;

    public GoalSearch(
        IGoalSpace space, (int State, double Weight)[] starts, Criterion criterion, SearchBudget budget, SolveOptions options,
        CancellationToken cancellationToken)
    {
        (_space, _starts, _budget, _cancellationToken) = (space, starts, budget, cancellationToken);
        _options = new SolveOptions { Tolerance = options.Tolerance, MaxBytes = long.MaxValue };
        _progress = new ProgressCounter(options.Progress, WorkStage.ListingStates, total: null);
        _part = new ExploredPart(space, criterion);
        _passes = new GreedyPasses(_part, Array.ConvertAll(starts, start => start.State), HasBudget);
    }

    private Criterion Criterion => _part.Criterion;

    private bool IsBlind => double.IsInfinity(_space.CostFloor);

    public SearchResult Run()
    {
        var byChance = Criterion.GiveUpCost is null;
        var round = byChance ? Pursue(SearchAim.Chance) : null;
        var knowsChance = round?.IsSettled != false;
        if (Criterion.CountsCost)
            round = Pursue(SearchAim.Cost);
        return Finish(round!, knowsChance || round!.IsSettled);
    }

    private bool HasBudget()
    {
        _cancellationToken.ThrowIfCancellationRequested();
        if (_space.StateCount - _reported >= 1024)
        {
            _progress.Advance(_space.StateCount - _reported);
            _reported = _space.StateCount;
        }

        // Time is kept for the last two solutions.
        _isSpent = _isSpent || _space.StateCount >= _budget.MaxStates || _part.Bytes >= _budget.MaxBytes
            || (_budget.Time is { } time && _clock.Elapsed.TotalSeconds + (2 * _solvingPerEdge * _part.Edges.Count) >= time.TotalSeconds);
        return !_isSpent;
    }

    private Round Pursue(SearchAim aim)
    {
        _part.TurnTo(aim, HasBudget);
        _hoped = double.NegativeInfinity;
        foreach (var (start, _) in _starts)
        {
            if (_part.Nodes[start].IsTip)
                _part.Expand(start);
        }

        if (aim == SearchAim.Cost && IsBlind)
            ExpandAround(Array.ConvertAll(_starts, start => start.State), int.MaxValue);
        else if (aim == SearchAim.Chance || _rounds == 0)
            Grow();
        for (var (unasked, known) = (0, 0); ; Grow())
        {
            var round = Solve();
            if (round.IsSettled || !HasBudget())
                return round;
            int[] hoped = [.. Adopt(round.Hopeful).Union(round.Cautious.IsValueCreated ? Closure(round.Cautious.Value.RowOf) : [])];
            var isSlow = _part.Expanded.Count - known <= known / 8;
            known = _part.Expanded.Count;
            ExpandAround(hoped, hoped.Count(state => _part.Nodes[state].IsTip) + (isSlow ? unasked += Impatience : 1));
        }
    }

    /// <summary>Runs passes until they rest, or have worked as long as solving will and are not merely halfway.</summary>
    private void Grow()
    {
        var (due, many) = (_passes.Effort + LeastSolvingEffort + ((long)SolvingEffort * _part.Edges.Count), 256 + (4L * _part.Expanded.Count));
        for (var isIdle = false; HasBudget() && !(_passes.Effort >= due && (isIdle || _part.Expanded.Count >= many));)
        {
            var before = _part.Expanded.Count;
            _passes.Run();
            if (_passes.IsAtRest)
                return;
            isIdle = _part.Expanded.Count == before;
        }
    }

    private Round Solve()
    {
        _rounds++;
        var cautious = new Lazy<PartSolution>(() => Solve(isHopeful: false));

        // Nothing beats certainty, so a sure policy needs no second opinion.
        if (_part.Aim == SearchAim.Chance && Array.TrueForAll(_starts, start => cautious.Value.ProbabilityOf(start.State) == 1))
            return new Round(cautious, cautious.Value, IsSettled: true);
        var hopeful = Solve(isHopeful: true);
        var (isClosed, before) = (!HasTip(Closure(hopeful.RowOf)), _hoped);
        _hoped = AtStart(hopeful).Value.Estimate;
        if (_part.Aim == SearchAim.Cost && !isClosed && _hoped < before)
            return new Round(cautious, hopeful, IsSettled: false);

        var reached = Closure(cautious.Value.RowOf);
        var slack = Math.Min(2 * (cautious.Value.Solved.Value.ErrorBound + hopeful.Solved.Value.ErrorBound), _options.Tolerance);
        var isWhole = _part.Aim == SearchAim.Cost && IsBlind ? !HasTip(Enumerable.Range(0, _part.Nodes.Count))
            : Criterion.GiveUpCost is not null || !HasTip(reached);
        return new Round(cautious, hopeful, isWhole && (isClosed || Array.TrueForAll(reached, Agree)));

        bool Agree(int state)
        {
            var (low, high) = (cautious.Value.ValueOf(state), hopeful.ValueOf(state));
            return (Criterion.GiveUpCost is not null || cautious.Value.ProbabilityOf(state) >= hopeful.ProbabilityOf(state) * (1 - GoalSolver.SameChance))
                && (_part.Aim == SearchAim.Chance || low >= high || high - low <= slack + Ties.Margin(high));
        }
    }

    private PartSolution Solve(bool isHopeful)
    {
        var start = _clock.Elapsed;
        var solution = _part.Solve(isHopeful, countsCost: isHopeful || _part.Aim == SearchAim.Cost, _options, _cancellationToken);
        if (isHopeful && _part.Edges.Count >= LeastEdgesTimed)
            _solvingPerEdge = (_clock.Elapsed - start).TotalSeconds / _part.Edges.Count;
        return solution;
    }

    private bool HasTip(IEnumerable<int> states) => states.Any(state => _part.Nodes[state].IsTip);

    private bool IsGoal(int state) => _part.Nodes[state].Outlook == Outlook.Goal;

    /// <summary>Gives the passes the exact hopes, and returns the states that those lead to.</summary>
    private int[] Adopt(PartSolution hopeful)
    {
        foreach (var state in _part.Expanded.Span)
        {
            ref var node = ref _part.Nodes[state];
            (node.Best, node.Chance) = (hopeful.RowOf(state), Criterion.GiveUpCost is null ? hopeful.ProbabilityOf(state) : 1);
            node.Value = node.Chance > 0 ? hopeful.ValueOf(state) : 0;
        }

        return Closure(hopeful.RowOf);
    }

    /// <summary>Expands so many tips: those among some states, and then the nearest to them by any row.</summary>
    private void ExpandAround(int[] states, int count)
    {
        var (queue, seen) = (new List<int>(states), new HashSet<int>(states));
        for (var next = 0; next < queue.Count && count > 0 && HasBudget(); next++)
        {
            if (_part.Nodes[queue[next]].IsTip)
            {
                _part.Expand(queue[next]);
                count--;
            }

            for (var row = _part.Nodes[queue[next]].FirstRow; row < _part.Nodes[queue[next]].EndRow; row++)
                Follow(row, queue, seen);
        }
    }

    /// <summary>The states that a policy can lead to from the starts, which come first.</summary>
    private int[] Closure(Func<int, int> rowOf)
    {
        var seen = new HashSet<int>();
        List<int> queue = [.. _starts.Select(start => start.State).Where(seen.Add)];
        for (var next = 0; next < queue.Count; next++)
        {
            if (rowOf(queue[next]) is var row and not None)
                Follow(row, queue, seen);
        }

        return [.. queue];
    }

    private void Follow(int row, List<int> queue, HashSet<int> seen)
    {
        foreach (var edge in _part.EdgesOf(row))
        {
            if (seen.Add(edge.Successor))
                queue.Add(edge.Successor);
        }
    }

    private SearchResult Finish(Round round, bool knowsChance)
    {
        var (cautious, hopeful, byChance) = (round.Cautious.Value, round.Hopeful, Criterion.GiveUpCost is null);
        var (chance, value) = AtStart(cautious);
        var (hopedChance, hopedValue) = AtStart(hopeful);
        chance = byChance ? chance with { High = Math.Max(chance.High, hopedChance.High) } : chance;
        if (Criterion.CountsCost)
        {
            var ceiling = !round.IsSettled && IsBlind ? double.PositiveInfinity
                : knowsChance ? Math.Max(value.High, hopedValue.High)
                : -_starts.Where(start => _space.OutlookOf(start.State) != Outlook.Lost)
                    .Min(start => IsGoal(start.State) ? 0 : _space.Distance(start.State));
            value = new Bounded(value.Estimate, knowsChance ? value.Low : double.NegativeInfinity, ceiling);
        }

        // Where no way was found but there may be one, the best guess is better than giving up. At a tip there is none.
        int RowOf(int state) => byChance && !round.IsSettled && cautious.RowOf(state) == None ? hopeful.RowOf(state) : cautious.RowOf(state);
        var states = InOrderOfProgress(Array.FindAll(Closure(RowOf), state => !byChance || !_part.Nodes[state].IsTip), RowOf);
        if (!round.IsSettled)
            states = [.. states.OrderByDescending(state => Math.Round(byChance ? cautious.ProbabilityOf(state) : cautious.ValueOf(state), 10))];
        var solution = cautious.For(states, RowOf);
        return new SearchResult(
            states, solution with { Value = solution.Value with { Iterations = _rounds } }, chance, value,
            round.IsSettled ? solution.Status : SolveStatus.IterationLimit);
    }

    private (Bounded Probability, Bounded Value) AtStart(PartSolution solution) =>
        solution.For(Array.ConvertAll(_starts, start => start.State), solution.RowOf)
            .From([.. _starts.Select((start, i) => (i, start.Weight))], Criterion);

    /// <summary>Sorts by the fewest steps to a goal or, where there is no way to one, to where the policy stops.</summary>
    private int[] InOrderOfProgress(int[] states, Func<int, int> rowOf)
    {
        var arrivals = states.Where(state => rowOf(state) != None)
            .SelectMany(state => _part.EdgesOf(rowOf(state)).ToArray(), (state, edge) => (From: state, To: edge.Successor))
            .ToLookup(step => step.To, step => step.From);
        var (order, seen, next) = (new List<int>(), new HashSet<int>(), 0);
        foreach (var sources in new[] { states.Where(IsGoal), states.Where(state => rowOf(state) == None), states })
        {
            for (order.AddRange(sources.Where(seen.Add)); next < order.Count; next++)
                order.AddRange(arrivals[order[next]].Where(seen.Add));
        }

        return [.. order];
    }

    /// <summary>While the hoped cost still rises, the cautious solution cannot agree, and is made only if the search stops there.</summary>
    private sealed record Round(Lazy<PartSolution> Cautious, PartSolution Hopeful, bool IsSettled);
}
