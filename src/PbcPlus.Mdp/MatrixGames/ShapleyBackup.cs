using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The <see cref="StoredOperator.BackUp"/> of a game with secret moves and a horizon. Threads may share it.</summary>
/// <remarks>Each state starts from its strategies of the step after, and the two steps share one mixture if those stay optimal.</remarks>
internal sealed class ShapleyBackup(TotalsProblem problem, WorkLimits limits)
{
    private readonly double[] _profile = new double[problem.Mdp.Pairs!.Count];
    private readonly WeightedAction[]?[] _mixtures = new WeightedAction[problem.Mdp.StateCount][];
    private readonly double[] _errors = new double[problem.Mdp.Blocks.Length];
    private readonly ConcurrentQueue<StageGame> _idle = new();
    private long _bytes;

    /// <summary>The most by which one matrix game was missed.</summary>
    public double Error => _errors.DefaultIfEmpty().Max();

    /// <exception cref="LimitExceededException">The policy takes more bytes than the limits allow.</exception>
    [MethodImpl(Hot.Path)]
    public void Apply(Sweep sweep, int block)
    {
        var stage = _idle.TryDequeue(out var idle) ? idle : new(problem, _profile);
        var (first, bytes) = (block * StateBlock.Size, 0L);
        for (var state = first; state < first + problem.Mdp.Blocks[block].StateCount; state++)
        {
            sweep.Now[state] = stage.BackUp(state, sweep.Later);
            _errors[block] = Math.Max(_errors[block], stage.Error);
            ref var mixture = ref _mixtures[state];
            if (stage.HasChanged)
                mixture = null;
            if (sweep.Actions is null)
                continue;
            bytes += sizeof(double) + IntPtr.Size + (mixture is null ? ActionTable.BytesOf(mixture = stage.Mixture(state)) : 0);
            sweep.Actions.SetMixture(state, mixture);
        }

        _idle.Enqueue(stage);
        if (Interlocked.Add(ref _bytes, bytes) is var total && total > limits.MaxBytes)
            limits.RequireBytes(total, $"A mixed policy for {problem.Mdp.StateCount:N0} states", ", or shorten the horizon");
    }
}
