namespace PbcPlus.Engine.Expressions;

/// <summary>The values of a draw that an action can tell apart, each standing for any others like it, with their probabilities.</summary>
/// <param name="Draw">The draw's position.</param>
/// <param name="Values">The values.</param>
/// <param name="Probabilities">One for each. None is the literal 0.</param>
internal sealed record DrawCases(int Draw, int[] Values, Expr[] Probabilities)
{
    public bool IsFixed { get; } = Array.TrueForAll(Probabilities, probability => probability.IsLiteral);
}
