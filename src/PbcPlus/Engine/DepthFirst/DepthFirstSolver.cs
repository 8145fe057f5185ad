using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Solves a world by memoised depth-first search, with one backup for each state that is on no cycle.</summary>
/// <remarks>
/// A step that may stay where it is counts as no cycle, and transitions are kept only while their small component is solved. The threads
/// work in rounds, between which the limits are checked and the tables grow.
/// </remarks>
internal sealed class DepthFirstSolver : IDisposable
{
    // A round is short while the tables are small, and never takes more than some milliseconds.
    private const int ShortestRound = 256;
    private const int LongestRound = 1 << 15;

    // A smaller world is solved before another thread would have started.
    private const int LeastStatesShared = 2048;

    // Each thread has a cache of its own, and more of them would mostly repeat one another's work.
    private const int MostThreads = 8;

    // The cache of after-states has an entry for every few states, within these powers of two.
    private const int LeastCacheBits = 10;
    private const int MostCacheBits = 18;

    // More pairs of secret moves take longer to turn into code than to list, if each has just one outcome.
    private const int MostSurePairs = 256;

    private readonly World _world;
    private readonly UnlistedProblem _problem;
    private readonly IStepReviewer _reviewer;
    private readonly List<DepthFirstWorker> _workers = [];
    private volatile bool _isRoundOver;

    private DepthFirstSolver(UnlistedProblem problem, RowCode code)
    {
        (_problem, _world, Code, Starts, Function) = (problem, problem.World, code, problem.Starts.States, problem.Function);

        // In a budget of its own, the starts count as states only once, when they are solved.
        Budget = _world.StartWork(problem.Budget.Options, problem.Budget.CancellationToken);
        _reviewer = _world.NewReviewer(Budget.Options.AllowLpMlnReading);
        Memory = new(Budget);
        Memo = new(_world.Layout, _world.ValueCounts, _world.Actions.Length, problem.Context.Limits.MaxBytes / 2.0, Memory);
    }

    public Budget Budget { get; }

    public StepFunction Function { get; }

    public RowCode Code { get; }

    public StateTable Starts { get; }

    public double Discount => _problem.Objective.Discount;

    public ScratchMemory Memory { get; }

    public StateMemo Memo { get; }

    public int ThreadCount => Math.Min(Budget.Options.MaxThreads, MostThreads);

    /// <summary>Set by the first thread that has done its share, so that it need not wait for the others to do theirs.</summary>
    public bool IsRoundOver => _isRoundOver;

    /// <summary>The best policy for the states that the start can reach; null if they must be listed instead.</summary>
    /// <remarks>
    /// That is so for cycles that the <see cref="ComponentSolver"/> does not take, a step with a warning, and a policy that
    /// <see cref="RewardHacking"/> would have to judge.
    /// </remarks>
    /// <exception cref="LimitExceededException">The work would take more than the options allow.</exception>
    /// <exception cref="DomainException">It met one of the faults that there may be.</exception>
    public static PolicyTables? TrySolve(UnlistedProblem problem)
    {
        if (!problem.WantsOrder || !Suits(problem) || RowCode.Of(problem.Graph, problem.Budget) is not { } code)
            return null;
        using var solver = new DepthFirstSolver(problem, code);
        using var crew = new Workers(solver.ThreadCount);
        return solver.Search(crew) ? solver.ToPolicy(crew) : null;
    }

    public PairExpander NewPairExpander() => new(Function, _reviewer, Budget);

    public void Dispose() => Memory.Dispose();

    private static bool Suits(UnlistedProblem problem) => !problem.World.HasSecretMoves ? !problem.Walk.IsTangled
        : (problem.World.ActionCount <= MostSurePairs || problem.Function.DrawCount > 0) && !problem.Walk.HasCycle;

    private DepthFirstWorker NewWorker(int number, int words) => words == 1
        ? new DepthFirstWorker<OneWord>(this, number, default) { Matrices = NewMatrices() }
        : new DepthFirstWorker<SeveralWords>(this, number, new(words)) { Matrices = NewMatrices() };

    private MatrixBackup? NewMatrices() => _world.HasSecretMoves ? new(_world.Actions.Length, _world.OpponentMoveCount) : null;

