using PbcPlus.Core;
using PbcPlus.Core.Search;

namespace PbcPlus.LpMln;

/// <summary>Finds a stable model that grants each wish that the ones granted before it allow. One thread at a time may use it.</summary>
internal sealed class WishSolver(GroundProgram program)
{
    private readonly ClauseSolver _solver = Completion.Encode(program);
    private InlineList<int> _assumed;

    /// <summary>For each assumption, its position among the wishes.</summary>
    private InlineList<int> _positions;

    /// <summary>The atom's value in the model last found.</summary>
    public bool IsTrue(Atom atom) => _solver.IsTrue(Completion.LiteralOf(atom));

    /// <summary>Looks for the model, and tells whether there is one.</summary>
    /// <param name="wishes">Literals that should hold, the dearest first.</param>
    /// <param name="demands">How many of the first ones must hold.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public bool Solve(Literal[] wishes, int demands, CancellationToken cancellationToken)
    {
        // The search stops at the first assumption that the earlier ones refute. Without it, all later wishes get another chance.
        for (int kept = 0, next = 0; ; next = _positions[kept] + 1)
        {
            _assumed.Count = _positions.Count = kept;
            for (; next < wishes.Length; next++)
            {
                _assumed.Add(Completion.LiteralOf(wishes[next]));
                _positions.Add(next);
            }

            if (_solver.Solve(_assumed.Span, cancellationToken))
                return true;
            kept = _solver.Level;
            if (kept < demands || kept == _assumed.Count)
                return false;
        }
    }
}
