using System.Numerics;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Symmetry;

/// <summary>Symmetry reduction: each listed state is the canonical representative of its orbit, the class of its renamings.</summary>
internal sealed class StateClasses(Renamings renamings, StateTable states) : StateMap(states)
{
    /// <summary>One state of each class.</summary>
    public StateTable Representatives { get; } = states;

    public Renamings Renamings => renamings;

    public override string[][] Interchangeable => renamings.Patterns.Sets;

    public override BigInteger[] OrbitSizes()
    {
        var (canonizer, all) = (new Canonizer(renamings), renamings.Count);
        return [.. Enumerable.Range(0, States.Count).Select(state => all / canonizer.CountAutomorphisms(States[state].ToArray()))];
    }

    public override IStateLookup NewLookup() => new Lookup(new Canonizer(renamings), States);

    private sealed class Lookup(Canonizer canonizer, IStateList states) : IStateLookup
    {
        public int Find(Span<ulong> key) => states.Find(canonizer.Canonize(key));

        public int RealAction(int action) => canonizer.RealAction(action);
    }
}
