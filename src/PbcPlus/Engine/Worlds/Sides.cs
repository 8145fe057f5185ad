namespace PbcPlus.Engine.Worlds;

/// <summary>Divides a world's actions between the two sides, in the same way for every kind of game.</summary>
/// <remarks>
/// The number of an action is the sum of the numbers of the two sides' moves. A side that has no say in a state makes the move 0, and the
/// other's move is then the action itself.
/// </remarks>
internal static class Sides
{
    /// <exception cref="ArgumentOutOfRangeException">A caller's value is neither side.</exception>
    public static GameSide Checked(this GameSide side) => side is GameSide.Player or GameSide.Opponent ? side
        : throw new ArgumentOutOfRangeException(nameof(side), side, "There is no such side.");

    /// <summary>Whether a side has a say in a state.</summary>
    public static bool Moves(this World world, Span<ulong> key, GameSide side) =>
        world.HasSecretMoves || world.IsOpponentsTurn(key) == (side == GameSide.Opponent);

    /// <summary>The part of an action that is a side's move, where that side has a say.</summary>
    public static int MoveIn(this World world, int action, GameSide side)
    {
        var theirs = action % world.OpponentMoveCount;
        return side == GameSide.Opponent && world.HasSecretMoves ? theirs : action - theirs;
    }

    /// <summary>A side's move as users see it.</summary>
    public static Decision DecisionOf(this World world, int move, GameSide side) =>
        world.HasSecretMoves ? world.Decisions[move].By(side) : world.Decisions[move];
}
