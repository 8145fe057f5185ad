namespace PbcPlus.Mdp;

/// <summary>The states that a searched policy can lead to, each after one that it can step to on its way, with their solution.</summary>
internal sealed record SearchResult(
    int[] States, GoalSolution Solution, BoundedValue Probability, BoundedValue Value, SolveStatus Status);

/// <summary>Finds the best goal policy from some starts, and expands only the states that it needs to prove that.</summary>
/// <remarks>
/// <see cref="ImprovedLao"/> grows the envelope. Whenever its passes converge, the envelope is solved exactly, which takes the place of the
/// elimination of traps in FRET (Kolobov et al., 2011). The optimistic solution resets the passes' values, and with the pessimistic one it
/// gives sound bounds at any time. The search is over when the two agree wherever the policy can lead. It settles the probability first,
/// which is much the easier, and then the cost.
/// </remarks>
internal sealed class GoalSearch
{
    private const int None = SearchGraph.None;

    // The effort of solving the envelope, in edges backed up: for each of its edges, and in any case.
    private const int SolvingEffort = 100;
    private const int LeastSolvingEffort = 20_000;
    private const int EffortPerSuccessor = 8;

    // The time of a smaller solution says more about the runtime's warming up than about the next one.
    private const int LeastEdgesTimed = 20_000;

    // The two certified solutions at the end take about this many times as long as an uncertified one, and time is kept for them.
    private const int CertifyingTime = 4;

    // Each round that expands little makes the next such round expand this many more states breadth first, which bounds the rounds.
    private const int ExtraExpansions = 4;

    // Once it has expanded one in this many of all possible states, little can be wasted, and such a round doubles the envelope instead.
    private const double SmallSpace = 256;

    private readonly GoalModel _model;
    private readonly GoalEnvelope _envelope;
    private readonly ImprovedLao _lao;
    private readonly (int State, double Weight)[] _starts;
    private readonly int[] _roots;
    private readonly WorkLimits _limits;
    private readonly SolveContext _steering;
    private readonly SolveContext _proving;
    private readonly ProgressCounter _progress;
    private int _reported;
    private int _rounds;
    private long _effortOfSolving;
    private bool _isOvertaken;
    private double _optimisticValue;
    private double _secondsPerEdge;
    private SolveStatus? _limitReached;

    public GoalSearch(
        GoalModel model, (int State, double Weight)[] starts, Criterion criterion, WorkLimits limits, SolveOptions options,
        CancellationToken cancellationToken)
    {
        _model = model;
        _starts = starts;
        _limits = limits;
        _proving = SolveContext.Start(new SolveOptions { Tolerance = options.Tolerance, MaxBytes = long.MaxValue }, cancellationToken);
        _steering = SolveContext.Start(new SolveOptions { MaxBytes = long.MaxValue }, cancellationToken) with { SkipsProof = true };
        _roots = Array.ConvertAll(starts, start => start.State);
        _progress = new ProgressCounter(options.Progress, WorkStage.ListingStates, total: null);
        _envelope = new GoalEnvelope(model, criterion);
        _lao = new ImprovedLao(_envelope, _roots, HasBudget);
    }

    /// <summary>Is told the work so far from time to time, and says whether another method has overtaken the search.</summary>
    public Func<long, bool>? IsOvertaken { get; init; }

    private Criterion Criterion => _envelope.Criterion;

    /// <summary>The work so far, in units of about the time that generating and looking up one successor takes.</summary>
    private long Work => (_lao.Effort + _effortOfSolving) / EffortPerSuccessor;

    private SearchGraph Graph => _envelope.Graph;

    /// <summary>Whether the heuristic is no bound on the cost, so that every reachable state must be expanded.</summary>
    private bool IsBlind => double.IsInfinity(_model.CostFloor);

    /// <summary>The best policy, or the best so far at a limit; null if the search was overtaken.</summary>
    public SearchResult? Run()
    {
        var first = Criterion.GiveUpCost is null ? RunPhase(SearchPhase.Probability) : null;
        if (first is null || (first.IsSettled && Criterion.CountsCost))
        {
            _model.IsSure = first is { Optimistic: null };
            var isSettled = RunPhase(SearchPhase.Cost).IsSettled;
            if (_isOvertaken && !isSettled)
                return null;
            var optimistic = Certify(optimistic: true);
            var isClosed = isSettled && !HasTip(SolutionGraph(optimistic.RowOf));
            return Result(isClosed ? optimistic : Certify(optimistic: false), optimistic, isSettled, knowsProbability: true);
        }

        if (_isOvertaken && !first.IsSettled)
            return null;

        // Where the policy must guess, it should head for the goal, so the optimistic solution is taken before the costs are counted.
        var upper = first is { IsSettled: true, Optimistic: null } ? null : Certify(optimistic: true, countsCost: !first.IsSettled);
        if (Criterion.CountsCost)
            _envelope.StartPhase(SearchPhase.Cost, hasTime: () => false);
        var pessimistic = Certify(optimistic: false, Criterion.CountsCost);
        return Result(pessimistic, upper ?? pessimistic, first.IsSettled, first.IsSettled);
    }

