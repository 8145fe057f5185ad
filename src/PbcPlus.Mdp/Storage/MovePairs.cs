using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Each side's moves in each state of a game whose actions are pairs of moves, which are made at the same time. Immutable.</summary>
/// <remarks>
/// That is a concurrent zero-sum stochastic game (Shapley 1953). The moves of all the states stand in one list, Max's before Min's in each.
/// An array of probabilities beside that list is a strategy profile: a mixed strategy for both sides in every state.
/// </remarks>
internal sealed class MovePairs
{
    // For each state, where Max's moves and where Min's start in the list; and its end.
    private readonly int[] _starts;

    // Min's moves by their numbers, and Max's by theirs times the count of Min's. So an action is the sum of two entries.
    private readonly Buffer<int> _moves = new();

    /// <param name="mdp">The process. The number of an action is that of Max's move times the count below, plus that of Min's move.</param>
    /// <param name="opponentMoveCount">How many moves Min has in all.</param>
    /// <param name="lacks">The error for a state in which an action is unavailable, although each of its moves is in another pair.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public MovePairs(SparseMdp mdp, int opponentMoveCount, Func<int, int, Exception> lacks, CancellationToken cancellationToken)
    {
        OpponentMoveCount = opponentMoveCount;
        _starts = new int[(2 * mdp.StateCount) + 1];
        var available = new Buffer<int>();
        for (var index = 0; index < mdp.Blocks.Length; index++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            AddBlock(mdp.Blocks[index], index * StateBlock.Size, available, lacks);
        }
    }

    public int OpponentMoveCount { get; }

    /// <summary>The length of a strategy profile.</summary>
    public int Count => _moves.Count;

    /// <summary>The most moves that Max has in a state.</summary>
    public int MostRows { get; private set; }

    /// <summary>The most that Min has.</summary>
    public int MostColumns { get; private set; }

    /// <summary>A side's moves in a state, in rising order. One of Max's and one of Min's add up to their action.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> Moves(int state, Direction side) => Part(_moves.Span, state, side);

    /// <summary>A side's mixed strategy in a state, as a part of a profile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Strategy(double[] profile, int state, Direction side) => Part(profile.AsSpan(), state, side);

    /// <summary>The distribution of the actions in a state, when each side draws its move from its own strategy.</summary>
    [MethodImpl(Hot.Path)]
    public WeightedAction[] Mixture(double[] profile, int state, Buffer<WeightedAction> scratch)
    {
        var ours = Strategy(profile, state, Direction.Max);
        var theirs = Strategy(profile, state, Direction.Min);
        var moves = _moves.Slice(_starts[2 * state], ours.Length + theirs.Length);
        scratch.Clear();
        for (var row = 0; row < ours.Length; row++)
        {
            for (var column = 0; ours[row] > 0 && column < theirs.Length; column++)
            {
                if (ours[row] * theirs[column] is var probability and > 0)
                    scratch.Add(new(moves[row] + moves[ours.Length + column], probability));
            }
        }

        return scratch.Span.ToArray();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Part<T>(Span<T> all, int state, Direction side)
    {
        var at = (2 * state) + (side == Direction.Max ? 0 : 1);
        return all[_starts[at].._starts[at + 1]];
    }

    [MethodImpl(Hot.Path)]
    private void AddBlock(StateBlock block, int firstState, Buffer<int> available, Func<int, int, Exception> lacks)
    {
        for (var state = 0; state < block.StateCount; state++)
        {
            available.Clear();
            var at = block.RowStarts[state];
            var hasLoops = block.BestLoops[state] != SelfLoops.None;
            for (var action = 0; ; action++)
            {
                var next = at < block.RowStarts[state + 1] ? block.Shapes[block.Rows[at]].Action : block.LoopRewards.Length;
                for (; hasLoops && action < next; action++)
                {
                    if (block.HasLoop(state, action))
                        available.Add(action);
                }

                if (next == block.LoopRewards.Length)
                    break;
                available.Add(next);
                at += 1 + block.Shapes[block.Rows[at]].Count;
            }

            AddState(firstState + state, available.Span, lacks);
        }
    }

    /// <summary>Takes Min's moves from the first row, and checks that every other row has just those.</summary>
    [MethodImpl(Hot.Path)]
    private void AddState(int state, Span<int> actions, Func<int, int, Exception> lacks)
    {
        var (first, columns) = (actions.IsEmpty ? 0 : RowOf(actions[0]), 0);
        while (columns < actions.Length && actions[columns] < first + OpponentMoveCount)
            columns++;
        for (var at = 0; at < actions.Length;)
        {
            var row = RowOf(actions[at]);
            _moves.Add(row);
            for (var column = 0; column <= columns; column++)
            {
                var expected = column < columns ? row + actions[column] - first : row + OpponentMoveCount;
                if (at < actions.Length && actions[at] < expected)
                    throw lacks(state, first + actions[at] - row);
                if (column < columns && (at == actions.Length || actions[at++] > expected))
                    throw lacks(state, expected);
            }
        }

        _starts[(2 * state) + 1] = _moves.Count;
        foreach (var action in actions[..columns])
            _moves.Add(action - first);
        _starts[(2 * state) + 2] = _moves.Count;
        MostRows = Math.Max(MostRows, Moves(state, Direction.Max).Length);
        MostColumns = Math.Max(MostColumns, columns);
    }

    private int RowOf(int action) => action - (action % OpponentMoveCount);
}
