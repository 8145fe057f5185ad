using PbcPlus.Core;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>The states as the stable models of a ground program.</summary>
internal sealed class GroundStateSet(StateSpace space) : IStateSet
{
    private readonly Lazy<StateReader> _reader = new(() => new StateReader(space));
    private readonly Lazy<StableModelSolver> _solver = new(space.Program.ToSolver);

    public KeyLayout Layout => space.Layout;

    public int[] ValuesOf(Span<ulong> key) => _reader.Value.ValuesOf(key);

    public List<ulong[]> Complete(IReadOnlyDictionary<int, int> values)
    {
        lock (_solver)
            return [.. space.Search(_solver.Value, Group.Assume(space.Fluents, values), CancellationToken.None).Take(2)];
    }

    public Listing List(Budget budget) => StateLister.List(space, budget);
}