    private bool HasBudget()
    {
        _limits.CancellationToken.ThrowIfCancellationRequested();
        if (_model.StateCount - _reported >= 1024)
        {
            _progress.Advance(_model.StateCount - _reported);
            _reported = _model.StateCount;
        }

        var certifyingSeconds = CertifyingTime * _secondsPerEdge * Graph.Edges.Count;
        _limitReached ??= _limits.Reached(_rounds, _model.StateCount, _envelope.Bytes, certifyingSeconds);
        _isOvertaken = _isOvertaken || (_limitReached is null && IsOvertaken?.Invoke(Work) == true);
        return _limitReached is null && !_isOvertaken;
    }

    private Round RunPhase(SearchPhase phase)
    {
        EvaluateTips(phase);
        foreach (var start in _roots.Where(_envelope.IsTip))
            _envelope.Expand(start);
        if (phase == SearchPhase.Cost && IsBlind)
            _envelope.ExpandAround(_roots, int.MaxValue, HasBudget);
        else if (phase == SearchPhase.Probability || Criterion.GiveUpCost is not null)
            Grow();
        for (int extra = 0, known = 0; ; Grow())
        {
            // The certified solutions will tell all that another round could.
            if (!HasBudget() && (_isOvertaken || Graph.Edges.Count >= LeastEdgesTimed))
                return new Round(null, IsSettled: false);
            if (phase == SearchPhase.Cost && HasBudget() && _model.TryStrengthenHeuristic(Work))
                EvaluateTips(phase);
            var round = SolveRound();
            if (round.IsSettled || !HasBudget())
                return round;
            round.Optimistic!.Adopt();
            int[] wanted = [.. SolutionGraph(round.Optimistic.RowOf).Union(round.Reached)];
            var isSlow = Graph.ExpandedCount - known <= known / 8;
            extra += isSlow ? ExtraExpansions : 0;
            var beyondTips = isSlow ? extra + Math.Min(known, SmallSpace * known * (known / _model.MostStates)) : 1;
            _envelope.ExpandAround(wanted, wanted.Count(_envelope.IsTip) + (int)beyondTips, HasBudget);
            known = Graph.ExpandedCount;
        }
    }

    private void EvaluateTips(SearchPhase phase)
    {
        _envelope.StartPhase(phase, HasBudget);
        _optimisticValue = double.NegativeInfinity;
    }

    /// <summary>Runs passes until they converge, or have worked as long as solving will and have stalled or expanded much.</summary>
    private void Grow()
    {
        var due = _lao.Effort + LeastSolvingEffort + ((long)SolvingEffort * Graph.Edges.Count);
        var much = 256 + (4L * Graph.ExpandedCount);
        for (var hasStalled = false; HasBudget() && !(_lao.Effort >= due && (hasStalled || Graph.ExpandedCount >= much));)
        {
            var before = Graph.ExpandedCount;
            _lao.RunPass();
            if (_lao.HasConverged)
                return;
            hasStalled = Graph.ExpandedCount == before;
        }
    }

    /// <summary>Solves the envelope without certified bounds, and says whether that settles the present phase.</summary>
    private Round SolveRound()
    {
        _rounds++;
        var pessimistic = _envelope.Phase == SearchPhase.Probability ? Estimate(optimistic: false) : null;

        // No policy beats the probability 1, so the optimistic solution is not needed then.
        if (pessimistic is not null && Array.TrueForAll(_roots, start => pessimistic.ProbabilityOf(start) == 1))
            return new Round(null, IsSettled: true);
        var optimistic = Estimate(optimistic: true);
        var isClosed = !HasTip(SolutionGraph(optimistic.RowOf));
        var before = _optimisticValue;
        _optimisticValue = optimistic.From(_starts).Value.Value;
        if (pessimistic is null && IsBlind)
            return new Round(optimistic, !HasTip(Enumerable.Range(0, Graph.Nodes.Count)));

        // While the optimistic cost still rises, a pessimistic policy can hardly match it.
        if (pessimistic is null && (isClosed || _optimisticValue < before))
            return new Round(optimistic, isClosed);
        pessimistic ??= Estimate(optimistic: false);
        var reached = SolutionGraph(pessimistic.RowOf);
        var isComplete = Criterion.GiveUpCost is not null || !HasTip(reached);
        var isSettled = isComplete && (isClosed || Array.TrueForAll(reached, state => Agree(pessimistic, optimistic, state)));
        return new Round(optimistic, isSettled) { Reached = reached };
    }

