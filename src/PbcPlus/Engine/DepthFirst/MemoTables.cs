using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>The solved states in the order of their keys, with their values and actions. Threads may fill it at once.</summary>
internal sealed class MemoTables(IStateList states, int actionCount)
{
    private readonly object _gate = new();

    public IStateList States => states;

    /// <summary>It is made when it is first asked for, so that a memo can give back other memory before that.</summary>
    public double[] Values => field ??= Buffer<double>.Lasting(states.Count);

    public ActionTable Actions { get; } = new(states.Count, actionCount);

    /// <summary>The greatest magnitude of a value.</summary>
    public double Largest { get; private set; }

    /// <summary>The greatest bound on an error.</summary>
    public double Error { get; private set; }

    public void Include(double largest, double error)
    {
        lock (_gate)
            (Largest, Error) = (Math.Max(Largest, largest), Math.Max(Error, error));
    }
}
