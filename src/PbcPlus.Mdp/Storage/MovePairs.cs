using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Each side's moves in each state of a game whose actions are pairs of simultaneous moves. Immutable.</summary>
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
    [MethodImpl(Hot.Path)]
    public MovePairs(SparseMdp mdp, int opponentMoveCount, Func<int, int, Exception> lacks, CancellationToken cancellationToken)
    {
        _starts = new int[(2 * mdp.StateCount) + 1];
        var (available, ours, theirs) = (new Buffer<int>(), new int[mdp.ActionCount / opponentMoveCount], new int[opponentMoveCount]);
        for (var state = 0; state < mdp.StateCount; state++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ListActions(mdp.BlockOf(state, out var offset), offset, available);
            var (rows, columns) = Factor(available.Span, opponentMoveCount, ours, theirs, out var missing);
            if (missing >= 0)
                throw lacks(state, missing);
            _moves.AddRange(ours.AsSpan(0, rows));
            _starts[(2 * state) + 1] = _moves.Count;
            _moves.AddRange(theirs.AsSpan(0, columns));
            _starts[(2 * state) + 2] = _moves.Count;
            (MostRows, MostColumns) = (Math.Max(MostRows, rows), Math.Max(MostColumns, columns));
        }
    }

    /// <summary>The length of a strategy profile.</summary>
    public int Count => _moves.Count;

    /// <summary>The most moves that Max has in a state.</summary>
    public int MostRows { get; }

    /// <summary>The most that Min has.</summary>
    public int MostColumns { get; }

    /// <summary>Finds each side's moves among a state's actions, and returns how many they are.</summary>
    /// <param name="actions">The available actions, in rising order.</param>
    /// <param name="opponentMoveCount">How many moves Min has in all.</param>
    /// <param name="ours">Takes Max's <see cref="Moves"/>.</param>
    /// <param name="theirs">Takes Min's, which are those of the first row.</param>
    /// <param name="missing">A pair that is not among the actions although both its moves are; -1 if there is none.</param>
    [MethodImpl(Hot.Path)]
    public static (int Rows, int Columns) Factor(Span<int> actions, int opponentMoveCount, int[] ours, int[] theirs, out int missing)
    {
        var (first, rows, columns) = (actions.IsEmpty ? 0 : actions[0] / opponentMoveCount * opponentMoveCount, 0, 0);
        for (; columns < actions.Length && actions[columns] < first + opponentMoveCount; columns++)
            theirs[columns] = actions[columns] - first;
        missing = -1;
        for (var at = 0; at < actions.Length && missing < 0;)
        {
            var row = ours[rows++] = actions[at] / opponentMoveCount * opponentMoveCount;
            var column = 0;
            while (column < columns && at < actions.Length && actions[at] == row + theirs[column])
                (column, at) = (column + 1, at + 1);

            // The row may have a reply that the first one lacks, or lack one that it has.
            if (at < actions.Length && actions[at] < row + (column < columns ? theirs[column] : opponentMoveCount))
                missing = first + actions[at] - row;
            else if (column < columns)
                missing = row + theirs[column];
        }

        return (rows, columns);
    }

    /// <summary>A side's moves in a state, in rising order. One of Max's and one of Min's add up to their action.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> Moves(int state, Direction side) => Part(_moves.Span, state, side);

    /// <summary>A side's mixed strategy in a state, as a part of a profile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Strategy(double[] profile, int state, Direction side) => Part(profile.AsSpan(), state, side);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<T> Part<T>(Span<T> all, int state, Direction side)
    {
        var at = (2 * state) + (side == Direction.Max ? 0 : 1);
        return all[_starts[at].._starts[at + 1]];
    }

    /// <summary>Lists a state's available actions in rising order, loops too.</summary>
    [MethodImpl(Hot.Path)]
    private static void ListActions(StateBlock block, int state, Buffer<int> available)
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
                return;
            available.Add(next);
            at += 1 + block.Shapes[block.Rows[at]].Count;
        }
    }
}
