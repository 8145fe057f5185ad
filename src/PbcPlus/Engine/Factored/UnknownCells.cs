using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Finds the cells that only listing could judge. A policy leaves those out, with all that can lead to them.</summary>
/// <remarks>Most such cells are pairs that no run reaches. If a start leads to one, the domain is listed after all.</remarks>
internal static class UnknownCells
{
    /// <summary>The cells that are no state, or where a step may go wrong; null if there is none.</summary>
    /// <param name="process">The process.</param>
    /// <param name="cells">Its numbering.</param>
    /// <param name="withDeadEnds">Whether to add those that have no action, although the episode has not ended.</param>
    [MethodImpl(Hot.Path)]
    public static bool[]? Find(FactoredProcess process, CellNumbering cells, bool withDeadEnds)
    {
        var (unknown, isFine) = (default(bool[]), new bool[process.Inner.Count]);
        foreach (var state in process.Outer.States)
        {
            var mayHaveDeadEnd = withDeadEnds && !MarkAllowed(state, isFine);
            for (var inner = 0; mayHaveDeadEnd && inner < isFine.Length; inner++)
            {
                if (!isFine[inner] && state.Own![inner] == StepVerdict.Allowed)
                    (unknown ??= new bool[cells.Count])[cells.CellOf(state.State, inner)] = true;
            }

            foreach (var faults in state.Faults)
            {
                for (var inner = 0; inner < isFine.Length; inner++)
                {
                    if (faults.IsFaulty(inner))
                        (unknown ??= new bool[cells.Count])[cells.CellOf(state.State, inner)] = true;
                }
            }
        }

        return unknown;
    }

    /// <summary>Marks the inner states that have an action. It may stop and return true as soon as it is plain that all have.</summary>
    [MethodImpl(Hot.Path)]
    private static bool MarkAllowed(VectorNode state, bool[] hasAction)
    {
        Array.Clear(hasAction, 0, hasAction.Length);
        foreach (var term in state.Terms)
        {
            var allowed = term.Step.Allowed!;
            if (allowed.Holes is null && allowed.End - allowed.First == hasAction.Length)
                return true;
            if (allowed.Holes is null)
                hasAction.AsSpan(allowed.First..allowed.End).Fill(true);
            for (var inner = allowed.First; allowed.Holes is not null && inner < allowed.End; inner++)
                hasAction[inner] |= allowed[inner] == StepVerdict.Allowed;
        }

        return false;
    }
}
