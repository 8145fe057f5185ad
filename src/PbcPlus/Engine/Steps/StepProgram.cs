using PbcPlus.Core;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Steps;

/// <summary>A random choice among a group's values. An unconditional choice is the only rule for each of its atoms.</summary>
/// <param name="Values">The atoms.</param>
/// <param name="Probabilities">
/// One for each value; they sum to 1. There are none if they depend on what happens within the step, and constraints then rule out the
/// values that cannot come up.
/// </param>
/// <param name="IsInitial">
/// Whether it only explains the state that the step starts in, so that most of its values are expected to fail.
/// </param>
internal sealed record Draw(Group Values, double[] Probabilities, bool IsInitial = false)
{
    /// <summary>A value that can come up, to stand for all of them where the draw makes no difference; -1 if none is known.</summary>
    public int AnyValue { get; } = Array.FindIndex(Probabilities, probability => probability > 0);

    /// <summary>The assumptions that no draw comes up with a value of probability 0.</summary>
    public static List<Literal> Possible(Draw[] draws) =>
        [.. draws.SelectMany(draw => draw.Values.Atoms
            .Where((_, i) => draw.Probabilities.Length > 0 && draw.Probabilities[i + draw.Values.FirstValue] == 0))
            .Select(atom => atom.Not)];
}

/// <summary>The value that a draw came up with.</summary>
internal readonly record struct DrawValue(int Draw, int Value) : IComparable<DrawValue>
{
    public int CompareTo(DrawValue other) => Draw != other.Draw ? Draw.CompareTo(other.Draw) : Value.CompareTo(other.Value);
}

/// <summary>A number that counts when an atom is true.</summary>
internal sealed record AtomAmount(Atom Atom, double Amount)
{
    /// <summary>The sum; exactly 0 where amounts cancel but for rounding, lest a free step count as endless gain or loss.</summary>
    public static double Add(double total, double amount) => Ties.Net(total + amount, Math.Abs(amount));
}

/// <summary>The paper's D_1, where both front ends meet: its stable models for a state and an action are the outcomes.</summary>
internal sealed record StepProgram
{
    /// <summary>The rules. Its groups include <see cref="Before"/> and the draws.</summary>
    public required GroupedProgram Program { get; init; }

    /// <summary>Each fluent's atoms at the start of the step, in the order of the fluents.</summary>
    public required Group[] Before { get; init; }

    /// <summary>The same at the end of the step.</summary>
    public required Group[] After { get; init; }

    public required Atom[] ActionAtoms { get; init; }

    /// <summary>For each action of the MDP, the positions of the action atoms that are true. The others are false.</summary>
    public required int[][] Actions { get; init; }

    /// <summary>Whether every action is known to meet the constraints that are about action atoms alone.</summary>
    public bool ActionsAreVetted { get; init; }

    public required Draw[] Draws { get; init; }

    public AtomAmount[] Rewards { get; init; } = [];

    /// <summary>Log-weights that are no part of a draw. An outcome with such an atom is left to the solver.</summary>
    public AtomAmount[] Weights { get; init; } = [];

    /// <summary>
    /// True when the outcome leads to no state: its fluents do not have the form of one, or a value is undefined or out of range.
    /// </summary>
    public Atom? NotAState { get; init; }

    /// <summary>
    /// True when an episode ends in the state before the step. Stratified rules must derive it from that state alone, and a constraint must
    /// forbid it.
    /// </summary>
    public Atom? End { get; init; }

    /// <summary>True when that end is a goal. It is derived in the same way.</summary>
    public Atom? Goal { get; init; }

    /// <summary>Adds the literals that select an action and an outcome. Draws that are not among those drawn take any value.</summary>
    public void Assume(int action, DrawValue[] drawn, List<Literal> assumptions)
    {
        AssumeAction(action, assumptions);

        var values = ValuesOfDraws(drawn);
        for (var i = 0; i < values.Length; i++)
        {
            if (values[i] >= 0)
                Draws[i].Values.Assume(values[i], assumptions);
        }
    }

    public void AssumeAction(int action, List<Literal> assumptions)
    {
        var first = assumptions.Count;
        assumptions.AddRange(ActionAtoms.Select(atom => atom.Not));
        foreach (var done in Actions[action])
            assumptions[first + done] = ActionAtoms[done];
    }

    public int[] ValuesOfDraws(DrawValue[] drawn)
    {
        var values = Array.ConvertAll(Draws, draw => draw.AnyValue);
        foreach (var drew in drawn)
            values[drew.Draw] = drew.Value;
        return values;
    }
}
