using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Functions;

/// <summary>A condition on a state's key. Threads may share it.</summary>
internal sealed class StateTest(Expr condition, Interpreter interpreter)
{
    public bool Holds(Span<ulong> key)
    {
        lock (interpreter)
        {
            interpreter.Load(key);
            return interpreter.Holds(condition);
        }
    }

    /// <summary>For each of a table's states, whether it holds there.</summary>
    public bool[] HoldsIn(StateTable states)
    {
        var holds = new bool[states.Count];
        for (var state = 0; state < holds.Length; state++)
            holds[state] = Holds(states[state]);
        return holds;
    }
}