    private bool Agree(EnvelopeSolution pessimistic, EnvelopeSolution optimistic, int state)
    {
        var (lower, upper) = (pessimistic.ValueOf(state), optimistic.ValueOf(state));
        return (Criterion.GiveUpCost is not null
            || pessimistic.ProbabilityOf(state) >= optimistic.ProbabilityOf(state) * (1 - GoalSolver.SameChance))
            && (_envelope.Phase == SearchPhase.Probability || lower >= upper || upper - lower <= Ties.Margin(upper));
    }

    private EnvelopeSolution Estimate(bool optimistic)
    {
        var start = _limits.ElapsedSeconds;
        _effortOfSolving += (long)SolvingEffort * Graph.Edges.Count;
        var solution = _envelope.Solve(optimistic, optimistic || _envelope.Phase == SearchPhase.Cost, _steering);
        if (optimistic && Graph.Edges.Count >= LeastEdgesTimed)
            _secondsPerEdge = (_limits.ElapsedSeconds - start) / Graph.Edges.Count;
        return solution;
    }

    private EnvelopeSolution Certify(bool optimistic, bool countsCost = true) => _envelope.Solve(optimistic, countsCost, _proving);

    private int[] SolutionGraph(Func<int, int> policy) => Graph.SolutionGraph(_roots, policy);

    private bool HasTip(IEnumerable<int> states) => states.Any(_envelope.IsTip);

    private SearchResult Result(EnvelopeSolution pessimistic, EnvelopeSolution optimistic, bool isSettled, bool knowsProbability)
    {
        var byProbability = Criterion.GiveUpCost is null;
        var (probability, value) = pessimistic.From(_starts);
        var upper = optimistic.From(_starts);
        if (byProbability)
            probability = probability with { Upper = Math.Max(probability.Upper, upper.Probability.Upper) };
        if (Criterion.CountsCost)
        {
            var bound = !isSettled && IsBlind ? double.PositiveInfinity
                : knowsProbability ? Math.Max(value.Upper, upper.Value.Upper)
                : -_roots.Min(LeastCost);
            value = new BoundedValue(value.Value, knowsProbability ? value.Lower : double.NegativeInfinity, bound);
        }

        // A real state may fit several of these, and takes the first. Until all are optimal, that must be the best.
        var states = Array.FindAll(SolutionGraph(Policy), state => !byProbability || !_envelope.IsTip(state));
        states = _envelope.InOrderOfProgress(states, Policy);
        Func<int, double> score = byProbability ? pessimistic.ProbabilityOf : pessimistic.ValueOf;
        states = isSettled ? states : [.. states.OrderByDescending(state => Math.Round(score(state), 10))];
        var solution = pessimistic.For(states, Policy);
        solution = solution with
        {
            Chance = optimistic.Solved.Chance.ErrorBound > solution.Chance.ErrorBound ? optimistic.Solved.Chance : solution.Chance,
            Value = solution.Value with { Iterations = _rounds },
        };
        return new SearchResult(states, solution, probability, value, isSettled ? solution.Status : _limitReached!.Value);

        // Where no way was found but there may be one, the optimistic row is better than giving up. A tip has neither.
        int Policy(int state) =>
            byProbability && !isSettled && pessimistic.RowOf(state) == None ? optimistic.RowOf(state) : pessimistic.RowOf(state);

        double LeastCost(int state) =>
            _model.KindOf(state) switch { StateKind.Open => _model.Heuristic(state), StateKind.Goal => 0, _ => double.MaxValue };
    }

    private sealed record Round(EnvelopeSolution? Optimistic, bool IsSettled)
    {
        /// <summary>The states that the pessimistic policy leads to, if it was found.</summary>
        public int[] Reached { get; init; } = [];
    }
}
