using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Acyclic;

/// <summary>Looks for a cycle along one short walk, so that most worlds with one are turned away before any code is generated.</summary>
internal static class CycleProbe
{
    private const int MostSteps = 64;

    // In operations of the interpreter.
    private const int MostWork = 20_000;

    /// <summary>Whether some action can lead back to an earlier state of a walk from this one.</summary>
    public static bool FindsCycle(StepFunction function, ulong[] key)
    {
        var (interpreter, path) = (function.NewInterpreter(), new StateTable(key.Length));
        for (var step = 0; step < MostSteps; step++)
        {
            path.Add(key);
            interpreter.Load(key);
            var onward = new List<ulong[]>();
            for (var action = 0; action < function.Actions.Length && interpreter.Work < MostWork; action++)
            {
                interpreter.Do(function.Atoms[action]);
                if (SuccessorOf(function.Actions[action], interpreter, skipped: step % 3) is not { } next)
                    continue;
                if (path.Find(next) == StateTable.Missing)
                    onward.Add(next);
                else if (path.Find(next) < step)
                    return true;
            }

            if (onward.Count == 0)
                break;
            key = onward[(int)(Bits.Mix(1, (ulong)step) >> 33) % onward.Count];
        }

        return false;
    }

    /// <summary>The successor after so many others of each part, or else its last; null if it is unavailable or irregular.</summary>
    private static ulong[]? SuccessorOf(ActionFunction action, Interpreter interpreter, int skipped)
    {
        if (interpreter.Holds(action.Unavailable))
            return null;
        var (next, bits) = (interpreter.Key.ToArray(), new ulong[action.Kept.Length]);
        for (var word = 0; word < next.Length; word++)
            next[word] &= action.Kept[word];
        foreach (var part in action.Parts)
        {
            var left = skipped;
            interpreter.StartDrawing(part.Draws);
            do
            {
                if (interpreter.Holds(part.Irregular))
                    return null;
                part.Settle(interpreter, bits);
            }
            while (left-- > 0 && interpreter.NextOutcome());
            OutcomeList.Unite(next, bits, next);
        }

        return next;
    }
}
