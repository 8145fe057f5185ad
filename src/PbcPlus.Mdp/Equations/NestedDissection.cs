using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>An order of elimination that keeps the equations of a map sparse: automatic nested dissection (George and Liu 1978).</summary>
/// <remarks>The middle layer of a breadth-first search splits the unknowns in two. It comes last, and each side is split in turn.</remarks>
internal sealed class NestedDissection
{
    private const int LargestUnsplit = 8;

    private readonly int[] _starts;
    private readonly int[] _neighbours;
    private readonly int[] _queue;

    // For each unknown of the part that is being split, its layer, or -1 until it is met. No other unknown has -1.
    private readonly int[] _layers;

    [MethodImpl(Hot.Path)]
    private NestedDissection(LinearSystem system)
    {
        (_starts, _neighbours) = (new int[system.Size + 1], new int[2 * system.Columns.Count]);
        (_queue, _layers) = (new int[system.Size], new int[system.Size]);
        for (var row = 0; row < system.Size; row++)
            _starts[row] = system.Starts[row + 1] - system.Starts[row];
        foreach (var column in system.Columns.Span)
            _starts[column]++;
        for (var row = 1; row <= system.Size; row++)
            _starts[row] += _starts[row - 1];
        for (var row = 0; row < system.Size; row++)
        {
            for (var entry = system.Starts[row]; entry < system.Starts[row + 1]; entry++)
            {
                _neighbours[--_starts[row]] = system.Columns[entry];
                _neighbours[--_starts[system.Columns[entry]]] = row;
            }
        }
    }

    /// <summary>The unknowns in their new order; null if it takes more than <paramref name="widest"/> to split some part.</summary>
    [MethodImpl(Hot.Path)]
    public static int[]? Order(LinearSystem system, int widest)
    {
        var (dissection, order) = (new NestedDissection(system), new int[system.Size]);
        for (var row = 0; row < order.Length; row++)
            order[row] = row;

        // The start and the length of each part that is yet to be split.
        var parts = new Buffer<int>();
        parts.AddRange([0, order.Length]);
        while (parts.Count > 0)
        {
            var (start, length) = (parts[parts.Count - 2], parts[parts.Count - 1]);
            parts.Truncate(parts.Count - 2);
            if (length <= LargestUnsplit)
                continue;
            var (near, between) = dissection.Split(order.AsSpan(start, length));
            if (between > widest)
                return null;
            parts.AddRange([start, near, start + near, length - near - between]);
        }

        return order;
    }

    /// <summary>Reorders a part: the near side, the far side, and then the layer between them.</summary>
    [MethodImpl(Hot.Path)]
    private (int Near, int Between) Split(Span<int> part)
    {
        // The last that one search meets lies at an edge, where the layers are narrow.
        var met = Search(part, _queue[Search(part, part[0]) - 1]);
        var count = met;
        foreach (var unknown in part)
        {
            if (_layers[unknown] < 0)
                (_layers[unknown], _queue[count++]) = (0, unknown);
        }

        var middle = _layers[_queue[met / 2]];
        var (first, end) = (met / 2, met / 2);
        while (first > 0 && _layers[_queue[first - 1]] == middle)
            first--;
        while (end < met && _layers[_queue[end]] == middle)
            end++;
        _queue.AsSpan(0, first).CopyTo(part);
        _queue.AsSpan(end, count - end).CopyTo(part[first..]);
        _queue.AsSpan(first, end - first).CopyTo(part[^(end - first)..]);
        return (first, end - first);
    }

    /// <summary>Queues those of the part that are connected to the root, and counts them.</summary>
    [MethodImpl(Hot.Path)]
    private int Search(Span<int> part, int root)
    {
        foreach (var unknown in part)
            _layers[unknown] = -1;
        var count = 1;
        (_queue[0], _layers[root]) = (root, 0);
        for (var next = 0; next < count; next++)
        {
            for (var entry = _starts[_queue[next]]; entry < _starts[_queue[next] + 1]; entry++)
            {
                if (_layers[_neighbours[entry]] < 0)
                    (_layers[_neighbours[entry]], _queue[count++]) = (_layers[_queue[next]] + 1, _neighbours[entry]);
            }
        }

        return count;
    }
}
