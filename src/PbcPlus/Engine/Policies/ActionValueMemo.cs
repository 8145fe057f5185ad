using System.Runtime.CompilerServices;
using PbcPlus.Engine.Worlds;

namespace PbcPlus.Engine.Policies;

/// <summary>The Q-values of the states that agents have met, by key and question. Threads may share it, and read it with no lock.</summary>
/// <remarks>
/// It is a hash table with linear probing, whose room is all taken at the start. Nothing is ever moved or removed, so once it is full it
/// takes no more. A question is any number that tells apart the rows of one state, such as the step.
/// </remarks>
internal sealed class ActionValueMemo
{
    // The slots take at most 8 MB, and the values 20 MB.
    private const int MostWords = 1 << 20;
    private const int MostValues = 1 << 19;

    // A slot is a header, a question and a key. The header has the end and the count of the slot's values, and is 0 in a free slot.
    private const int KeyOffset = 2;

    private readonly ulong[] _slots;
    private readonly ValuedAction[] _values;
    private readonly int _width;
    private readonly int _mask;
    private int _rowsLeft;
    private int _end = 1;

    /// <param name="rows">How many pairs of listed state and step there are.</param>
    /// <param name="world">The world.</param>
    public ActionValueMemo(double rows, World world)
    {
        // A listed state may stand for many real ones, so a small policy gets room to spare.
        rows = Math.Max(rows, 4096);
        _width = KeyOffset + world.Layout.Words;
        var slots = 1 << (Bits.Length((ulong)Math.Clamp(4 * rows, 2, Math.Max(2, MostWords / _width))) - 1);
        (_slots, _mask, _rowsLeft) = (new ulong[slots * _width], slots - 1, slots / 2);
        _values = new ValuedAction[1 + (int)Math.Min(rows * world.Actions.Length, MostValues)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFind(ulong[] key, int question, out ReadOnlySpan<ValuedAction> values)
    {
        var header = Probe(key, question, out _);
        var (end, count) = ((int)(header >> 32), (int)header);
        values = new(_values, end - count, count);
        return header != 0;
    }

    /// <summary>Remembers a state's values, if there is room.</summary>
    public void TryAdd(ulong[] key, int question, ReadOnlySpan<ValuedAction> values)
    {
        if (!HasRoom(values.Length))
            return;
        lock (_slots)
        {
            if (!HasRoom(values.Length) || Probe(key, question, out var at) != 0)
                return;
            values.CopyTo(new Span<ValuedAction>(_values, _end, values.Length));
            _end += values.Length;
            _rowsLeft--;
            _slots[at + 1] = (ulong)question;
            key.CopyTo(_slots, at + KeyOffset);
            Volatile.Write(ref _slots[at], ((ulong)_end << 32) | (uint)values.Length);
        }
    }

    private bool HasRoom(int count) => _rowsLeft > 0 && count <= _values.Length - _end;

    /// <summary>The header of the slot that has the key and the question, or of the free one where they belong.</summary>
    [MethodImpl(Hot.Path)]
    private ulong Probe(ulong[] key, int question, out int at)
    {
        var hash = (ulong)question << 40;
        foreach (var word in key)
            hash = Bits.Mix(hash, word);
        for (var slot = (int)(hash >> 32); ; slot++)
        {
            at = (slot & _mask) * _width;
            var header = Volatile.Read(ref _slots[at]);
            var differences = _slots[at + 1] ^ (ulong)question;
            for (var word = 0; word < key.Length; word++)
                differences |= _slots[at + KeyOffset + word] ^ key[word];
            if (header == 0 || differences == 0)
                return header;
        }
    }
}
