using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>The cells that a policy knows, as its states, in the order of the cells. No key is stored. Immutable.</summary>
internal sealed class CellStates : IStateList
{
    private readonly ulong _outerBits;
    private readonly StateTable _outer;
    private readonly StateTable _inner;
    private readonly CellNumbering _cells;

    // Null if all are known.
    private readonly RankedSet? _known;

    [MethodImpl(Hot.Path)]
    public CellStates(FactoredProcess process, CellNumbering cells, bool[]? unknown)
    {
        (_outerBits, _outer, _inner, _cells) = (process.Split.Outer, process.Outer.Keys, process.Inner.Keys, cells);
        if (unknown is null)
            return;
        var known = new ulong[(unknown.Length / 64) + 1];
        for (var cell = 0; cell < unknown.Length; cell++)
            known[cell / 64] |= unknown[cell] ? 0 : 1UL << cell;
        _known = new(known);
    }

    public int Words => 1;

    public int Count => _known?.Count ?? _cells.Count;

    public Span<ulong> this[int state]
    {
        get
        {
            var (outer, inner) = _cells.PairOf(CellOf(state));
            return new[] { _outer[outer][0] | _inner[inner][0] };
        }
    }

    public int Find(Span<ulong> key)
    {
        var (outer, inner) = (_outer.Find([key[0] & _outerBits]), _inner.Find([key[0] & ~_outerBits]));
        if (outer == StateTable.Missing || inner == StateTable.Missing)
            return StateTable.Missing;
        var cell = _cells.CellOf(outer, inner);
        return _known?.RankOf((ulong)cell) ?? cell;
    }

    public int CellOf(int state) => _known?.Select(state) ?? state;

    /// <summary>Of the values of all the cells, those of the states.</summary>
    [MethodImpl(Hot.Path)]
    public double[] Select(double[] values)
    {
        var selected = _known is null ? values : new double[Count];
        for (int cell = 0, state = 0; _known is not null && cell < values.Length; cell++)
        {
            if (IsKnown(cell))
                selected[state++] = values[cell];
        }

        return selected;
    }

    /// <summary>The same for their actions, of which there are so many.</summary>
    [MethodImpl(Hot.Path)]
    public ActionTable Select(ActionTable actions, int actionCount)
    {
        var selected = _known is null ? actions : new(Count, actionCount);
        for (int cell = 0, state = 0; _known is not null && cell < _cells.Count; cell++)
        {
            if (IsKnown(cell))
                selected[state++] = actions[cell];
        }

        return selected;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsKnown(int cell) => ((_known!.WordAt(cell / 64).Members >> cell) & 1) != 0;
}
