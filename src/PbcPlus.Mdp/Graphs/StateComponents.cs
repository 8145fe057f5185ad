using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The strongly connected components of a stored MDP, found in place by Pearce's variant of Tarjan's search (2016).</summary>
/// <remarks>
/// They are listed in levels. A component leads only to those of earlier levels, so those of one level can be solved side by side.
/// The states of a component are in depth-first postorder, or if they are many, in the order in which their rows are stored.
/// </remarks>
internal sealed class StateComponents
{
    // While searching, a state's mark is 0 until it is met, then the lowest number that it can reach among the states that have no
    // component yet, and in the end LeftOut - 1 - its level.
    private const int LeftOut = -1;
    private const int MostInPostorder = 4096;

    private readonly SparseMdp _mdp;
    private readonly bool[] _isLast;

    private StateComponents(SparseMdp mdp, int[] marks, Buffer<int> finished, int largest)
    {
        _mdp = mdp;
        _isLast = new bool[finished.Count];
        Order = new int[finished.Count];
        LevelStarts = SortByLevel(finished.Span, marks);
        Places = marks;
        if (largest > MostInPostorder)
            SortLargeComponents();
    }

    /// <summary>The states, component by component.</summary>
    public int[] Order { get; }

    /// <summary>For each state, its place in the <see cref="Order"/>; negative if it was left out.</summary>
    public int[] Places { get; }

    /// <summary>For each level and one more, where it starts in the <see cref="Order"/>.</summary>
    public int[] LevelStarts { get; }

    /// <summary>Finds the components, or gives null as soon as one is seen to have more than <paramref name="mostStates"/>.</summary>
    /// <param name="mdp">The process.</param>
    /// <param name="leftOut">The states to leave out, with their rows; or null.</param>
    /// <param name="mostStates">The size of the largest component that is of use.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    [MethodImpl(Hot.Path)]
    public static StateComponents? Find(SparseMdp mdp, bool[]? leftOut, int mostStates, CancellationToken cancellationToken)
    {
        var marks = new int[mdp.StateCount];
        for (var state = 0; state < leftOut?.Length; state++)
            marks[state] = leftOut[state] ? LeftOut : 0;

        // The last state of each component is complemented.
        var finished = new Buffer<int>(marks.Length);
        var waiting = new Buffer<int>(marks.Length);
        var path = new Buffer<Visit>(marks.Length);
        var (open, largest) = (0, 0);
        for (var root = 0; root < marks.Length; root++)
        {
            if (marks[root] != 0)
                continue;
            for (var visit = Start(mdp, root, marks[root] = ++open); ;)
            {
                if (NextUnmet(mdp, ref visit, marks) is var next and >= 0)
                {
                    path.Add(visit);
                    visit = Start(mdp, next, marks[next] = ++open);
                    continue;
                }

                if (visit.State % StateBlock.Size == 0)
                    cancellationToken.ThrowIfCancellationRequested();
                var size = open - marks[visit.State] + 1;
                if (size > mostStates)
                    return null;
                if (marks[visit.State] < visit.Number)
                {
                    waiting.Add(visit.State);
                }
                else
                {
                    foreach (var member in waiting.Slice(waiting.Count - size + 1, size - 1))
                    {
                        marks[member] = LeftOut - 1 - visit.Level;
                        finished.Add(member);
                    }

                    marks[visit.State] = LeftOut - 1 - visit.Level;
                    finished.Add(~visit.State);
                    waiting.Truncate(waiting.Count - size + 1);
                    open -= size;
                    largest = Math.Max(largest, size);
                }

                if (path.Count == 0)
                    break;
                var level = visit.Level;
                visit = path[path.Count - 1];
                visit.Level = Math.Max(visit.Level, level);
                path.Truncate(path.Count - 1);
            }
        }

        return new StateComponents(mdp, marks, finished, largest);
    }

    /// <inheritdoc cref="Find(SparseMdp, bool[], int, CancellationToken)"/>
    public static StateComponents Find(SparseMdp mdp, bool[]? leftOut, CancellationToken cancellationToken) =>
        Find(mdp, leftOut, int.MaxValue, cancellationToken)!;

    /// <summary>The end of the component that has this place in the <see cref="Order"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int EndOf(int place)
    {
        while (!_isLast[place])
            place++;
        return place + 1;
    }

    /// <summary>Shares the components of a level among threads, in pieces of at least so many states.</summary>
    /// <param name="level">The level, from 1.</param>
    /// <param name="leastStates">The size of a piece.</param>
    /// <param name="crew">The threads.</param>
    /// <param name="solve">Takes a thread's number, and where a piece starts and ends in the <see cref="Order"/>.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public void Share(int level, int leastStates, Workers crew, Action<int, int, int> solve, CancellationToken cancellationToken)
    {
        var (first, end) = (LevelStarts[level - 1], LevelStarts[level]);
        if (end - first <= leastStates)
            solve(0, first, end);
        else
            SharePieces(first, end, leastStates, crew, solve, cancellationToken);
    }

