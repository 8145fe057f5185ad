using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>The paper's M(D), from any front end: numbered states, and the process over them. Immutable.</summary>
internal sealed record CompiledWorld(World World, StateTable States, SparseMdp Mdp, CompileReport Report)
{
    /// <summary>Each state's initial probability; null if all are equally likely.</summary>
    public double[]? Initial { get; init; }

    public double InitialProbability(int state) => Initial?[state] ?? 1.0 / States.Count;

    /// <summary>The states that can be initial.</summary>
    public IEnumerable<int> Starts() => Enumerable.Range(0, States.Count).Where(state => InitialProbability(state) > 0);

    public string StateText(int state) => World.StateText(States[state].ToArray());
}
