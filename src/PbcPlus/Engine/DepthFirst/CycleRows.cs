using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PbcPlus.Engine.Functions;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>A row of a state that lies on a cycle. Its links follow it.</summary>
[StructLayout(LayoutKind.Sequential, Size = Words * sizeof(ulong))]
internal unsafe struct CycleRow
{
    public const int Words = 4;

    /// <summary>Its Q-value if every state of the component were worth 0.</summary>
    public double Constant;

    /// <summary>Its Q-value in the last pass.</summary>
    public double Value;

    /// <summary>A bound on the error of the constant.</summary>
    public float Error;

    public int Action;

    /// <summary>Where its links end, and the next row starts. While the rows may still move, it is their length in bytes.</summary>
    public CycleRow* End;
}

/// <summary>An outcome that leads to another state of the same component.</summary>
internal struct CycleLink
{
    public const int Words = 2;

    /// <summary>What the value of that state is multiplied by.</summary>
    public double Weight;

    /// <summary>Its place among the unsolved states and, once the component is ordered, the address of its value.</summary>
    public long Target;
}

/// <summary>A stack with the rows of the states that have left the path, but whose component is not yet complete. For one thread.</summary>
internal sealed unsafe class CycleRows(ScratchMemory memory)
{
    private WordStack _rows;

    /// <summary>The words that they take. Setting it back forgets the latest ones.</summary>
    public int Length { get; set; }

    public CycleRow* At(int place) => (CycleRow*)(_rows.Start + place);

    /// <summary>Adds a row, which has its Q-value as if every unsolved successor were worth 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(RowHead* head, ulong* outcome, int words, double discount)
    {
        _rows.Reserve(Length, CycleRow.Words + (head->OutcomeCount * CycleLink.Words), memory);
        var row = (CycleRow*)(_rows.Start + Length);
        var link = (CycleLink*)(row + 1);
        for (var left = head->OutcomeCount; left > 0; left--, outcome += StepCode.OutcomeHead + words)
        {
            var probability = ((RowOutcome*)outcome)->Probability;
            if (probability >= 0)
                continue;
            link->Weight = -discount * probability;
            link->Target = (long)outcome[StepCode.OutcomeHead];
            link++;
        }

        row->Constant = head->Value;
        row->Error = RowBackup.RoundUp(head->Error);
        row->Action = head->Action;
        row->End = (CycleRow*)((byte*)link - (byte*)row);
        Length = (int)((ulong*)link - _rows.Start);
    }
}
