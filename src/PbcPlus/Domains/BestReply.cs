namespace PbcPlus;

/// <summary>The best response to a rule that plays one side of a game. Immutable.</summary>
public sealed class BestReply
{
    internal BestReply(Policy policy, double exploitability) => (Policy, Exploitability) = (policy, exploitability);

    /// <summary>Plays the rule on the rule's side, and the reply on the other. Its values are those of the two together.</summary>
    public Policy Policy { get; }

    /// <summary>
    /// How much less the rule gets against the reply than the game is worth to its side, from the start. For a goal it is a probability.
    /// It is 0 for a rule that cannot be exploited.
    /// </summary>
    public double Exploitability { get; }
}
