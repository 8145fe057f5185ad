using System.Runtime.InteropServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Hands out memory that never moves and holds anything, and frees it all when disposed. Threads may share it.</summary>
/// <remarks>A table that has been outgrown is given back at once, where an array would wait for a full garbage collection.</remarks>
internal sealed unsafe class ScratchMemory(Budget budget) : IDisposable
{
    // Each block starts with its size, and with its neighbours in a list of them all.
    private readonly object _gate = new();
    private Header* _latest;

    /// <exception cref="LimitExceededException">The budget has too few bytes left.</exception>
    public void* Take(long bytes)
    {
        budget.AddBytes(bytes);
        var block = (Header*)Marshal.AllocHGlobal(checked((nint)(sizeof(Header) + bytes)));
        lock (_gate)
        {
            *block = new() { Bytes = bytes, Earlier = _latest };
            if (_latest != null)
                _latest->Later = block;
            _latest = block;
        }

        return block + 1;
    }

    /// <summary>Frees a block, unless it is null.</summary>
    public void Free(void* memory)
    {
        if (memory == null)
            return;
        var block = (Header*)memory - 1;
        budget.AddBytes(-block->Bytes);
        lock (_gate)
        {
            if (block->Earlier != null)
                block->Earlier->Later = block->Later;
            if (block->Later != null)
                block->Later->Earlier = block->Earlier;
            else
                _latest = block->Earlier;
        }

        Marshal.FreeHGlobal((nint)block);
    }

    /// <summary>Moves the first bytes of a block to a new one of another size.</summary>
    public void* Resize(void* memory, long kept, long bytes)
    {
        var resized = Take(bytes);
        Buffer.MemoryCopy(memory, resized, bytes, kept);
        Free(memory);
        return resized;
    }

    public void Dispose()
    {
        while (_latest != null)
        {
            var block = _latest;
            _latest = block->Earlier;
            Marshal.FreeHGlobal((nint)block);
        }
    }

    [StructLayout(LayoutKind.Sequential, Size = 32)]
    private struct Header
    {
        public long Bytes;
        public Header* Earlier;
        public Header* Later;
    }
}
