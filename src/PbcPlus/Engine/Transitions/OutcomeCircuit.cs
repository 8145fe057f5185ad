using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>The values of a draw that a circuit can read, and where its outputs tell in which lanes each still matters.</summary>
internal sealed record DrawRead(int Draw, int[] Values, int FirstOutput);

/// <summary>One routine of a step circuit, and what its outputs mean: an action with its draws either fixed or left as inputs.</summary>
/// <remarks>The outputs are the six named ones, the successor's bits, the rewards, the open atoms, and the reads.</remarks>
internal sealed class OutcomeCircuit
{
    /// <summary>A constraint fails that speaks only of the state and the action.</summary>
    public const int Unavailable = 0;

    /// <summary>There is surely no successor.</summary>
    public const int Failed = 1;

    /// <summary>A constraint is surely the reason for that, and not a fluent left without a value.</summary>
    public const int Forbidden = 2;

    /// <summary>The bounds do not meet.</summary>
    public const int Undecided = 3;

    public const int NotAState = 4;

    /// <summary>The successor is not the state itself.</summary>
    public const int Changed = 5;

    public const int FirstBit = 6;

    public required int Routine { get; init; }

    /// <summary>
    /// A short routine, the same for all of an action's circuits, whose one output is a part of <see cref="Unavailable"/>.
    /// </summary>
    public required int Precondition { get; init; }

    public required DrawValue[] Drawn { get; init; }

    public required double Probability { get; init; }

    /// <summary>What every lane earns.</summary>
    public required double BaseReward { get; init; }

    public required int FirstReward { get; init; }

    public required double[] Rewards { get; init; }

    public int FirstOpenAtom => FirstReward + Rewards.Length;

    /// <summary>The atoms that can be the reason why the solver is needed.</summary>
    public required int[] OpenAtoms { get; init; }

    /// <summary>Empty unless the draws are inputs.</summary>
    public required DrawRead[] Reads { get; init; }
}
