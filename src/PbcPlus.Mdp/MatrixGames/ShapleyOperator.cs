using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The Bellman operator of a game with secret moves, which solves a matrix game in each state (Shapley 1953).</summary>
/// <remarks>Each state starts from its strategies of the sweep before. It keeps its threads until disposed.</remarks>
internal sealed class ShapleyOperator : BellmanOperator
{
    // A mixture's array, and each of its entries.
    private const int BytesPerMixture = 24;
    private const int BytesPerEntry = 16;

    private readonly TotalsProblem _problem;
    private readonly WorkLimits _limits;
    private readonly double[] _profile;
    private readonly Workers _crew;
    private readonly Worker?[] _workers;
    private readonly Change[] _changes;

    // Each state's mixture, for as long as its strategies stay as they are. The steps of a horizon share it.
    private readonly WeightedAction[]?[] _mixtures;
    private double _lastError;
    private double _tableBytes;

    public ShapleyOperator(TotalsProblem problem, WorkLimits limits)
        : base(problem.Mdp.StateCount, problem.Mdp.ActionCount)
    {
        var game = problem.Mdp;
        (_problem, _limits) = (problem, limits);
        _profile = new double[game.Pairs!.Count];
        _workers = new Worker?[Math.Min(limits.MaxThreads, game.Blocks.Length)];
        _crew = new(_workers.Length);
        _changes = new Change[game.Blocks.Length];
        _mixtures = new WeightedAction[game.StateCount][];
    }

    public override int LongestSum => _problem.Mdp.LongestRow();

    /// <summary>The sum over the sweeps so far of the most by which a matrix game was missed.</summary>
    public double TotalError { get; private set; }

    public override Change Apply(double discount, Sweep[] sweeps, bool measures)
    {
        foreach (var sweep in sweeps)
        {
            _lastError = 0;
            _crew.Run(_changes.Length, (worker, block) => (_workers[worker] ??= new(this)).BackUp(sweep, block), _limits.CancellationToken);
            foreach (var worker in _workers)
                _lastError = Math.Max(_lastError, worker?.TakeError() ?? 0);
            TotalError += _lastError;
            if (sweep.Actions is null)
                continue;
            _tableBytes += (double)StateCount * (sizeof(double) + IntPtr.Size);
            _limits.RequireBytes(
                _tableBytes + _workers.Sum(worker => worker?.Bytes ?? 0), $"A mixed policy for {StateCount:N0} states", ", or shorten the horizon");
        }

        var all = Change.None;
        foreach (var change in _changes)
            all = all.With(change);
        return all;
    }

    /// <summary>Writes the strategies that the last sweep found. Those of a matrix game have no order to break ties by.</summary>
    public override double ChooseFirstOfTies(double discount, Sweep sweep, SolveContext context, double error)
    {
        var worker = _workers[0] ??= new(this);
        for (var state = 0; state < StateCount; state++)
            worker.Choose(state, sweep.Actions!);
        return _lastError;
    }

    public override void Dispose() => _crew.Dispose();

    private sealed class Worker(ShapleyOperator shapley)
    {
        private readonly StageGame _stage = new(shapley._problem, shapley._profile);
        private readonly Buffer<WeightedAction> _scratch = new();
        private double _error;

        /// <summary>What the mixtures that it made take.</summary>
        public double Bytes { get; private set; }

        /// <summary>The greatest error since it was last asked.</summary>
        public double TakeError()
        {
            (var error, _error) = (_error, 0);
            return error;
        }

        [MethodImpl(Hot.Path)]
        public void BackUp(Sweep sweep, int block)
        {
            var (first, count) = (block * StateBlock.Size, shapley._problem.Mdp.Blocks[block].StateCount);
            for (var state = first; state < first + count; state++)
            {
                sweep.Now[state] = _stage.BackUp(state, sweep.Later);
                _error = Math.Max(_error, _stage.Error);
                if (_stage.HasChanged)
                    shapley._mixtures[state] = null;
                if (sweep.Actions is { } actions)
                    Choose(state, actions);
            }

            shapley._changes[block] = Change.Between(sweep.Later.AsSpan(first, count), sweep.Now.AsSpan(first, count));
        }

        public void Choose(int state, ActionTable actions)
        {
            ref var mixture = ref shapley._mixtures[state];
            if (mixture is null)
            {
                mixture = shapley._problem.Mdp.Pairs!.Mixture(shapley._profile, state, _scratch);
                Bytes += mixture.Length < 2 ? 0 : BytesPerMixture + (BytesPerEntry * mixture.Length);
            }

            actions.SetMixture(state, mixture);
        }
    }
}
