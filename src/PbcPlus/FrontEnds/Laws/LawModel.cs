using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>A compiled C# domain, with its numbers read as states and decisions. Immutable.</summary>
internal sealed class LawModel(LawWorld world, CompiledWorld compiled)
{
    public LawWorld World => world;

    public CompiledWorld Compiled => compiled;

    public StateTable Table => compiled.States;

    public SparseMdp Mdp => compiled.Mdp;

    public CompileReport Report => compiled.Report;

    public IReadOnlyList<State> States { get; } =
        new ComputedList<State>(compiled.States.Count, number => world.StateOf(compiled.States[number].ToArray()));

    public IReadOnlyList<Decision> Actions => world.Decisions.All;

    public double InitialProbability(int state) => compiled.InitialProbability(state);

    public bool IsEnd(int state) => Mdp.IsDeadEnd(state) && world.IsEnd(Table[state]);

    public int IndexOf(State state) => Table.Find(world.KeyOf(state, nameof(state)));

    public int NumberOf(State state) => IndexOf(state) is >= 0 and var number
        ? number
        : throw new ArgumentException(
            $"{state} cannot be reached from an initial state, and only reachable states were compiled.", nameof(state));
}
