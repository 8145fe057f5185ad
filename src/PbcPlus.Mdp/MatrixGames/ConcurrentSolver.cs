using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves a game with secret moves and no horizon, each strongly connected component after those that it leads to.</summary>
/// <remarks>
/// A state on no cycle takes one matrix game. Any other component is swept by Gauss-Seidel, and with a discount its residual bounds its
/// error. With none, a fixed point proves nothing, so the sweeps give only first strategies, which <see cref="StrategyBounds"/> judges.
/// </remarks>
internal sealed class ConcurrentSolver
{
    private const int BytesPerMove = 48;
    private const int LeastStatesInAPiece = 128;

    // Sweeps that take longer than this to halve their residual are left for strategy iteration to finish.
    private const int Patience = 64;

    // With no discount, the residual is made this much smaller than the error that is wanted.
    private const double UndiscountedMargin = 1e-4;

    private readonly TotalsProblem _problem;
    private readonly StateComponents _components;
    private readonly SolveContext _context;
    private readonly ProgressCounter _progress;
    private readonly double[] _values;
    private readonly double[] _profile;
    private readonly int _longestRow;

    private ConcurrentSolver(TotalsProblem problem, StateComponents components, SolveContext context)
    {
        (_problem, _components, _context) = (problem, components, context);
        _progress = context.NewProgress();
        _values = problem.NewValues();
        _profile = new double[problem.Mdp.Pairs!.Count];
        _longestRow = problem.Mdp.LongestRow();
    }

    /// <summary>Solves for the total reward, by sweeps of the whole game where it has a discount and is mostly one component.</summary>
    public static StationaryPolicy Optimize(SparseMdp game, MdpObjective objective, SolveContext context)
    {
        var (problem, isDiscounted) = (new TotalsProblem(game, objective.Discount), objective.Discount < 1);
        game.RequireFiniteTotal(4 * (isDiscounted ? objective.TotalWeight : game.StateCount));
        var components = TopologicalSolver.ComponentsOf(problem, context, isDiscounted ? Math.Max(1, game.StateCount / 2) : int.MaxValue);
        var best = (components is null ? TrySweepWhole(problem, context) : null) ?? Solve(problem, context, out _, components);
        return best.ToPolicy(game, objective);
    }

    /// <summary>Solves for the total reward, in a game whose runs may also end in final states or by giving up.</summary>
    /// <param name="problem">The game. Giving up must be worth 0, if it is allowed, and runs need not end.</param>
    /// <param name="context">The limits and the tolerance.</param>
    /// <param name="profile">Both sides' strategies.</param>
    /// <param name="components">Those of the game, if they are known.</param>
    public static TotalsSolution Solve(TotalsProblem problem, SolveContext context, out double[] profile, StateComponents? components = null)
    {
        context.Limits.RequireBytes((double)BytesPerMove * problem.Mdp.Pairs!.Count, $"Solving {problem.Mdp.StateCount:N0} states");
        var solver = new ConcurrentSolver(problem, components ?? TopologicalSolver.ComponentsOf(problem, context)!, context);
        var methods = new MethodTally();
        var accuracy = solver.ByComponents(methods);
        if (accuracy.Status != SolveStatus.Converged)
        {
            accuracy = new StrategyBounds(problem, solver._profile, context).Narrow(solver._values, accuracy.Iterations);
            methods.ByBestReplies = true;
        }

        profile = solver._profile;
        return new(solver._values, solver.Actions(), accuracy, methods);
    }

    /// <summary>Null if the sweeps would be too slow.</summary>
    private static TotalsSolution? TrySweepWhole(TotalsProblem problem, SolveContext context)
    {
        using var shapley = new ShapleyOperator(problem, context.Limits);
        var sweeps = new DiscountedSweeps(shapley, problem.Discount, context) { Extrapolation = new() };
        return sweeps.Run(mayGiveUp: true) is { } accuracy
            ? new(sweeps.Values, sweeps.Actions, accuracy, new() { ByValueIteration = problem.Mdp.StateCount })
            : null;
    }

