namespace PbcPlus.Engine.Circuits;

/// <summary>A wire is an int: twice the number of a gate, plus 1 if it is negated. Gate 0 is constantly false.</summary>
/// <remarks>Within a loop's definitions a negative wire stands for one of the loop's own variables, and is negated the same way.</remarks>
internal static class Wire
{
    public const int False = 0;
    public const int True = 1;

    public static int Not(int wire) => wire ^ 1;

    public static int OfLoopVariable(int variable) => (~variable) << 1;

    public static int LoopVariableOf(int wire) => ~(wire >> 1);
}

/// <summary>What is known of a truth value: one wire for "surely true" and one for "possibly true".</summary>
internal readonly record struct Signal(int Lower, int Upper)
{
    public static Signal Unknown => new(Wire.False, Wire.True);

    /// <summary>Whether the two bounds are known to meet in every lane.</summary>
    public bool IsExact => Lower == Upper;

    public Signal Negated => new(Wire.Not(Upper), Wire.Not(Lower));

    public static Signal Exactly(int wire) => new(wire, wire);

    public int Bound(bool upper) => upper ? Upper : Lower;
}
