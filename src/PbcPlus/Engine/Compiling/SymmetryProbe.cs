using PbcPlus.Engine.States;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;

namespace PbcPlus.Engine.Compiling;

/// <summary>Judges, while states are listed breadth first, whether listing one of each class would be much quicker.</summary>
/// <remarks>
/// A symmetry of the laws saves nothing if the start tells its objects apart for good. So what is measured is how many states of a
/// frontier fall into one class. A small world is never probed, and its policy lists every state.
/// </remarks>
internal sealed class SymmetryProbe(World world, CancellationToken cancellationToken)
{
    // From so many pairs of state and action in one frontier, the listing is likely to take longer than the search for symmetry.
    private const double LeastPairs = 100_000;
    private const int LeastStates = 1000;

    // Finding a successor's class takes several times as long as listing and solving a transition.
    private const int LeastStatesInAClass = 6;

    // Classes grow with the distance from the start, so the probe is repeated whenever the frontier has grown this much.
    private const int Growth = 4;

    private double _nextSize = Math.Max(LeastStates, LeastPairs / world.Actions.Length);

    public bool Pays(Buffer<ulong> frontier)
    {
        var words = world.Layout.Words;
        var size = frontier.Count / words;
        if (size < _nextSize)
            return false;
        _nextSize = (double)Growth * size;
        if (world.Symmetry(cancellationToken).Renamings is not { } renamings || renamings.Count < LeastStatesInAClass)
            return false;

        var (canonizer, classes) = (new Canonizer(renamings), new StateTable(words));
        for (var state = 0; state < size && classes.Count * LeastStatesInAClass <= size; state++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            classes.Add(canonizer.Canonize(frontier.Slice(state * words, words)));
        }

        return classes.Count * LeastStatesInAClass <= size;
    }
}
