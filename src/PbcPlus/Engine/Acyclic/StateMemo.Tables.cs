using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

// The numbers of the solutions depend on the threads, so a policy gets them in the order of their keys.
internal sealed unsafe partial class StateMemo
{
    private const int SlotsInPiece = 1 << 17;
    private const int LeastCopied = 1024;
    private const int DigitBits = 11;

    /// <summary>The keys in rising order, with their values and actions. The memo is of no use afterwards.</summary>
    public Tables ToTables(int actionCount, Workers crew, CancellationToken token)
    {
        var tables = new Tables(new(Count * _words), Buffer<double>.Lasting(Count), new(Count, actionCount));
        tables.Keys.Extend(Count * _words);
        if (_dense is null)
        {
            var numbers = SortedNumbers(token);
            crew.Run((Count / SlotsInPiece) + 1, (_, piece) => CopyHashed(numbers, piece * SlotsInPiece, tables), token);
            return tables;
        }

        var length = SlotsInPiece - (SlotsInPiece % _dense.FirstRow.Length);
        var firsts = new int[(_slots.Length / length) + 2];
        crew.Run(firsts.Length - 1, (_, piece) => firsts[piece + 1] = CountTaken(piece * length, length), token);
        for (var piece = 1; piece < firsts.Length; piece++)
            firsts[piece] += firsts[piece - 1];
        crew.Run(firsts.Length - 1, (_, piece) => CopyDense(piece * length, firsts[piece], firsts[piece + 1], tables), token);
        return tables;
    }

    [MethodImpl(Hot.Path)]
    private int CountTaken(int first, int length)
    {
        var count = 0;
        foreach (var slot in Piece(first, length))
            count += (int)((uint)-slot >> 31);
        return count;
    }

    /// <summary>Copies the states in the rows from some slot on, to the places from one to before another.</summary>
    [MethodImpl(Hot.Path)]
    private void CopyDense(int slot, int first, int end, Tables tables)
    {
        var row = _dense!.FirstRow;
        var numbers = stackalloc int[LeastCopied + row.Length + 1];
        var keys = stackalloc ulong[LeastCopied + row.Length + 1];
        while (first < end)
        {
            var count = 0;
            for (; count < LeastCopied && first + count < end; slot += row.Length)
            {
                // An empty slot is copied too and then overwritten, since a branch on it could not be predicted.
                var slots = _slots.AsSpan(slot, row.Length);
                var rest = _dense.KeyAt(slot);
                for (var at = 0; at < slots.Length; at++)
                {
                    numbers[count] = slots[at];
                    keys[count] = rest | row[at];
                    count += (int)((uint)-slots[at] >> 31);
                }
            }

            new Span<ulong>(keys, count).CopyTo(tables.Keys.Slice(first, count));
            CopySolutions(new(numbers, count), first, tables);
            first += count;
        }
    }

    [MethodImpl(Hot.Path)]
    private void CopyHashed(int[] sorted, int first, Tables tables)
    {
        var numbers = sorted.AsSpan(first, Math.Min(SlotsInPiece, tables.Values.Length - first));
        var keys = tables.Keys.Room;
        for (var at = 0; at < numbers.Length; at++)
        {
            for (var word = 0; word < _words; word++)
                keys[((first + at) * _words) + word] = WordOf(numbers[at], word);
        }

        CopySolutions(numbers, first, tables);
    }

    /// <summary>Copies the values and the actions for some numbers, which it overwrites.</summary>
    [MethodImpl(Hot.Path)]
    private void CopySolutions(Span<int> numbers, int first, Tables tables)
    {
        var (values, largest, error) = (tables.Values, 0.0, 0.0);
        for (var at = 0; at < numbers.Length; at++)
        {
            Hot.Prefetch(ref this[numbers[Math.Min(at + Ahead, numbers.Length - 1)]]);
            ref var solution = ref this[numbers[at]];
            values[first + at] = solution.Value;
            numbers[at] = solution.Action;
            largest = Math.Abs(solution.Value) > largest ? Math.Abs(solution.Value) : largest;
            error = solution.Error > error ? solution.Error : error;
        }

        tables.Actions.Set(first, numbers);
        lock (tables)
        {
            tables.Largest = Math.Max(tables.Largest, largest);
            tables.Error = Math.Max(tables.Error, error);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong WordOf(int number, int word) => _keys[number >> ChunkBits][((number & (ChunkSize - 1)) * _words) + word];

    /// <summary>The numbers in the order of their keys, by a radix sort from the least significant digit.</summary>
    [MethodImpl(Hot.Path)]
    private int[] SortedNumbers(CancellationToken token)
    {
        var (numbers, spareNumbers) = (new int[Count], _slots);
        var (column, spareColumn) = (new ulong[numbers.Length], new ulong[numbers.Length]);
        for (int chunk = 1, place = 0; chunk < _chunkCount; chunk++)
        {
            for (int at = 0, count = CountIn(chunk); at < count; at++)
                numbers[place++] = (chunk << ChunkBits) + at;
        }

        for (var word = _words - 1; word >= 0; word--)
        {
            var varying = 0UL;
            for (var place = 0; place < column.Length; place++)
            {
                column[place] = WordOf(numbers[place], word);
                varying |= column[place] ^ column[0];
            }

            for (; varying != 0; varying &= ~(((1UL << DigitBits) - 1) << Bits.Lowest(varying)))
            {
                token.ThrowIfCancellationRequested();
                SortByDigit(Bits.Lowest(varying), column, numbers, spareColumn, spareNumbers);
                (column, spareColumn) = (spareColumn, column);
                (numbers, spareNumbers) = (spareNumbers, numbers);
            }
        }

        return numbers;
    }

    [MethodImpl(Hot.Path)]
    private static void SortByDigit(int shift, ulong[] column, int[] numbers, ulong[] sortedColumn, int[] sortedNumbers)
    {
        const int Mask = (1 << DigitBits) - 1;
        var places = new int[Mask + 2];
        foreach (var word in column)
            places[((int)(word >> shift) & Mask) + 1]++;
        for (var digit = 1; digit < places.Length; digit++)
            places[digit] += places[digit - 1];
        for (var at = 0; at < column.Length; at++)
        {
            var place = places[(int)(column[at] >> shift) & Mask]++;
            sortedColumn[place] = column[at];
            sortedNumbers[place] = numbers[at];
        }
    }

    public sealed record Tables(Buffer<ulong> Keys, double[] Values, ActionTable Actions)
    {
        /// <summary>The greatest magnitude of a value.</summary>
        public double Largest { get; set; }

        /// <summary>The greatest bound on an error.</summary>
        public double Error { get; set; }
    }
}