    /// <summary>The targets, and the states that can lead to one.</summary>
    [MethodImpl(Hot.Path)]
    public bool[] CanReach(bool[] targets)
    {
        var able = (bool[])targets.Clone();
        for (int start = 0, end; start < Order.Length; start = end)
        {
            end = EndOf(start);
            var found = Touches(start, end, able);
            for (var place = start; place < end; place++)
                able[Order[place]] = found;
        }

        return able;
    }

    /// <summary>Whether every state can lead to a target. Each can lead to the first level, so only that is looked at.</summary>
    /// <remarks>The targets must be the states that were left out.</remarks>
    public bool CanAllReach(bool[] targets)
    {
        for (int start = 0, end; start < Order.Length && start < LevelStarts[1]; start = end)
        {
            end = EndOf(start);
            if (!Touches(start, end, targets))
                return false;
        }

        return true;
    }

    private void SharePieces(
        int first, int end, int leastStates, Workers crew, Action<int, int, int> solve, CancellationToken cancellationToken)
    {
        var pieces = new Buffer<int>();
        pieces.Add(first);
        while (pieces[pieces.Count - 1] is var start && start < end)
            pieces.Add(start + leastStates < end ? EndOf(start + leastStates - 1) : end);
        crew.Run(pieces.Count - 1, (worker, piece) => solve(worker, pieces[piece], pieces[piece + 1]), cancellationToken);
    }

    /// <summary>Whether a state at these places of the order is marked, or has a successor that is.</summary>
    [MethodImpl(Hot.Path)]
    private bool Touches(int start, int end, bool[] marked)
    {
        var found = false;
        for (var place = start; place < end && !found; place++)
        {
            found = marked[Order[place]];
            foreach (var row in _mdp.RowsOf(Order[place]))
                found = found || row.CanReach(marked);
        }

        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Visit Start(SparseMdp mdp, int state, int number)
    {
        var at = mdp.Blocks[state >> StateBlock.Shift].RowStarts[state & (StateBlock.Size - 1)];
        return new Visit { State = state, Number = number, At = at, RowEnd = at };
    }

    /// <summary>Goes on to the first successor that has not been met, which is looked at again afterwards; -1 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextUnmet(SparseMdp mdp, ref Visit visit, int[] marks)
    {
        var block = mdp.Blocks[visit.State >> StateBlock.Shift];
        var rows = block.Rows;
        var end = block.RowStarts[(visit.State & (StateBlock.Size - 1)) + 1];
        for (; visit.At < end; visit.At++)
        {
            if (visit.At == visit.RowEnd)
                visit.RowEnd += 1 + block.Shapes[rows[visit.At++]].Count;
            var mark = marks[rows[visit.At]];
            if (mark == 0)
                return rows[visit.At];
            if (mark < 0)
                visit.Level = Math.Max(visit.Level, LeftOut - mark);
            else if (mark < marks[visit.State])
                marks[visit.State] = mark;
        }

        return -1;
    }

    /// <summary>Fills the order by a counting sort, and turns the marks into places.</summary>
    [MethodImpl(Hot.Path)]
    private int[] SortByLevel(Span<int> finished, int[] marks)
    {
        var levels = 0;
        foreach (var mark in marks)
            levels = Math.Max(levels, LeftOut - mark);
        var starts = new int[levels + 1];
        foreach (var mark in marks)
        {
            if (LeftOut - mark is var next and > 0 && next < levels)
                starts[next + 1]++;
        }

        for (var level = 1; level <= levels; level++)
            starts[level] += starts[level - 1];
        foreach (var entry in finished)
        {
            var state = entry < 0 ? ~entry : entry;
            var place = starts[LeftOut - marks[state]]++;
            Order[place] = state;
            marks[state] = place;
            _isLast[place] = entry < 0;
        }

        return starts;
    }

    [MethodImpl(Hot.Path)]
    private void SortLargeComponents()
    {
        var nextPlaces = new Buffer<int>();
        for (int start = 0, end; start < Order.Length; start = end)
        {
            end = EndOf(start);
            if (end - start <= MostInPostorder)
                continue;
            nextPlaces.Add(start);
            foreach (var state in Order.AsSpan(start, end - start))
                Places[state] = LeftOut - nextPlaces.Count;
        }

        for (var state = 0; state < Places.Length; state++)
        {
            if (Places[state] >= LeftOut)
                continue;
            Places[state] = nextPlaces[LeftOut - 1 - Places[state]]++;
            Order[Places[state]] = state;
        }
    }

    private struct Visit
    {
        public int State;
        public int Number;
        public int At;
        public int RowEnd;
        public int Level;
    }
}
