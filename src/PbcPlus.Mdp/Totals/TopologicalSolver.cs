using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Topological value iteration (Dai et al. 2011): it solves each strongly connected component after those it leads to.</summary>
/// <remarks>
/// A state on no cycle takes one backup. Any other component is swept, and is left to policy iteration only if the sweeps converge
/// slowly or their result cannot be proved, as where a run can go round for ever at no cost. In a game, a component with no chance in it
/// takes retrograde analysis instead. Threads share the components of a level, which do not depend on each other.
/// </remarks>
internal sealed class TopologicalSolver
{
    // With the search for the components, and the lists of predecessors.
    private const int BytesPerState = 64;
    private const int LeastStatesInAPiece = 1024;

    private readonly SolvedStates _solved;
    private readonly StateComponents _components;
    private readonly SolveContext _context;
    private readonly ProgressCounter _progress;

    // Set where the components cannot be solved one by one, or doing so would gain nothing.
    private volatile bool _needsOneSystem;

    private TopologicalSolver(TotalsProblem problem, StateComponents components, SolveContext context)
    {
        _solved = new SolvedStates(problem, components);
        _components = components;
        _context = context;
        _progress = context.NewProgress();
    }

    /// <summary>The components of the states that are not final; null if one has more than so many states.</summary>
    /// <exception cref="LimitExceededException">Solving them would take more than the options allow.</exception>
    public static StateComponents? ComponentsOf(TotalsProblem problem, SolveContext context, int mostStates = int.MaxValue)
    {
        context.Limits.RequireBytes((double)BytesPerState * problem.Mdp.StateCount, $"Solving {problem.Mdp.StateCount:N0} states");
        return StateComponents.Find(problem.Mdp, problem.IsFinal, mostStates, context.CancellationToken);
    }

    /// <summary>Whether <see cref="ComponentsOf"/> would not throw.</summary>
    public static bool HasRoom(SparseMdp mdp, SolveContext context) => (double)BytesPerState * mdp.StateCount <= context.Limits.MaxBytes;

    /// <summary>Solves a problem, whose components may be known.</summary>
    public static TotalsSolution Solve(TotalsProblem problem, SolveContext context, StateComponents? components = null)
    {
        var solver = new TopologicalSolver(problem, components ?? ComponentsOf(problem, context)!, context);
        return solver.ByComponents() ?? solver.AsOneSystem();
    }

    /// <summary>Solves all the states together, by policy iteration.</summary>
    public static TotalsSolution SolveAsOneSystem(TotalsProblem problem, SolveContext context) =>
        new TopologicalSolver(problem, ComponentsOf(problem, context)!, context).AsOneSystem();

    private TotalsSolution AsOneSystem()
    {
        // What was solved before depends on the threads, so it must not serve as a guess.
        foreach (var state in _components.Order)
            _solved.Values[state] = 0;
        var count = _components.Order.Length;
        var accuracy = count == 0 ? default : new ComponentEquations(_solved, 0, count).Solve(_context, _progress);
        return Result(accuracy, new MethodTally { ByPolicyIteration = count });
    }

    private TotalsSolution? ByComponents()
    {
        var workers = new Worker?[Math.Min(_context.Limits.MaxThreads, 1 + (_components.Order.Length / LeastStatesInAPiece))];
        using var crew = new Workers(workers.Length);
        Action<int, int, int> solve = (worker, first, last) => (workers[worker] ??= new Worker(this)).Solve(first, last);
        for (var level = 1; level < _components.LevelStarts.Length && !_needsOneSystem; level++)
            _components.Share(level, LeastStatesInAPiece, crew, solve, _context.CancellationToken);
        if (_needsOneSystem)
            return null;
        var (accuracy, methods) = (default(Accuracy), new MethodTally());
        foreach (var worker in workers)
        {
            accuracy = Both(accuracy, worker?.Accuracy ?? default);
            methods.Add(worker?.Methods ?? new());
        }

        return Result(Both(accuracy, new Accuracy(SolveStatus.Converged, 0, Iterations: 1)), methods);
    }

    private static Accuracy Both(Accuracy one, Accuracy other) =>
        new(one.Status.And(other.Status), 0, Math.Max(one.Iterations, other.Iterations));

