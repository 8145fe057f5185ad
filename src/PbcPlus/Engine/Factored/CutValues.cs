using PbcPlus.Engine.Policies;

namespace PbcPlus.Engine.Factored;

/// <summary>The values of a process that was solved chunk by chunk, of which only the cuts were kept. Threads may share it.</summary>
/// <remarks>A value is found by solving its chunk again, to the same bits. The last chunk is remembered.</remarks>
/// <param name="process">The process.</param>
/// <param name="schedule">Its schedule.</param>
/// <param name="states">The policy's states.</param>
/// <param name="pass">The pass that solved it, but with no actions to fill.</param>
internal sealed class CutValues(FactoredProcess process, Schedule schedule, CellStates states, Pass pass) : ValueTable
{
    private readonly Piece[] _chunks = [.. schedule.Phases.SelectMany(phase => phase)];
    private readonly NodeEvaluator _evaluator = new(schedule);
    private Piece? _solved;

    public override int Count => states.Count;

    public override double this[int state]
    {
        get
        {
            var (outer, inner) = schedule.Cells.PairOf(states.CellOf(state));
            var (node, chunk) = (process.Outer.States[outer], _chunks[schedule.Cells.ChunkOf(inner)]);
            lock (_evaluator)
            {
                if (node.Home == Home.Shared)
                    return pass.Shared[node.Offset + inner];
                if (!ReferenceEquals(_solved, chunk))
                    _evaluator.Run(chunk, pass);
                _solved = chunk;
                return _evaluator.Scratch[node.Offset + inner - chunk.First];
            }
        }
    }
}
