using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Numbers the cells in the order in which they are solved: by chunk of inner states, then by outer state. Immutable.</summary>
/// <param name="outerCount">How many outer states there are.</param>
/// <param name="chunkStarts">Where each chunk starts, and where the last ends.</param>
internal sealed class CellNumbering(int outerCount, int[] chunkStarts)
{
    public int Count => outerCount * chunkStarts[^1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ChunkOf(int inner) =>
        chunkStarts.Length == 2 ? 0 : Array.BinarySearch(chunkStarts, inner) is var at && at >= 0 ? at : ~at - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CellOf(int outer, int inner) => CellOf(outer, inner, ChunkOf(inner));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CellOf(int outer, int inner, int chunk) =>
        (chunkStarts[chunk] * outerCount) + (outer * (chunkStarts[chunk + 1] - chunkStarts[chunk])) + inner - chunkStarts[chunk];

    public (int Outer, int Inner) PairOf(int cell)
    {
        var chunk = ChunkOf(cell / outerCount);
        var outer = Math.DivRem(cell - (chunkStarts[chunk] * outerCount), chunkStarts[chunk + 1] - chunkStarts[chunk], out var within);
        return (outer, chunkStarts[chunk] + within);
    }
}
