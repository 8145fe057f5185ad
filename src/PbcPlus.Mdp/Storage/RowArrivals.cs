using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A block's rows in the order that they arrive: of each, the state, the shape and the successors.</summary>
/// <remarks>They lie in chunks that serve block after block. One array that doubled would touch up to four times the memory.</remarks>
internal sealed class RowArrivals
{
    private const int ChunkLength = 1 << 16;

    private readonly List<Buffer<int>> _chunks;
    private Buffer<int> _last = new();
    private int _filled;

    public RowArrivals() => _chunks = [_last];

    /// <summary>How many numbers there are.</summary>
    public long Length { get; private set; }

    public void Clear()
    {
        (_last, _filled, Length) = (_chunks[0], 0, 0);
        _last.Clear();
    }

    /// <summary>Room for whole rows of so many numbers, holding anything.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> Extend(int length)
    {
        if (length > ChunkLength - _last.Count && _last.Count > 0)
            StartChunk(length);
        Length += length;
        return _last.Extend(length);
    }

    /// <summary>The rows without their states, each state's from its start on, and the least and the greatest successor.</summary>
    [MethodImpl(Hot.Path)]
    public unsafe int[] ByState(int[] rowStarts, RowShape[] shapes, out int least, out int greatest)
    {
        var (rows, low, high) = (Buffer<int>.Lasting(rowStarts[^1]), int.MaxValue, 0);
        var next = stackalloc int[rowStarts.Length];
        rowStarts.CopyTo(new Span<int>(next, rowStarts.Length));
        for (var chunk = 0; chunk <= _filled; chunk++)
        {
            fixed (int* arrivals = _chunks[chunk].Span, target = rows)
            {
                for (int* from = arrivals, end = arrivals + _chunks[chunk].Count; from < end;)
                {
                    var (state, count) = (*from++, shapes[*from].Count);
                    var to = target + next[state];
                    next[state] += 1 + count;
                    *to++ = *from++;
                    for (var last = to + count; to < last;)
                    {
                        var successor = *to++ = *from++;
                        (low, high) = (Math.Min(low, successor), Math.Max(high, successor));
                    }
                }
            }
        }

        (least, greatest) = (low, high);
        return rows;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void StartChunk(int length)
    {
        if (++_filled == _chunks.Count)
            _chunks.Add(new(Math.Max(length, ChunkLength)));
        (_last = _chunks[_filled]).Clear();
    }
}
