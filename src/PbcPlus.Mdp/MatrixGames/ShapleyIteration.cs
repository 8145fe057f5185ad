using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Value iteration for a game with secret moves (Shapley 1953), in the topological order of its components.</summary>
/// <remarks>A state on no cycle takes one matrix game, and any other component is swept by Gauss-Seidel.</remarks>
internal sealed class ShapleyIteration
{
    private const int LeastStatesInAPiece = 128;

    // Sweeps that take longer than this to halve their residual are left for strategy iteration to finish.
    private const int Patience = 16;

    // After so many, they go on without the sweeps of the chain, which may be what keeps them from converging.
    private const int PatienceWithChain = 4;

    // With no discount, the residual is made this much smaller than the error that is wanted.
    private const double UndiscountedMargin = 1e-4;

    private readonly TotalsProblem _problem;
    private readonly StateComponents _components;
    private readonly SolveContext _context;
    private readonly ProgressCounter _progress;
    private readonly double[] _values;
    private readonly double[] _profile;
    private readonly int _longestRow;

    /// <summary>Takes the values and the strategies to start from.</summary>
    public ShapleyIteration(TotalsProblem problem, StateComponents components, double[] values, double[] profile, SolveContext context)
    {
        (_problem, _components, _values, _profile, _context) = (problem, components, values, profile, context);
        _progress = context.NewProgress();
        _longestRow = problem.Mdp.LongestRow();
    }

    /// <summary>Whether to take no short cut, so that values which start from what a side is sure of only ever improve for it.</summary>
    public bool IsMonotone { get; init; }

    public MethodTally Methods { get; } = new();

    /// <summary>Sweeps the values and the strategies in place. Its error is infinite if there is a cycle and no discount.</summary>
    /// <remarks>The errors of the levels add up, since a backup passes on no more than the greatest error that it reads.</remarks>
    public Accuracy Run()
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
            Methods.Add(worker?.Methods ?? new());
            sweeps = Math.Max(sweeps, worker?.MostSweeps ?? 0);
        }

        // Each level also rounds its payoffs. A cycle repeats that, and has allowed for it.
        error += _components.LevelStarts.Length * Rounding(largest);
        return new(_context.Judge(error, largest), error, sweeps);
    }

    private double Rounding(double largest) => ((4 * _longestRow) + 8) * Accuracy.Roundoff * largest;

    /// <summary>One thread's tools, and what it has done.</summary>
    private sealed class Worker(ShapleyIteration solver)
    {
        private readonly StageGame _stage = new(solver._problem, solver._profile);
        private readonly double[] _values = solver._values;
        private ProfileChain? _chain;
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
        /// No value that a backup read differs from the final one by more than the residual. So under either side's strategy the final
        /// values miss their equations by at most that and the error of the matrix games, which a discount turns into a bound.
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
                {
                    if (!solver.IsMonotone && sweeps - milestoneSweep < PatienceWithChain)
                        (_chain ??= new(solver._problem, solver._profile)).Evaluate(states, _values, residual);
                    continue;
                }

                MostSweeps = Math.Max(MostSweeps, sweeps);
                solver._progress.Advance(sweeps);
                return discount < 1 ? (residual + error + solver.Rounding(largest)) / (1 - discount) : double.PositiveInfinity;
            }
        }
    }
}
