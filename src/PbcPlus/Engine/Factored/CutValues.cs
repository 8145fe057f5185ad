using PbcPlus.Engine.Policies;

namespace PbcPlus.Engine.Factored;

/// <summary>The values of a process that was solved chunk by chunk, of which only the cuts were kept. Threads may share it.</summary>
/// <remarks>
/// A value is found by solving its inner state again, to the same bits, and what that gives is remembered until the next. A caller who
/// asks about two in one chunk is likely to go through them all, so then the whole chunk is solved.
/// </remarks>
/// <param name="process">The process.</param>
/// <param name="schedule">Its schedule.</param>
/// <param name="states">The policy's states.</param>
/// <param name="pass">The pass that solved it, but with no actions to fill.</param>
internal sealed class CutValues(FactoredProcess process, Schedule schedule, CellStates states, Pass pass) : ValueTable
{
    private readonly Piece[] _chunks = [.. schedule.Phases.SelectMany(phase => phase)];

    // A copy of each chunk, which is narrowed to one inner state at a time, so that an agent that looks ahead allocates nothing.
    private readonly Piece[] _narrowed = [.. schedule.Phases.SelectMany(phase => phase).Select(chunk => chunk with { })];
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
                if (_solved is null || inner < _solved.First || inner >= _solved.End)
                {
                    var narrowed = _narrowed[schedule.Cells.ChunkOf(inner)];
                    _solved = _solved?.First >= chunk.First && _solved.First < chunk.End ? chunk : narrowed;
                    (narrowed.First, narrowed.End) = (inner, inner + 1);
                    _evaluator.Run(_solved, pass);
                }

                return _evaluator.Scratch[node.Offset + inner - _solved.First];
            }
        }
    }
}
