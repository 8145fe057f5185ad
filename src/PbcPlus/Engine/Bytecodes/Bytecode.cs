using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Bytecodes;

/// <summary>A bytecode as the runtime has compiled it. It returns the end of its output, or null if it fails.</summary>
internal unsafe delegate ulong* MachineCode(VirtualMachine machine, ulong* key, ulong* output);

/// <summary>The cases of a draw, as a bytecode sees them.</summary>
/// <param name="Fixed">Their probabilities; null if the code stores those in the machine.</param>
/// <param name="First">The position of the first case's probability in either array.</param>
/// <param name="Count">How many cases there are.</param>
/// <param name="Counting">For a count, its family. The code stores only its two parameters, after the room for its probabilities.</param>
internal sealed record CodedDraw(double[]? Fixed, int First, int Count, Counting Counting);

/// <summary>Three-address code that reads a key, makes draws and writes words. Threads may share it.</summary>
/// <remarks>
/// An odd register holds a double, and an even one a 64-bit integer. A register with a negative number is a constant.
/// Two bytecodes are equal if they have the same instructions and data, whichever expressions they came from.
/// </remarks>
internal sealed class Bytecode
{
    /// <summary>An instruction is five numbers: its <see cref="Op"/>, the register for its value, and its operands A, B and C.</summary>
    public const int Stride = 5;

    public required int[] Code { get; init; }

    /// <summary>The bits of the constants. The last is register -1.</summary>
    public required long[] Constants { get; init; }

    /// <summary>The tables and action variables that it reads.</summary>
    public required object[] Objects { get; init; }

    public required CodedDraw[] Draws { get; init; }

    public required int RegisterCount { get; init; }

    public required int ProbabilityCount { get; init; }

    /// <summary>How many instructions there are.</summary>
    public int Length => Code.Length / Stride;

    /// <summary>How many instructions virtual machines have run, roughly, since threads do not take turns to count.</summary>
    public long Work { get; set; }

    /// <summary>Set once the work has proved it hot, where the runtime can compile it.</summary>
    public MachineCode? Compiled { get; set; }

    public static bool IsReal(int register) => (register & 1) != 0;

    public override bool Equals(object? obj) => obj is Bytecode other
        && Code.AsSpan().SequenceEqual(other.Code)
        && Constants.AsSpan().SequenceEqual(other.Constants)
        && Enumerable.SequenceEqual(Objects, other.Objects, new SameContents())
        && Enumerable.SequenceEqual(Draws, other.Draws, new SameContents());

    public override int GetHashCode()
    {
        var hash = (ulong)Code.Length;
        foreach (var constant in Constants)
            hash = Bits.Mix(hash, (ulong)constant);
        foreach (var number in Code)
            hash = Bits.Mix(hash, (ulong)number);
        return (int)(hash >> 32);
    }

    private sealed class SameContents : IEqualityComparer<object>
    {
        public new bool Equals(object? x, object? y) => x == y || x switch
        {
            int[] entries => y is int[] others && entries.AsSpan().SequenceEqual(others),
            double[] entries => y is double[] others && entries.AsSpan().SequenceEqual(others),
            CodedDraw draw =>
                y is CodedDraw other && draw.Count == other.Count && draw.Counting == other.Counting && Equals(draw.Fixed, other.Fixed),
            ValueSet set => set.Equals(y),
            _ => false,
        };

        public int GetHashCode(object obj) => 0;
    }
}
