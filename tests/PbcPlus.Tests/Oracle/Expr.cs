using PbcPlus.Language.Formulas;

namespace PbcPlus.Tests;

internal enum Op
{
    Fluent,
    Action,
    Chance,
    InitialChance,
    Not,
    And,
    Or,
    Choice,
    AtLeast,
    AtMost,
}

/// <summary>A formula of the tests' own, so that the oracle shares no code with the library. An atom is (Index, Value).</summary>
internal sealed record Expr(Op Op, int Index, int Value, params Expr[] Parts)
{
    public static Expr True { get; } = Of(Op.And);

    public static Expr False { get; } = Of(Op.Or);

    public static Expr Of(Op op, params Expr[] parts) => new(op, 0, 0, parts);

    /// <summary>
    /// Truth in the logic of here and there: of the world, only the fluents in the mask <paramref name="here"/> are derived.
    /// </summary>
    public bool Holds(World world, int here = -1) => Op switch
    {
        Op.Fluent => world.Fluents[Index] == Value && ((here >> Index) & 1) == 1,
        Op.Action => world.Actions.Contains(Index) == (Value == 1),
        Op.Chance or Op.InitialChance => world.Chances[Index] == Value,
        Op.Not => !Parts[0].Holds(world),
        Op.And => Holding(world, here) == Parts.Length,
        Op.Or => Holding(world, here) > 0,
        Op.Choice => Parts[0].Holds(world, here) || !Parts[0].Holds(world),
        Op.AtLeast => Holding(world, here) >= Value,
        _ => Holding(world, here: -1) <= Value,
    };

    /// <summary>How many parts hold. This is the oracle's innermost loop, where a lambda would allocate at every atom.</summary>
    private int Holding(World world, int here)
    {
        var count = 0;
        foreach (var part in Parts)
            count += part.Holds(world, here) ? 1 : 0;
        return count;
    }
}

internal sealed record World(int[] Fluents, int[] Actions = null, int[] Chances = null);

/// <summary><c>caused Head if Condition after Before</c>; static when there is no Before.</summary>
internal sealed record CausalLaw(Expr Head, Expr Condition, Expr Before = null);

internal sealed record RewardLaw(double Amount, Expr Condition, Expr Before);

internal sealed record InitialLaw(Expr Head, Expr Condition);
