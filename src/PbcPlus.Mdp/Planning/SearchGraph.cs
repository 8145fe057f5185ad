using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The states that a planner has met, with their values and the rows of those it has expanded.</summary>
/// <remarks>
/// A row is its action repeated until the state changes: staying is folded into its reward and weights, and so is the discount.
/// A loop is thus a row with no edges. States are found by linear hashing, which grows a bucket at a time.
/// </remarks>
/// <param name="bytesPerState">What one state takes.</param>
/// <param name="predecessor">A graph whose memory this one may use once that is released.</param>
internal sealed class SearchGraph<TState>(int bytesPerState, SearchGraph<TState>? predecessor = null)
    where TState : notnull
{
    public const int None = -1;

    // A node's fields, its bucket and its place in a queue.
    private const int BytesPerNode = 56;
    private const int BytesPerRow = 24;
    private const int BytesPerEdge = 16;

    private readonly Paged<int> _buckets = new(predecessor?._buckets);

    // The greatest power of 2 that is at most the number of buckets.
    private int _level = 1;
    private long _lastVisit;

    public Paged<Node> Nodes { get; } = new(predecessor?.Nodes);

    public Paged<SearchRow> Rows { get; } = new(predecessor?.Rows);

    public Paged<SearchEdge> Edges { get; } = new(predecessor?.Edges);

    public Paged<int> Queue { get; } = new(predecessor?.Queue);

    public long Bytes =>
        ((BytesPerNode + (long)bytesPerState) * Nodes.Count) + ((long)BytesPerRow * Rows.Count) + ((long)BytesPerEdge * Edges.Count);

    public static int Hash(TState state) => (int)(Bits.Mix(0, (uint)EqualityComparer<TState>.Default.GetHashCode(state)) >> 33);

    public int Find(TState state, int hash)
    {
        var node = Nodes.Count == 0 ? None : _buckets[BucketOf(hash)];
        while (node != None && !(Nodes[node].Hash == hash && EqualityComparer<TState>.Default.Equals(Nodes[node].State, state)))
            node = Nodes[node].Next;
        return node;
    }

    public int Add(TState state, int hash, double value, double bound)
    {
        Split();
        ref var bucket = ref _buckets[BucketOf(hash)];
        Nodes.Add(new Node { State = state, Hash = hash, Value = value, Bound = bound, Next = bucket, FirstRow = None });
        return bucket = Nodes.Count - 1;
    }

    /// <summary>Hands its memory on. It must not be used afterwards.</summary>
    public void Release()
    {
        _buckets.Release();
        Nodes.Release();
        Rows.Release();
        Edges.Release();
        Queue.Release();
    }

    /// <summary>Starts a breadth-first walk, with only this node in the <see cref="Queue"/>.</summary>
    public void StartWalk(int node)
    {
        _lastVisit++;
        Queue.Clear();
        Visit(node);
    }

    /// <summary>Queues those of a row's successors that this walk has not met.</summary>
    public void Follow(int row)
    {
        for (var edge = Rows[row].FirstEdge; edge < Rows[row].EndEdge; edge++)
            Visit(Edges[edge].Node);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Worth(in SearchRow row, bool optimistic)
    {
        var worth = row.Reward;
        for (var edge = row.FirstEdge; edge < row.EndEdge; edge++)
            worth += Edges[edge].Weight * Nodes[Edges[edge].Node].Estimate(optimistic);
        return worth;
    }

    /// <summary>The first of an expanded node's best rows, and its worth. A dead end has <see cref="None"/> and 0.</summary>
    [MethodImpl(Hot.Path)]
    public int BestRow(int node, bool optimistic, out double value)
    {
        var (best, toBeat) = (None, double.NegativeInfinity);
        value = 0;
        for (int row = Nodes[node].FirstRow, end = Nodes[node].EndRow; row < end; row++)
        {
            if (Worth(Rows[row], optimistic) is var worth && worth > toBeat)
                (best, value, toBeat) = (row, worth, worth + Ties.Margin(worth));
        }

        return best;
    }

    private void Visit(int node)
    {
        if (Nodes[node].Visit == _lastVisit)
            return;
        Nodes[node].Visit = _lastVisit;
        Queue.Add(node);
    }

    private int BucketOf(int hash) => (hash & ((2 * _level) - 1)) is var bucket && bucket < _buckets.Count ? bucket : bucket - _level;

    private void Split()
    {
        _buckets.Add(None);
        if (_buckets.Count == 1)
            return;
        ref var divided = ref _buckets[_buckets.Count - 1 - _level];
        var node = divided;
        divided = None;
        if (_buckets.Count == 2 * _level)
            _level *= 2;
        while (node != None)
        {
            ref var bucket = ref _buckets[BucketOf(Nodes[node].Hash)];
            var next = Nodes[node].Next;
            (Nodes[node].Next, bucket) = (bucket, node);
            node = next;
        }
    }

    public struct Node
    {
        public TState State;

        /// <summary>The estimate to act on.</summary>
        public double Value;

        /// <summary>The estimate that takes the heuristic at its word. Unused without one.</summary>
        public double Bound;

        /// <summary>The last walk that met it.</summary>
        public long Visit;
        public int Hash;
        public int Next;
        public int FirstRow;
        public int EndRow;

        /// <summary>Whether its value is final.</summary>
        public bool Solved;

        public readonly bool IsExpanded => FirstRow != None;

        [UnscopedRef]
        public ref double Estimate(bool optimistic) => ref optimistic ? ref Bound : ref Value;
    }
}

internal readonly record struct SearchRow(int Action, int FirstEdge, int EndEdge, double Reward)
{
    public bool IsLoop => FirstEdge == EndEdge;
}

internal readonly record struct SearchEdge(int Node, double Weight);
