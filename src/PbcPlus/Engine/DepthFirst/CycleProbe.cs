using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Looks for a tangle of cycles along one short walk, so that a map, say, is turned away before any code is generated.</summary>
internal static class CycleProbe
{
    private const int MostSteps = 64;

    // In operations of the interpreter.
    private const int MostWork = 20_000;

    private const int MostReturns = ComponentSolver.MostFeedbackStates / 2;

    /// <summary>Whether actions can lead back to many states of one component, on a walk from this state.</summary>
    public static bool FindsTangle(StepFunction function, ulong[] key)
    {
        var (interpreter, path) = (function.NewInterpreter(), new StateTable(key.Length));

        // A bit for each step of the walk: whether an action leads back to it, and whether it is the first of its component.
        var (returns, firsts) = (0UL, 0UL);
        for (var step = 0; step < MostSteps; step++)
        {
            path.Add(key);
            firsts |= 1UL << step;
            interpreter.Load(key);
            var onward = new List<ulong[]>();
            for (var action = 0; action < function.Actions.Length && interpreter.Work < MostWork; action++)
            {
                interpreter.Do(function.Atoms[action]);
                if (SuccessorOf(function.Actions[action], interpreter, skipped: step % 3) is not { } next)
                    continue;
                var earlier = path.Find(next);
                if (earlier == StateTable.Missing)
                {
                    onward.Add(next);
                }
                else if (earlier < step)
                {
                    returns |= 1UL << earlier;
                    firsts &= (2UL << earlier) - 1;
                }
            }

            if (Bits.Count(returns >> (Bits.Length(firsts) - 1)) > MostReturns)
                return true;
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
