namespace PbcPlus.Engine.Steps;

/// <summary>The paper's D_0: its stable models, projected on the fluents, are the states.</summary>
/// <param name="Program">The rules. Its groups include the fluents.</param>
/// <param name="Fluents">Each fluent's atoms.</param>
/// <param name="IsFree">For each fluent, whether it must be stored in a state's key even if it seems to follow from the others.</param>
internal sealed record StateProgram(GroupedProgram Program, Group[] Fluents, bool[] IsFree);
