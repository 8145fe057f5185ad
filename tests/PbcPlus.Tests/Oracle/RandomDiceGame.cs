namespace PbcPlus.Tests;

/// <summary>A seeded game whose score only rises, and in which runs go round among a few places while the score stays.</summary>
/// <remarks>Each place is the opponent's or ours. By the seed it has sure moves, which can stall, costs, or equal actions.</remarks>
internal static class RandomDiceGame
{
    /// <param name="seed">Fixes the game.</param>
    /// <param name="goal">The score at which it ends.</param>
    /// <param name="highest">The top of the score's range, which decides whether the keys are dense.</param>
    public static Domain Of(int seed, int goal = 4, int? highest = null)
    {
        var random = new Random(seed);
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (placeCount, canStall, rewards) = (random.Next(2, 14), seed % 3 == 0, random.Next(3));
        var (score, at) = (d.Number("Score", 0, highest ?? goal + 1).Inertial(), d.Number("At", 0, placeCount - 1));
        var (go, die) = (d.Action("Go", Sort.Between(0, 2)), d.Chance("Die", Distribution.Uniform(0, 2)));
        var rows = Enumerable.Range(0, 2 * 3 * placeCount).Select(_ => Row()).ToArray();
        for (var row = 1; row < rows.Length; row++)
            rows[row] = random.Next(5) == 0 ? rows[row - 1] : rows[row];
        var outcome = (3 * ((3 * ((placeCount * (score % 2)) + at)) + go.Argument())) + die;
        d.Doing(go).Sets(at, Column("To", 0));
        d.Doing(go).Increases(score, Column("Gain", 1));
        d.Reward(0.37 * Column("Pay", 2)).After(Formula.Any(go));
        d.Reward(1).If((score >= goal) & (at % 2).Is(0));
        if (seed % 5 != 4)
            d.OpponentDecides(LookupTable.Of("Turn", Enumerable.Range(0, placeCount).Select(_ => random.Next(2)).ToArray())[at].Is(1));
        d.Ends(score >= goal);
        d.Initially(score.Is(0) & (at <= 1));
        return d.Build();

        Number Column(string name, int column) =>
            LookupTable.Of(name, rows.SelectMany(row => row).Select(entry => entry[column]).ToArray())[outcome];

        int[][] Row()
        {
            int[] Outcome(int gain) => [random.Next(placeCount), gain, rewards == 0 ? 0 : random.Next(1 - rewards, 2) * random.Next(2)];
            if (canStall && random.Next(4) == 0)
                return [.. Enumerable.Repeat(Outcome(gain: 0), 3)];
            return [Outcome(gain: 0), Outcome(gain: 0), Outcome(gain: random.Next(1, 3))];
        }
    }
}
