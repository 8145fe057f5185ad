using System.Runtime.CompilerServices;

namespace PbcPlus.Formats.Policies;

/// <summary>Collects numbers as a run of bits, the lowest first, in pages.</summary>
internal sealed class BodyWriter
{
    public const int PageSize = 1 << 16;

    private readonly List<ArraySegment<byte>> _full = [];
    private byte[] _page = new byte[PageSize];
    private int _used;
    private ulong _pending;
    private int _pendingBits;

    /// <summary>Writes a number that fits in this many bits, at most 32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(int number, int bits)
    {
        _pending |= (ulong)(uint)number << _pendingBits;
        for (_pendingBits += bits; _pendingBits >= 8; _pendingBits -= 8, _pending >>= 8)
        {
            if (_used == PageSize)
                TurnPage();
            _page[_used++] = (byte)_pending;
        }
    }

    public void Write(int number) => Write(number, 32);

    public void Write(ulong word)
    {
        Write((int)word);
        Write((int)(word >> 32));
    }

    public void Write(double number) => Write(BitsOf(number));

    /// <summary>Fills the last byte with zeros.</summary>
    public void Align() => Write(0, -_pendingBits & 7);

    public List<ArraySegment<byte>> Finish() => [.. _full, new ArraySegment<byte>(_page, 0, _used)];

    /// <summary>A double's bits, with one pattern for NaN whatever the processor made.</summary>
    public static ulong BitsOf(double number) => double.IsNaN(number) ? 0x7FF8000000000000 : (ulong)BitConverter.DoubleToInt64Bits(number);

    /// <summary>The bits given to a number that is below this count. Never 0, so that a file's size limits what it can claim.</summary>
    public static int WidthFor(int count) => Bits.Length((ulong)Math.Max(count - 1, 1));

    private void TurnPage()
    {
        _full.Add(new ArraySegment<byte>(_page));
        (_page, _used) = (new byte[PageSize], 0);
    }
}
