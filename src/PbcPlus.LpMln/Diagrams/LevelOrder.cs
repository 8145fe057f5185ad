using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Chooses the variable order for a part's decision diagrams, by greedy linear arrangement of a hypergraph.</summary>
/// <remarks>
/// Rules are laid out in a row. An atom is live from its first rule to its last, and a diagram can be as wide as 2 to the number of
/// live atoms, so the best of many greedy layouts under that cost is taken. As in circuit placement, a cell is a thing to place
/// and a net joins cells. A long rule becomes a net of its own with a cell for each atom, since it need only remember a count.
/// </remarks>
internal sealed class LevelOrder
{
    private const int LongConjunction = 8, LongCount = 3;

    /// <summary>Nets with more unplaced cells than this all score alike, which keeps the time for a layout nearly linear.</summary>
    private const int FarFromClosed = 8;

    /// <summary>Bounds the search for a better layout, in cells placed.</summary>
    private const int Effort = 40_000, MaxLayouts = 400;

    /// <summary>How many plain layouts are tried, and then how many with a growing bias to causal order. The rest are random.</summary>
    private const int Plain = 2, Causal = 3;

    private readonly List<int[]> _cells = [];
    private readonly List<int>[] _cellsOf;

    /// <summary>For each cell, how many rules deep its causes lie: in a program over time steps, a measure of its step.</summary>
    private readonly List<int> _depths = [];

    /// <summary>A cell that begins the longest chain of causes.</summary>
    private readonly int _firstCause;
    private ulong _noise = 1;

    private LevelOrder(GroundProgram program)
    {
        var (nets, causes, longest) = (program.AtomCount, new CausalDepths(program), -1);
        foreach (var rule in program.Rules)
        {
            int[] atoms = [.. rule.Atoms.Select(atom => atom.Id).Distinct()];
            if (atoms.Length > (rule.Weights.IsEmpty ? LongConjunction : LongCount))
            {
                var net = nets++;
                _cells.AddRange(atoms.Select(atom => new[] { atom, net }));
            }
            else if (atoms.Length > 1)
            {
                _cells.Add(atoms);
            }

            if (_depths.Count < _cells.Count && !rule.Head.IsEmpty && causes.HeightOf(rule.Head[0]) > longest)
                (_firstCause, longest) = (_depths.Count, causes.HeightOf(rule.Head[0]));
            var depth = rule.Body.Select(literal => causes.DepthOf(literal.Atom)).DefaultIfEmpty().Max();
            _depths.AddRange(Enumerable.Repeat(depth, _cells.Count - _depths.Count));
        }

        _cellsOf = [.. Enumerable.Range(0, nets).Select(_ => new List<int>())];
        for (var cell = 0; cell < _cells.Count; cell++)
        {
            foreach (var net in _cells[cell])
                _cellsOf[net].Add(cell);
        }
    }

    /// <summary>Every atom once, the top level first.</summary>
    /// <param name="program">The part.</param>
    /// <param name="causesFirst">
    /// Whether bodies should tend to come above their heads. The other way round, a chain of definitions shares its nodes.
    /// </param>
    public static IEnumerable<Atom> Of(GroundProgram program, bool causesFirst)
    {
        var atoms = Enumerable.Range(0, program.AtomCount);
        if (program.AtomCount > 3)
        {
            var order = new LevelOrder(program);
            var layout = order.BestLayout();
            if (order.PutsCausesFirst(program, layout) != causesFirst)
                Array.Reverse(layout);
            atoms = layout.SelectMany(cell => order._cells[cell].OrderByDescending(net => order._cellsOf[net].Count))
                .Where(net => net < program.AtomCount).Concat(atoms).Distinct();
        }

        return atoms.Select(id => new Atom(id));
    }

    private bool PutsCausesFirst(GroundProgram program, int[] layout)
    {
        var centre = new double[_cellsOf.Length];
        for (var position = 0; position < layout.Length; position++)
        {
            foreach (var net in _cells[layout[position]])
                centre[net] += (double)position / _cellsOf[net].Count;
        }

        return program.Rules.Where(rule => !rule.Head.IsEmpty)
            .Sum(rule => rule.Body.Sum(literal => centre[rule.Head[0].Id] - centre[literal.Atom.Id])) >= 0;
    }

