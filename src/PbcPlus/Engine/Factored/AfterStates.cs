using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>
/// The situations of the inner fluents just before one lottery's draws, each with its successors. Many states and actions can lead to the
/// same one, as all do that order up to the same stock.
/// </summary>
internal sealed class AfterStates(int number, Lottery lottery)
{
    // Keeping a value for each pays if they are reached so many times over.
    private const int LeastUses = 2;

    // Each is the bits that the lottery does not decide, and the number of its outcomes.
    private readonly StateTable _keys = new(2);
    private readonly Buffer<int> _targets = new();
    private readonly List<int> _starts = [0];
    private long _uses;
    private int[]? _numbers;

    /// <summary>Tells it from the other tables of after-states, and from the moves.</summary>
    public int Number => number;

    public int Count => _keys.Count;

    /// <summary>The most successors that one has.</summary>
    public int MostOutcomes { get; private set; }

    public bool AreShared => MostOutcomes > 1 && _uses >= (long)LeastUses * Count;

    /// <summary>Once finished, the move from the after-states to the states.</summary>
    public VectorMove? Move { get; private set; }

    /// <summary>The number of an after-state. If it is new, its successors are added to the states.</summary>
    [MethodImpl(Hot.Path)]
    public int Add(ulong bits, int outcomes, StateTable states, Allowance allowance)
    {
        _uses++;
        var after = _keys.Add([bits, (ulong)outcomes]);
        var drawn = lottery[outcomes].Bits;

        // A move that does not share its after-states has a copy of each row.
        allowance.Spend(evaluations: 0, bytes: AreShared ? 0 : 16.0 * drawn.Length);
        if (after + 1 < _starts.Count)
            return after;
        foreach (var next in drawn)
            _targets.Add(states.Add([bits | next]));
        _starts.Add(_targets.Count);
        MostOutcomes = Math.Max(MostOutcomes, drawn.Length);
        allowance.Spend(evaluations: drawn.Length / 4.0, bytes: 32 + (8.0 * drawn.Length));
        return after;
    }

    public Span<int> SuccessorsOf(int after) => _targets.Slice(_starts[after], _starts[after + 1] - _starts[after]);

    /// <summary>Makes the <see cref="Move"/>, and returns each after-state's new number.</summary>
    /// <remarks>They are put in the order of their parameters, in which adding an amount to a fluent is a shift.</remarks>
    /// <param name="stateNumbers">For each inner state's old number, its new one.</param>
    public int[] Finish(int[] stateNumbers)
    {
        if (_numbers is not null)
            return _numbers;
        int[] order = [.. Enumerable.Range(0, Count)];
        Array.Sort(order, (x, y) => _keys[x][0] != _keys[y][0]
            ? _keys[x][0].CompareTo(_keys[y][0])
            : lottery.Compare((int)_keys[x][1], (int)_keys[y][1]));
        Move = MoveFrom(order, stateNumbers);
        _numbers = new int[Count];
        for (var after = 0; after < order.Length; after++)
            _numbers[order[after]] = after;
        return _numbers;
    }

    /// <summary>The move that has a row for each of these after-states, or an empty one for a negative number.</summary>
    [MethodImpl(Hot.Path)]
    public VectorMove? MoveFrom(int[] rows, int[] stateNumbers)
    {
        if (MostOutcomes <= 1)
            return VectorMove.Of(Array.ConvertAll(rows, after => after < 0 ? after : stateNumbers[SuccessorsOf(after)[0]]));
        var (starts, stays) = (new int[rows.Length + 1], false);
        for (var row = 0; row < rows.Length; row++)
            starts[row + 1] = starts[row] + (rows[row] < 0 ? 0 : SuccessorsOf(rows[row]).Length);
        var (targets, probabilities) = (new int[starts[^1]], new double[starts[^1]]);
        for (var row = 0; row < rows.Length; row++)
        {
            if (rows[row] < 0)
                continue;
            var successors = SuccessorsOf(rows[row]);
            for (var i = 0; i < successors.Length; i++)
            {
                targets[starts[row] + i] = stateNumbers[successors[i]];
                stays |= stateNumbers[successors[i]] == row;
            }

            lottery[(int)_keys[rows[row]][1]].Probabilities.CopyTo(probabilities, starts[row]);
            Array.Sort(targets, probabilities, starts[row], successors.Length);
        }

        return (Vector.IsHardwareAccelerated ? BandedMove.TryMake(starts, targets, probabilities, stays) : null)
            ?? (VectorMove)new SparseMove(starts, targets, probabilities) { Stays = stays };
    }
}