    /// <summary>Solves every state that the starts can reach. False if it gives up.</summary>
    private bool Search(Workers crew)
    {
        var (options, words) = (Budget.Options, _world.Layout.Words);
        var progress = new ProgressCounter(options.Progress, WorkStage.SolvingStates, total: null);
        for (var (count, depth) = (0, 0); count + depth < StateMemo.MostStates;)
        {
            while (_workers.Count < (count < LeastStatesShared ? 1 : ThreadCount))
                _workers.Add(NewWorker(_workers.Count, words));
            var work = Math.Clamp((count + depth) / 8 / _workers.Count, ShortestRound, LongestRound);
            Memo.Reserve(work + Math.Min(depth + work, OrderedComponent.MostStates), crew);
            var cacheBits = Math.Clamp(Code.HasAfterStates ? Bits.Length((ulong)count) & ~1 : 0, LeastCacheBits, MostCacheBits);
            foreach (var worker in _workers)
                worker.Cache.Grow(cacheBits, words);
            _isRoundOver = false;
            crew.Run(_workers.Count, (_, worker) =>
            {
                _workers[worker].Run(work);
                _isRoundOver = true;
            }, Budget.CancellationToken);
            if (_workers.Exists(worker => worker.HasGivenUp) || MaySeekDeadEnd())
                return false;
            Budget.AddStates(Memo.Count - count, words);
            if (_world.HasSecretMoves)
                _problem.Context.Limits.RequireBytes(_workers.Sum(worker => worker.Matrices!.Bytes), $"Keeping the mixed strategies");
            progress.Advance(Memo.Count - count);
            if (_workers.Exists(worker => worker.IsDone))
                return true;
            (count, depth) = (Memo.Count, _workers.Max(worker => worker.Depth));
            Budget.RequireStates(depth, words);
        }

        return false;
    }

    /// <summary>Whether a dead end could be worth more than going on, which takes a state of negative value.</summary>
    private bool MaySeekDeadEnd() =>
        _world.IsMadeOfLaws && _workers.Exists(worker => worker.HasDeadEnd) && _workers.Exists(worker => worker.HasLoss);

    private PolicyTables? ToPolicy(Workers crew)
    {
        _workers.ForEach(worker => worker.Cache.Release());
        var tables = Memo.ToTables(_world.Actions.Length, crew, Budget.CancellationToken);
        Memory.Dispose();
        var (states, hasCycle) = (tables.States, _workers.Exists(worker => worker.HasCycle));
        var accuracy = new Accuracy(_problem.Context.Judge(tables.Error, tables.Largest), tables.Error, Iterations: 1);
        if (hasCycle && accuracy.Status != SolveStatus.Converged)
            return null;
        if (_world.HasSecretMoves)
            crew.Run(_workers.Count, (_, worker) => _workers[worker].Matrices!.CopyTo(tables.Actions, states), Budget.CancellationToken);
        var (expected, initial) = (0.0, _problem.Starts.Probabilities);
        for (var start = 0; start < initial.Length; start++)
            expected += initial[start] * tables.Values[states.Find(Starts[start])];
        var policy = new PolicyTables(_world, new IdentityMap(states), _problem.Objective, SolveResult.Around(expected, accuracy))
        {
            Actions = _world.Actions,
            Choices = [tables.Actions],
            Values = [new(tables.Values)],
            Warnings = [.. _problem.Warnings, .. Review(states)],
        };
        var order = hasCycle ? "or together with those that lead back to it" : "since no run comes back to a state that it has left";
        policy.Report.Add(
            $"Each of {states.Count:N0} states was solved after its successors, {order}.",
            StructureKinds.TopologicalOrder);
        policy.Report.Add($"The transitions were worked out as needed, and then dropped.", StructureKinds.UnstoredRows);
        if (Code.HasAfterStates)
            policy.Report.Add(
                $"States that lead to the same situation before the draws shared its expectation.", StructureKinds.AfterStates);
        return policy;
    }

    /// <summary>The front end's warnings. The keys are written out for it only if it can find fault with a state.</summary>
    /// <exception cref="DomainException">It does.</exception>
    private string[] Review(IStateList states)
    {
        if (_world.IsMadeOfLaws && !Array.Exists(_world.Description.Faults, fault => fault.IsAboutAState))
            return [];
        var table = StateTable.Of(states);
        _world.RequireSound(table);
        return [.. _world.Review(table, Budget)];
    }
}
