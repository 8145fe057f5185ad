using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>The Bellman operator of a factored process, over its cells. It keeps its threads until disposed.</summary>
internal sealed class FactoredOperator : BellmanOperator
{
    // Below this much work, a backup of every cell is over before a second thread could start.
    private const double WorkPerThread = 1 << 18;

    // The scratch of the further threads may take one part in so many of the memory. Which method runs must not depend on them.
    private const int ShareForThreads = 8;

    private readonly Schedule _schedule;
    private readonly WorkLimits _limits;
    private readonly Workers _workers;
    private readonly NodeEvaluator?[] _evaluators;

    public FactoredOperator(FactoredProcess process, Schedule schedule, int actionCount, WorkLimits limits)
        : base(schedule.Cells.Count, actionCount)
    {
        (_schedule, _limits) = (schedule, limits);
        var mostForMemory = 1 + (limits.MaxBytes / ShareForThreads / (sizeof(double) * (1.0 + schedule.ScratchLength)));
        _evaluators = new NodeEvaluator?[(int)Math.Min(limits.MaxThreads, Math.Min(mostForMemory, 1 + (schedule.Work / WorkPerThread)))];
        _workers = new(_evaluators.Length);
        Shared = new double[schedule.SharedLength];
        LongestSum = process.LongestSum();
    }

    /// <inheritdoc cref="Pass.Shared"/>
    public double[] Shared { get; }

    /// <inheritdoc cref="Pass.Unknown"/>
    public bool[]? Unknown { get; init; }

    public override int LongestSum { get; }

    public override Change Apply(double discount, Sweep[] sweeps, bool measures)
    {
        foreach (var sweep in sweeps)
            Run(new(discount, sweep, Shared) { Unknown = Unknown, Measures = measures && sweep == sweeps[^1] });
        var change = Change.None;
        foreach (var evaluator in _evaluators)
            change = change.With(evaluator?.Change ?? Change.None);
        return change;
    }

    public override double ChooseFirstOfTies(double discount, Sweep sweep, SolveContext context, double error)
    {
        Run(new(discount, sweep, Shared) { TieMargin = value => context.TieMargin(error, value) });
        var loss = 0.0;
        foreach (var evaluator in _evaluators)
            loss = Math.Max(loss, evaluator?.Loss ?? 0);
        return loss;
    }

    /// <summary>
    /// Adds to the <see cref="Unknown"/> cells all that can lead to one, or stops as soon as one of some cells is among them.
    /// </summary>
    [MethodImpl(Hot.Path)]
    public void SpreadUnknown(int[] needed)
    {
        var (unknown, values) = (Unknown!, new double[StateCount]);
        for (var cell = 0; cell < values.Length; cell++)
            values[cell] = unknown[cell] ? NodeEvaluator.Tainted : 0;

        // Threads read what others write here. That changes only how many passes it takes, since a taint is never lost.
        do
        {
            _limits.Check();
            Run(new(Discount: 1, new(values, values), Shared) { Unknown = unknown, Taints = true });
        }
        while (Array.Exists(_evaluators, evaluator => evaluator?.HasTainted == true) && !Array.Exists(needed, cell => unknown[cell]));
    }

    /// <param name="pass">The backup.</param>
    /// <param name="progress">If given, it counts the pieces, and the limit on time ends the work with an error.</param>
    public void Run(Pass pass, ProgressCounter? progress = null)
    {
        foreach (var evaluator in _evaluators)
        {
            if (evaluator is not null)
                (evaluator.Change, evaluator.Loss, evaluator.HasTainted) = (Change.None, 0, false);
        }

        foreach (var phase in _schedule.Phases)
        {
            _workers.Run(phase.Length, (worker, piece) =>
            {
                (_evaluators[worker] ??= new(_schedule)).Run(phase[piece], pass);
                if (progress is not null)
                    _limits.Check();
                progress?.Advance(1);
            }, _limits.CancellationToken);
        }
    }

    public override void Dispose() => _workers.Dispose();
}
