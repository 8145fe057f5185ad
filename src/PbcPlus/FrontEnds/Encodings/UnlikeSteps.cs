using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>The errors for an encoding that is not a Tr(D,m), and for which one step therefore cannot stand for all.</summary>
internal static class UnlikeSteps
{
    public static ProgramException Differ(string what, SourceLocation rule) => new(
        $"This rule {what}. A policy needs the same rules at every step, for any m. Keep the time in a fluent that counts up, as in "
        + "'fl_Clock(T+1,I+1) :- fl_Clock(T,I), T < 9, astep(I).', and test that.",
        rule);

    public static ProgramException LookFurther(string what, SourceLocation rule) => new(
        $"This rule {what}. A step may only depend on the state where it starts. Remember the past in a fluent, as in "
        + "'fl_Did(B,I+1) :- act_Go(B,I).', and test fl_Did(t,I).",
        rule);

    public static ProgramException Hidden(SourceLocation rule) => new(
        "This rule passes a step on inside a term, so it cannot be checked that each step depends only on the state where it starts. "
        + "Give the step an argument of its own, as in 'any(E,I) :- event(E,I).'.",
        rule);

    public static ProgramException CannotFollow() => new(
        "It cannot be checked that all steps follow the same rules. Give the step an argument of its own in each helper, and take its "
        + "values from step(I) or astep(I).");

    public static ProgramException PaysEveryState(SourceLocation rule) => new(
        "This reward is paid in each of the m+1 states, but a policy is paid for its m steps, so most states would count twice. "
        + "Pay for the state where a step starts, with fl_Name(..,I), astep(I); or where it ends, with fl_Name(..,I+1), astep(I).",
        rule);

    public static ProgramException Overrun(SourceLocation rule) => new(
        "This rule applies to a step after the last one, because some rule derives an action at step m or a fluent at step m+1. "
        + "Give each rule for an action or for the next state the condition astep(I), with astep(0..m-1).",
        rule);
}
