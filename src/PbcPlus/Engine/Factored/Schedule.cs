using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>
/// Work for one thread: a range of inner states in some nodes, one node after another, or in the results of an elimination.
/// </summary>
internal sealed record Piece(VectorNode[] Nodes, int First, int End)
{
    /// <summary>The first inner state. A schedule's pieces never change, but the owner of a copy may move it to another range.</summary>
    public int First { get; set; } = First;

    public int End { get; set; } = End;

    public VariableElimination? Elimination { get; init; }
}

/// <summary>The order in which a backup of every cell works out the nodes, and where each keeps its values. Immutable.</summary>
/// <remarks>
/// A process that is ordered by its inner states is solved a chunk of those at a time, all the way through the outer states. A node that
/// only its own chunk reads then needs no more than that chunk's room, and only the others, the cuts, are kept.
/// </remarks>
internal sealed class Schedule
{
    /// <summary>A node is worked out for at most so many inner states at a time, which stay in the first-level cache.</summary>
    public const int Tile = 256;

    // A piece is about this much work, counted in entries of terms. A term itself costs about as much as some entries.
    private const int WorkPerPiece = 1 << 17;
    private const int WorkPerTerm = 32;

    // A chunk's nodes should fit the second-level cache, but a narrow one spends its time on the terms themselves.
    private const int NumbersPerChunk = 1 << 16;
    private const int NarrowestChunk = 64;

    private readonly FactoredProcess _process;

    /// <summary>Gives the nodes their homes, so there can be only one for a process.</summary>
    public Schedule(FactoredProcess process)
    {
        _process = process;
        var levels = process.Levels(process.Ordering switch
        {
            Ordering.ByOuter => _ => true,
            Ordering.ByInner => term => term.Step.Move?.Stays != false,
            _ => term => !term.Source.IsState,
        })!;
        var byLevel = new List<List<VectorNode>>();
        foreach (var node in process.Outer.Nodes)
        {
            while (byLevel.Count <= levels[node.Number])
                byLevel.Add([]);
            byLevel[levels[node.Number]].Add(node);
        }

        StateLevels = byLevel.FindAll(level => level.Exists(node => node.IsState)).Count;
        if (process.Ordering == Ordering.ByInner)
            PlanChunks([.. byLevel.SelectMany(level => level)]);
        else
            PlanLevels(byLevel, levels);
        Cells = new(process.Outer.States.Count, process.Ordering == Ordering.ByInner ? ChunkStarts() : [0, process.Inner.Count]);
    }

    /// <summary>One after another. The pieces of one phase may run side by side.</summary>
    public List<Piece[]> Phases { get; } = [];

    public CellNumbering Cells { get; }

    /// <inheritdoc cref="OuterGraph.Scales"/>
    public double[] Scales => _process.Outer.Scales.Room;

    /// <summary>At most how many outer states there are in a chain of nodes.</summary>
    public int StateLevels { get; }

    /// <summary>How many numbers there are in <see cref="Home.Shared"/>.</summary>
    public long SharedLength { get; private set; }

    /// <summary>How many each thread needs, for <see cref="Home.Scratch"/> or for eliminations.</summary>
    public long ScratchLength { get; private set; }

    /// <summary>About how many numbers one backup of every cell reads.</summary>
    public double Work { get; private set; }

    private void PlanChunks(VectorNode[] nodes)
    {
        var width = Math.Clamp(NumbersPerChunk / nodes.Length / NarrowestChunk * NarrowestChunk, NarrowestChunk, Tile);
        foreach (var node in nodes)
            node.Home = Home.Scratch;
        foreach (var node in nodes)
        {
            Work += WorkOf(node);
            foreach (var term in node.Terms)
            {
                if (term.Step.Move is not null)
                    term.Source.Home = Home.Shared;
            }
        }

        foreach (var node in nodes)
        {
            node.Offset = node.Home == Home.Shared ? SharedLength : ScratchLength;
            SharedLength += node.Home == Home.Shared ? node.Length : 0;
            ScratchLength += node.Home == Home.Shared ? 0 : width;
        }

        var starts = _process.InnerLevels;
        for (var level = 0; level + 1 < starts.Count; level++)
        {
            var pieces = new List<Piece>();
            for (var first = starts[level]; first < starts[level + 1]; first += width)
                pieces.Add(new(nodes, first, Math.Min(first + width, starts[level + 1])));
            Phases.Add([.. pieces]);
        }
    }

