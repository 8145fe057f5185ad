namespace PbcPlus.Core.Grounding;

/// <summary>Waits for rows with a certain key.</summary>
internal interface IRowListener
{
    /// <summary>Hears of a new row, and says whether to go on listening.</summary>
    bool OnRow(int row);
}

/// <summary>Chains the rows of a relation that agree on a key, oldest first, and tells listeners of new ones.</summary>
/// <param name="rows">The relation's rows.</param>
/// <param name="paths">For each part of the key, a column and then the argument to take at each level of a nested term.</param>
/// <param name="values">The table that takes terms apart.</param>
internal sealed class RelationIndex(TupleTable rows, int[][] paths, SymbolTable values)
{
    private readonly TupleTable _keys = new(paths.Length);
    private readonly List<int> _first = [];
    private readonly List<int> _last = [];
    private readonly List<int> _next = [];
    private readonly int[] _key = new int[paths.Length];
    private TupleTable? _heardKeys;
    private List<List<IRowListener>>? _listeners;

    public bool HasPaths(List<int[]> others) => paths.SequenceEqual(others, new Sequences<int>());

    /// <summary>The oldest row with the key, or -1.</summary>
    public int First(ReadOnlySpan<int> key)
    {
        while (_next.Count < rows.Count)
            Chain(_next.Count);
        var bucket = _keys.Find(key);
        return bucket < 0 ? -1 : _first[bucket];
    }

    /// <summary>The next row with the same key, or -1. Rows added since the last <see cref="First"/> are not seen.</summary>
    public int Next(int row) => _next[row];

    public void Listen(ReadOnlySpan<int> key, IRowListener listener)
    {
        var bucket = (_heardKeys ??= new(paths.Length)).Add(key);
        if (bucket == (_listeners ??= []).Count)
            _listeners.Add([]);
        if (_listeners[bucket] is not [.., var last] || last != listener)
            _listeners[bucket].Add(listener);
    }

    public void Announce(int row)
    {
        var bucket = _heardKeys?.Find(KeyOf(row)) ?? -1;
        if (bucket < 0)
            return;
        var listeners = _listeners![bucket];
        var kept = 0;
        for (var i = 0; i < listeners.Count; i++)
        {
            if (listeners[i].OnRow(row))
                listeners[kept++] = listeners[i];
        }

        listeners.RemoveRange(kept, listeners.Count - kept);
    }

    public void DropListeners() => (_heardKeys, _listeners) = (null, null);

    private void Chain(int row)
    {
        var bucket = _keys.Add(KeyOf(row));
        _next.Add(-1);
        if (bucket == _first.Count)
        {
            _first.Add(row);
            _last.Add(row);
        }
        else
        {
            _next[_last[bucket]] = row;
            _last[bucket] = row;
        }
    }

    private int[] KeyOf(int row)
    {
        var cells = rows[row];
        for (var i = 0; i < paths.Length; i++)
        {
            var path = paths[i];
            var value = cells[path[0]];
            for (var level = 1; level < path.Length; level++)
            {
                var arguments = values.ArgumentsOf(value);
                value = path[level] < arguments.Length ? arguments[path[level]] : SymbolTable.Undefined;
            }

            _key[i] = value;
        }

        return _key;
    }
}
