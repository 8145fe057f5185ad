namespace PbcPlus.Mdp.Tests;

/// <summary>Tiny seeded games, and the minimax of any outcome over both sides' deterministic policies.</summary>
internal static class RandomGames
{
    /// <summary>The first <paramref name="ends"/> states are dead ends. A row that leads to one may pay any of -2 to 2 instead.</summary>
    public static SparseMdp Of(int seed, int states, int ends, int[] rewards, int mostOutcomes, bool paysAtEnds = true)
    {
        var random = new Random(seed);
        var builder = new MdpBuilder(states, 3);
        for (var state = ends; state < states; state++)
        {
            for (var action = 0; action < 3; action++)
            {
                var (count, reward) = (random.Next(3) == 0 ? 0 : random.Next(1, mostOutcomes + 1), rewards[random.Next(rewards.Length)]);
                for (var outcome = 0; outcome < count; outcome++)
                {
                    var next = random.Next(4) == 0 ? random.Next(ends) : random.Next(ends, states);
                    builder.Add(state, action, next, 1.0 / count, next < ends && paysAtEnds ? random.Next(-2, 3) : reward);
                }
            }
        }

        return builder.Build().WithOpponent(state => state == states - 1 || random.Next(5) < 2);
    }

    public static string Spell(SparseMdp game) =>
        $"{RandomMdps.Spell(game)}\nThe opponent decides in {string.Join(", ", game.States().Where(game.IsOpponentsTurn))}";

    /// <summary>A side's part of a policy, as text.</summary>
    public static string PartOf(SparseMdp game, int?[] policy, bool ofOpponent) =>
        string.Join(",", game.States().Where(state => game.IsOpponentsTurn(state) == ofOpponent).Select(state => policy[state]));

    /// <summary>For each of a side's policies, the outcome that is worst for it among those of the other side's replies.</summary>
    public static Dictionary<string, T> Guarantees<T>(
        SparseMdp game, IEnumerable<(int?[] Policy, T Outcome)> pairs, bool ofOpponent, IComparer<T> order = null) =>
        pairs.GroupBy(pair => PartOf(game, pair.Policy, ofOpponent), pair => pair.Outcome)
            .ToDictionary(replies => replies.Key, replies => ofOpponent ? replies.Max(order) : replies.Min(order));
}
