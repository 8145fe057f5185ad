using Battle;

namespace PbcPlus.Tests;

/// <summary>The battle of the sample by hand: negamax over chance nodes (expectiminimax), with a memo.</summary>
/// <remarks>A position is seen by the fighter who moves, and its value is his chance to win. Used moves are bits.</remarks>
internal static class BattleNegamax
{
    public static (double Value, Move Move) Best(
        int mine, int theirs, int myUsed, int theirUsed, Dictionary<(int, int, int, int), (double, Move)> memo)
    {
        if (mine <= 0)
            return (0, Move.Jab);
        if (memo.TryGetValue((mine, theirs, myUsed, theirUsed), out var known))
            return known;
        var burns = (theirUsed & 1 << (int)Move.Venom) != 0 && mine > 2 ? 2 : 0;
        var aim = (myUsed & 1 << (int)Move.Aim) != 0 ? 0.9 : 0.4;
        var moves = Enum.GetValues<Move>().Where(move => (myUsed & 1 << (int)move) == 0);
        return memo[(mine, theirs, myUsed, theirUsed)] = moves.Max(move => (Worth(move), move));

        double Worth(Move move) => move switch
        {
            Move.Jab => Enumerable.Range(1, 3).Average(cut => After(move, cut, 0)),
            Move.Volley => Enumerable.Range(0, 9)
                .Sum(hits => Choose(8, hits) * Math.Pow(aim, hits) * Math.Pow(1 - aim, 8 - hits) * After(move, hits, 0)),
            Move.Drink => Enumerable.Range(4, 3).Average(cure => After(move, 0, cure)),
            _ => After(move, 0, 0),
        };

        double After(Move move, int damage, int cure)
        {
            var used = move == Move.Jab ? myUsed : myUsed | 1 << (int)move;
            return 1 - new[] { 0, burns }
                .Average(burn => Best(theirs - damage, Math.Min(12, mine + cure - burn), theirUsed, used, memo).Value);
        }

        static double Choose(int n, int k) => k == 0 ? 1 : Choose(n - 1, k - 1) * n / k;
    }
}
