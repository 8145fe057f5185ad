namespace PbcPlus;

/// <summary>One of the two sides of a game.</summary>
public enum GameSide
{
    /// <summary>The side whose rewards the laws state. It maximises their total.</summary>
    Player,

    /// <summary>The side that minimises that total.</summary>
    Opponent,
}