    /// <summary>A phase for each level. An expectation's room is used again once the last level that reads it is done.</summary>
    [MethodImpl(Hot.Path)]
    private void PlanLevels(List<List<VectorNode>> byLevel, int[] levels)
    {
        var (lastRead, free) = (new int[levels.Length], new Dictionary<int, Stack<VectorNode>>());
        foreach (var node in _process.Outer.Nodes)
        {
            foreach (var term in node.Terms)
                lastRead[term.Source.Number] = Math.Max(lastRead[term.Source.Number], levels[node.Number]);
        }

        var doneAfter = byLevel.ConvertAll(_ => new List<VectorNode>());
        for (var level = 0; level < byLevel.Count; level++)
        {
            foreach (var node in byLevel[level])
            {
                if (node.IsState)
                {
                    node.Offset = (long)node.State * node.Length;
                    continue;
                }

                var done = free.TryGetValue(node.Length, out var alike) && alike.Count > 0 ? alike.Pop() : null;
                (node.Home, node.Offset) = (Home.Shared, done?.Offset ?? SharedLength);
                SharedLength += done is null ? node.Length : 0;
                doneAfter[Math.Max(level, lastRead[node.Number])].Add(node);
            }

            Phases.Add(PiecesOf(byLevel[level]));
            foreach (var node in doneAfter[level])
                (free.GetValueOrDefault(node.Length) ?? (free[node.Length] = new())).Push(node);
        }
    }

    private Piece[] PiecesOf(List<VectorNode> level)
    {
        var (pieces, small, work) = (new List<Piece>(), new List<VectorNode>(), 0.0);
        var staged = new Dictionary<VectorNode, List<VectorNode>>();
        foreach (var node in level)
        {
            var own = WorkOf(node);
            Work += own;
            if (node.Terms is [{ Step.Listed: StagedMove, Source: var source }])
            {
                (staged.GetValueOrDefault(source) ?? (staged[source] = [])).Add(node);
            }
            else if (own > 2 * WorkPerPiece && node.Length > Tile)
            {
                AddRanges(new([node], 0, node.Length), Tile * (int)Math.Ceiling(node.Length * (WorkPerPiece / own) / Tile));
            }
            else
            {
                small.Add(node);
                work += own;
            }

            if (small.Count == 0 || (work < WorkPerPiece && node != level[^1]))
                continue;
            pieces.Add(new([.. small], 0, int.MaxValue));
            small.Clear();
            work = 0;
        }

        foreach (var results in staged.Values)
        {
            var elimination = new VariableElimination(_process.Elimination!, results);
            ScratchLength = Math.Max(ScratchLength, elimination.RoomNeeded);
            Work += results.Count * _process.Split.Elimination!.Cost;
            AddRanges(new([], 0, _process.Inner.Count) { Elimination = elimination }, elimination.PieceLength);
        }

        return [.. pieces];

        void AddRanges(Piece whole, int length)
        {
            for (var first = 0; first < whole.End; first += length)
                pieces.Add(whole with { First = first, End = Math.Min(first + length, whole.End) });
        }
    }

    [MethodImpl(Hot.Path)]
    private static double WorkOf(VectorNode node)
    {
        var work = (double)WorkPerTerm + node.Length;
        foreach (var term in node.Terms)
            work += WorkPerTerm + ((double)node.Length * (1 + (term.Step.Move?.Cost ?? 0)));
        return work;
    }

    private int[] ChunkStarts()
    {
        var starts = new List<int>();
        foreach (var phase in Phases)
            starts.AddRange(Array.ConvertAll(phase, piece => piece.First));
        starts.Add(_process.Inner.Count);
        return [.. starts];
    }
}
