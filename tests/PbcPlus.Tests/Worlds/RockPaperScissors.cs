namespace PbcPlus.Tests;

/// <summary>Rock, paper, scissors, where a win with rock pays double. A tie is played again if that is asked for.</summary>
internal sealed class RockPaperScissors
{
    public RockPaperScissors(bool replaysTies = false)
    {
        var sign = Sort.Of<Sign>();
        (Ours, Theirs, Over) = (Builder.Action("Show", sign), Builder.Action("Answer", sign), Builder.Fluent("Over").Inertial());
        Builder.OpponentDecides(Theirs);
        foreach (var (winner, loser) in new[] { (Sign.Rock, Sign.Scissors), (Sign.Paper, Sign.Rock), (Sign.Scissors, Sign.Paper) })
        {
            Builder.Reward(winner == Sign.Rock ? 2 : 1).After(Ours[winner] & Theirs[loser]);
            Builder.Reward(winner == Sign.Rock ? -2 : -1).After(Theirs[winner] & Ours[loser]);
        }

        Builder.Caused(Over).After(replaysTies ? !Formula.Any(sign.Select(each => Ours[each] & Theirs[each])) : Formula.True);
        Builder.Ends(Over);
        Builder.Initially(!Over);
    }

    public enum Sign
    {
        Rock,
        Paper,
        Scissors,
    }

    public DomainBuilder Builder { get; } = new() { AllowDoingNothing = false };

    public Family<Sign, DomainAction> Ours { get; }

    public Family<Sign, DomainAction> Theirs { get; }

    public Fluent Over { get; }
}
