using System.Collections.Concurrent;
using System.Numerics;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>
/// A transformation of a world's states: it maps each real state to a listed one, and that one's actions back. Threads may share it.
/// </summary>
internal abstract class StateMap(IStateList states)
{
    private readonly ConcurrentQueue<IStateLookup> _idle = new();

    /// <summary>The listed states.</summary>
    public IStateList States => states;

    /// <summary>Whether a listed state can stand for several real ones.</summary>
    public virtual bool Merges => true;

    /// <summary>The sets of objects that it treats as interchangeable, by name.</summary>
    public virtual string[][] Interchangeable => [];

    /// <summary>The number of the listed state that stands for a real one, or <see cref="StateTable.Missing"/>.</summary>
    public virtual int Find(Span<ulong> key)
    {
        var lookup = Rent();
        var found = lookup.Find(key);
        _idle.Enqueue(lookup);
        return found;
    }

    /// <summary>What an action of the listed state is in a real state that it stands for.</summary>
    public virtual int RealAction(Span<ulong> key, int action)
    {
        var lookup = Rent();
        lookup.Find(key);
        var real = lookup.RealAction(action);
        _idle.Enqueue(lookup);
        return real;
    }

    /// <summary>Whether a listed state says anything of a fluent.</summary>
    public virtual bool Fixes(int state, KeyField field) => true;

    /// <summary>For each listed state, the size of its orbit under the renamings of objects; null if there are none.</summary>
    public virtual BigInteger[]? OrbitSizes() => null;

    /// <summary>A lookup for one thread.</summary>
    public abstract IStateLookup NewLookup();

    private IStateLookup Rent() => _idle.TryDequeue(out var lookup) ? lookup : NewLookup();
}

/// <summary>Applies a <see cref="StateMap"/> with no allocation. For one thread at a time.</summary>
internal interface IStateLookup
{
    /// <inheritdoc cref="StateMap.Find"/>
    int Find(Span<ulong> key);

    /// <summary>What an action of the listed state is in the real state that was last looked up.</summary>
    int RealAction(int action);
}

/// <summary>The map in which each listed state stands for itself alone.</summary>
internal sealed class IdentityMap(IStateList states) : StateMap(states), IStateLookup
{
    public override bool Merges => false;

    public override int Find(Span<ulong> key) => States.Find(key);

    public override int RealAction(Span<ulong> key, int action) => action;

    public int RealAction(int action) => action;

    public override IStateLookup NewLookup() => this;
}