    /// <summary>The errors of the levels add up, since a backup passes on no more than the greatest error that it reads.</summary>
    private Accuracy ByComponents(MethodTally methods)
    {
        var workers = new Worker?[Math.Min(_context.Limits.MaxThreads, 1 + (_components.Order.Length / LeastStatesInAPiece))];
        var error = 0.0;
        using var crew = new Workers(workers.Length);
        Action<int, int, int> solve = (worker, first, last) => (workers[worker] ??= new(this)).Solve(first, last);
        for (var level = 1; level < _components.LevelStarts.Length; level++)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _components.Share(level, LeastStatesInAPiece, crew, solve, _context.CancellationToken);
            error += workers.Max(worker => worker?.TakeError() ?? 0);
        }

        if (!Array.TrueForAll(_values, double.IsFinite))
            throw Solution.Overflow();
        var (largest, sweeps) = (Solution.LargestOf(_values), 1L);
        foreach (var worker in workers)
        {
            methods.Add(worker?.Methods ?? new());
            sweeps = Math.Max(sweeps, worker?.MostSweeps ?? 0);
        }

        // Each level also rounds its payoffs. A cycle repeats that, and has allowed for it.
        error += _components.LevelStarts.Length * Rounding(largest);
        return new(_context.Judge(error, largest), error, sweeps);
    }

    private double Rounding(double largest) => ((4 * _longestRow) + 8) * Accuracy.Roundoff * largest;

    [MethodImpl(Hot.Path)]
    private ActionTable Actions()
    {
        var (actions, scratch) = (new ActionTable(_values.Length, _problem.Mdp.ActionCount), new Buffer<WeightedAction>());
        for (var state = 0; state < _values.Length; state++)
            actions.SetMixture(state, _problem.Mdp.Pairs!.Mixture(_profile, state, scratch));
        return actions;
    }

    /// <summary>One thread's tools, and what it has done.</summary>
    private sealed class Worker(ConcurrentSolver solver)
    {
        private readonly StageGame _stage = new(solver._problem, solver._profile);
        private readonly double[] _values = solver._values;
        private double _error;

        public MethodTally Methods { get; } = new();

        public long MostSweeps { get; private set; }

        /// <summary>The greatest error that a component added since it was last asked; infinite if one has no proof.</summary>
        public double TakeError()
        {
            (var error, _error) = (_error, 0);
            return error;
        }

        /// <summary>Solves the components at these places of the order.</summary>
        [MethodImpl(Hot.Path)]
        public void Solve(int first, int last)
        {
            for (int start = first, end; start < last; start = end)
            {
                end = solver._components.EndOf(start);
                var states = solver._components.Order.AsSpan(start, end - start);
                var isSolved = states.Length == 1 && _stage.TrySolve(states[0], _values);
                _error = Math.Max(_error, isSolved ? _stage.Error : Sweep(states));
                Methods.Components++;
                Methods.BackedUp += isSolved ? 1 : 0;
                Methods.ByValueIteration += isSolved ? 0 : states.Length;
            }
        }

        /// <summary>Returns a bound on the error that the component adds.</summary>
        /// <remarks>
        /// No value that a backup read differs from the final one by more than the residual. So under either side's strategy the final values
        /// miss their equations by at most that and the error of the matrix games, which a discount turns into a bound.
        /// </remarks>
        [MethodImpl(Hot.Path)]
        private double Sweep(Span<int> states)
        {
            var (context, discount) = (solver._context, solver._problem.Discount);
            var share = (discount < 1 ? 1 - discount : UndiscountedMargin) / (2 * solver._components.LevelStarts.Length);
            var (milestone, milestoneSweep) = (double.PositiveInfinity, 0);
            for (var sweeps = 1; ; sweeps++)
            {
                double residual = 0, error = 0, largest = 0;
                foreach (var state in states)
                {
                    var value = _stage.BackUp(state, _values);
                    residual = Math.Max(residual, Math.Abs(value - _values[state]));
                    error = Math.Max(error, _stage.Error);
                    largest = Math.Max(largest, Math.Abs(_values[state] = value));
                }

                if (residual < milestone / 2)
                    (milestone, milestoneSweep) = (residual, sweeps);
                var isClose = residual <= Math.Max(share * context.Aim(largest), Ties.Margin(largest));
                if (!isClose && sweeps - milestoneSweep < Patience && context.Limits.Reached(sweeps) is null)
                    continue;
                MostSweeps = Math.Max(MostSweeps, sweeps);
                solver._progress.Advance(sweeps);
                return discount < 1 ? (residual + error + solver.Rounding(largest)) / (1 - discount) : double.PositiveInfinity;
            }
        }
    }
}
