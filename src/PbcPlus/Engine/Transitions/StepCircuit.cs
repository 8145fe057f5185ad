using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>A step program as a circuit, whose first steady inputs are the bits of a key. Immutable.</summary>
/// <param name="Step">The program.</param>
/// <param name="Layout">The keys' layout.</param>
/// <param name="Routines">The routines.</param>
/// <param name="Outcomes">
/// For each action its circuits; or one entry for all, when the action atoms are steady inputs after the bits.
/// </param>
/// <param name="DrawInputs">For each draw, the changing input that says it is known. One for each of its atoms follows.</param>
internal sealed record StepCircuit(StepProgram Step, KeyLayout Layout, RoutineSet Routines, OutcomeCircuit[][] Outcomes, int[] DrawInputs)
{
    /// <summary>The changing input that says a draw has this value; null for "none of them".</summary>
    public int? InputOf(DrawValue drew) =>
        drew.Value - Step.Draws[drew.Draw].Values.FirstValue is >= 0 and var atom ? DrawInputs[drew.Draw] + (2 * (1 + atom)) : null;

    public int ActionInput(int position) => Circuit.SteadyInput(Layout.Bits.Length + position);
}
