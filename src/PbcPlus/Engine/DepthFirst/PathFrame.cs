using System.Runtime.InteropServices;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>A state on a search's path, by places in the stacks. Its heads and outcomes start where those of the one before end.</summary>
[StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
internal struct PathFrame
{
    public const int Words = 9;

    /// <summary>Its place among the unsolved states.</summary>
    public int Place;

    /// <summary>The least such place that is known to be in its component.</summary>
    public int Low;

    /// <summary>Where the rows that are kept for cycles ended when it was entered.</summary>
    public int KeptEnd;
    public int HeadsEnd;
    public int OutcomesEnd;

    /// <summary>The row that is being summed, and how many words of heads are left with that one.</summary>
    public int Row;
    public int Left;

    public RowSums Sums;
}