    private int[] BestLayout()
    {
        int[] best = [.. Enumerable.Range(0, _cells.Count)];
        var (lowest, start) = (Cost(best), 0);
        var layouts = Math.Clamp(Effort / Math.Max(1, _cells.Count), Plain + Causal, MaxLayouts);

        // The search for an order goes on only while it costs less than building the diagram would.
        for (var i = 0; i < layouts && lowest > Scaled.From(8.0 * _cells.Count * Math.Max(1, i - Plain - Causal)); i++)
        {
            var layout = i switch
            {
                < Plain => Greedy(start, _ => 0),
                < Plain + Causal => Greedy(_firstCause, cell => _depths[cell] * (1 << (2 * (i - Plain))) / 4.0),
                _ => Greedy(start, _ => NextNoise() / 2),
            };
            var cost = Cost(layout);
            if (cost < lowest)
                (best, lowest) = (layout, cost);

            // A layout ends at a peripheral cell of the graph, which is a good start for the next, as in Cuthill–McKee.
            start = i < Plain || i % 2 == 0 ? layout[^1] : (int)(NextNoise() * _cells.Count);
        }

        return best;
    }

    private Scaled Cost(int[] layout)
    {
        var placed = new int[_cellsOf.Length];
        var (total, width, two, half) = (default(Scaled), Scaled.One, Scaled.From(2), Scaled.From(0.5));
        foreach (var cell in layout)
        {
            foreach (var net in _cells[cell])
            {
                if (placed[net]++ == 0)
                    width *= two;
                if (placed[net] == _cellsOf[net].Count)
                    width *= half;
            }

            total += width;
        }

        return total;
    }

    /// <summary>Always places the cell that opens the fewest nets and comes nearest to closing others; of equals, the latest met.</summary>
    private int[] Greedy(int start, Func<int, double> handicap)
    {
        var layout = new int[_cells.Count];
        var isPlaced = new bool[_cells.Count];
        var toGo = Array.ConvertAll(_cellsOf, cells => cells.Count);
        double[] bias = [.. Enumerable.Range(0, _cells.Count).Select(handicap)];
        var candidates = new PriorityQueue<int, Priority>();
        var (unplaced, time) = (0, 0);
        for (var position = 0; position < layout.Length; position++)
        {
            var cell = start;
            while (isPlaced[cell])
                cell = candidates.TryDequeue(out var best, out _) ? best : unplaced++;
            (layout[position], isPlaced[cell]) = (cell, true);
            foreach (var net in _cells[cell])
                toGo[net]--;
            foreach (var net in _cells[cell])
            {
                if (toGo[net] >= FarFromClosed && toGo[net] < _cellsOf[net].Count - 1)
                    continue;
                foreach (var other in _cellsOf[net])
                {
                    if (!isPlaced[other])
                        candidates.Enqueue(other, new(bias[other] + Score(other, toGo), time++));
                }
            }
        }

        return layout;
    }

    private double Score(int cell, int[] toGo)
    {
        var score = 0.0;
        foreach (var net in _cells[cell])
        {
            if (toGo[net] < _cellsOf[net].Count)
                score -= 1.0 / Math.Min(toGo[net], FarFromClosed);
            else if (toGo[net] > 1)
                score++;
        }

        return score;
    }

    /// <summary>A fixed sequence in [0, 1), so that a program always gets the same order.</summary>
    private double NextNoise()
    {
        _noise = unchecked((_noise * 6364136223846793005) + 1442695040888963407);
        return (_noise >> 40) / (double)(1 << 24);
    }

    /// <summary>A cell's place in the queue. Scores only fall, so a cell's stale entries come out after its current one.</summary>
    private readonly record struct Priority(double Score, int Time) : IComparable<Priority>
    {
        public int CompareTo(Priority other) => Score != other.Score ? Score.CompareTo(other.Score) : other.Time - Time;
    }
}