    [MethodImpl(Hot.Path)]
    private TotalsSolution Result(Accuracy accuracy, MethodTally methods)
    {
        var (values, errors, places) = (_solved.Values, _solved.Errors, _components.Places);
        var (bound, largest, kind) = (0.0, 0.0, SolveStatus.Converged);
        for (var state = 0; state < values.Length; state++)
        {
            if (double.IsFinite(values[state]))
                (bound, largest) = (Math.Max(bound, errors[state]), Math.Max(largest, Math.Abs(values[state])));
            else if (places[state] >= 0)
                kind = kind.And(double.IsNaN(values[state]) ? SolveStatus.Undefined : SolveStatus.Unbounded);
        }

        var status = accuracy.Status.IsUnfinished() ? accuracy.Status : kind.And(_context.Judge(bound, largest));
        return new TotalsSolution(values, _solved.Actions, new Accuracy(status, bound, accuracy.Iterations), methods);
    }

    /// <summary>One thread's tools, and what it has done.</summary>
    private sealed class Worker(TopologicalSolver solver)
    {
        private readonly SolvedStates _solved = solver._solved;
        private readonly AcyclicBackup _backup = new(solver._solved, solver._context.Tolerance);
        private ComponentRows? _rows;
        private RetrogradeAnalysis? _retrograde;
        private ComponentSweeps? _sweeps;
        private ComponentProof? _proof;

        public Accuracy Accuracy { get; private set; }

        public MethodTally Methods { get; } = new();

        /// <summary>Solves the components at these places of the order.</summary>
        [MethodImpl(Hot.Path)]
        public void Solve(int first, int last)
        {
            solver._context.CancellationToken.ThrowIfCancellationRequested();

            // Neighbours in the order that need policy iteration get it together, since it takes long to set up.
            var unsolved = first;
            for (int start = first, end; start < last && !solver._needsOneSystem; start = end)
            {
                end = _solved.Components.EndOf(start);
                Methods.Components++;
                if (end > start + 1 && !TrySweep(start, end))
                    continue;
                if (end == start + 1)
                {
                    Methods.BackedUp++;
                    if (!_backup.TrySolve(_solved.Components.Order[start]))
                        solver._needsOneSystem = true;
                }

                if (unsolved < start && !TryEquations(unsolved, start))
                    solver._needsOneSystem = true;
                unsolved = end;
            }

            if (unsolved < last && !solver._needsOneSystem && !TryEquations(unsolved, last))
                solver._needsOneSystem = true;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private bool TrySweep(int start, int end)
        {
            _rows ??= new(_solved);
            if (!_rows.TryLoad(start, end))
                return false;
            if (_rows.IsGame && (_retrograde ??= new(_rows)).TrySolve(_solved.Problem.MustEnd))
            {
                Methods.ByRetrogradeAnalysis += end - start;
                return true;
            }

            _sweeps ??= new(_rows, solver._context);
            _proof ??= new(_rows, solver._context);

            // Where a side can stall, values that overshoot never come back. Plain sweeps seldom do, and so leave a better guess.
            if (!IsSwept(evaluates: true) && !(_rows.IsGame && _rows.TryLoad(start, end) && IsSwept(evaluates: false)))
            {
                _rows.StoreGuess();
                return false;
            }

            Accuracy = Both(Accuracy, new(_sweeps.IsOutOfTime ? SolveStatus.TimeLimit : SolveStatus.Converged, 0, _sweeps.Sweeps));
            Methods.ByValueIteration += end - start;
            solver._progress.Advance(_sweeps.Sweeps);
            return true;

            bool IsSwept(bool evaluates) => _sweeps.TryRun(evaluates) && (_sweeps.IsOutOfTime || _proof.TryProve(_sweeps.Sweeps));
        }

        /// <summary>False if these are most of the states of an MDP, or one has a value that cannot be passed on.</summary>
        [MethodImpl(MethodImplOptions.NoInlining)]
        private bool TryEquations(int start, int end)
        {
            if (!_solved.Problem.Mdp.HasOpponent && end - start > Math.Max(LeastStatesInAPiece, _solved.Components.Order.Length / 2))
                return false;
            Accuracy = Both(Accuracy, new ComponentEquations(_solved, start, end).Solve(solver._context, solver._progress));
            Methods.ByPolicyIteration += end - start;
            for (var place = start; place < end; place++)
            {
                if (!_solved.Problem.CanPassOn(_solved.Values[_solved.Components.Order[place]]))
                    return false;
            }

            return true;
        }
    }
}
