using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Functions;

/// <summary>One short walk that repeats no state, and the cycles that can be seen from it. Immutable.</summary>
/// <remarks>It shows at almost no cost that some methods would fail. What it does not see may still be there.</remarks>
internal sealed class SampleWalk
{
    private const int MostSteps = 64;
    private const int OutcomesTried = 3;

    // In operations of the interpreter.
    private const int MostWork = 60_000;

    // With more ways back than this, a component is most likely a part of something like a map.
    private const int MostReturns = 8;

    private readonly StateTable _path;

    // For each state of the path, the successors that were not on it yet.
    private readonly List<List<ulong[]>> _onward = [];

    public SampleWalk(StepFunction function, ulong[] key)
    {
        var interpreter = function.NewInterpreter();
        _path = new(key.Length);

        // A bit for each step: whether an action leads back to it, and whether it is the first of its component.
        var (returns, firsts) = (0UL, 0UL);
        for (var step = 0; step < MostSteps && !IsTangled; step++)
        {
            _path.Add(key);
            firsts |= 1UL << step;
            var onward = new List<ulong[]>();
            _onward.Add(onward);
            foreach (var next in SuccessorsOf(key, function, interpreter))
            {
                var earlier = _path.Find(next);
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

            HasCycle = returns != 0;
            IsTangled = Bits.Count(returns >> (Bits.Length(firsts) - 1)) > MostReturns;
            if (onward.Count == 0)
                break;
            key = onward[(int)(Bits.Mix(1, (ulong)step) >> 33) % onward.Count];
        }
    }

    /// <summary>Whether some action can lead back to an earlier state of the walk.</summary>
    public bool HasCycle { get; }

    /// <summary>Whether actions can lead back to many states of one component.</summary>
    public bool IsTangled { get; }

    /// <summary>Whether some action can lead back to an earlier state if only these bits of the keys' first words are looked at.</summary>
    public bool HasCycleIn(ulong bits)
    {
        var seen = new StateTable(words: 1);
        for (var step = 0; step < _path.Count; step++)
        {
            seen.Add([_path[step][0] & bits]);
            foreach (var next in _onward[step])
            {
                if (seen.Find([next[0] & bits]) != StateTable.Missing)
                    return true;
            }
        }

        return false;
    }

    private static List<ulong[]> SuccessorsOf(ulong[] key, StepFunction function, Interpreter interpreter)
    {
        var successors = new List<ulong[]>();
        interpreter.Load(key);
        for (var action = 0; action < function.Actions.Length && interpreter.Work < MostWork; action++)
        {
            interpreter.Do(function.Atoms[action]);
            for (var skipped = 0; skipped < OutcomesTried && !interpreter.Holds(function.Actions[action].Unavailable); skipped++)
            {
                if (SuccessorOf(function.Actions[action], interpreter, skipped) is { } next)
                    successors.Add(next);
            }
        }

        return successors;
    }

    /// <summary>The successor after so many others of each part, or else its last; null if it is irregular.</summary>
    private static ulong[]? SuccessorOf(ActionFunction action, Interpreter interpreter, int skipped)
    {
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
