using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Acyclic;

// The numbers of the solutions depend on the threads, so a policy gets them in the order of their keys.
internal sealed unsafe partial class StateMemo
{
    private const int LeastCopied = 1024;
    private const int DigitBits = 11;

    /// <summary>The keys in rising order, with their values and actions. The memo is of no use afterwards.</summary>
    public Tables ToTables(int actionCount, Workers crew, CancellationToken token)
    {
        var tables = new Tables(new(Count * _layout.Words), Buffer<double>.Lasting(Count), new(Count, actionCount));
        tables.Keys.Extend(Count * _layout.Words);
        if (_dense is null)
        {
            var numbers = SortedNumbers(tables.Keys.Span, token);
            crew.Run((Count / SlotsInPiece) + 1, (_, piece) => CopyHashed(numbers, piece * SlotsInPiece, tables), token);
            return tables;
        }

        var (taken, firsts) = (new ulong[(_slotCount / 64) + 1], new int[(_slotCount / SlotsInPiece) + 2]);
        crew.Run(firsts.Length - 1, (_, piece) => firsts[piece + 1] = MarkTaken(piece * SlotsInPiece, taken), token);
        for (var piece = 1; piece < firsts.Length; piece++)
            firsts[piece] += firsts[piece - 1];
        crew.Run(firsts.Length - 1, (_, piece) => CopyDense(piece * SlotsInPiece, taken, firsts[piece], firsts[piece + 1], tables), token);
        return tables;
    }

    /// <summary>Sets a bit for each slot of a piece that has a state, and returns how many those are.</summary>
    [MethodImpl(Hot.Path)]
    private int MarkTaken(int first, ulong[] taken)
    {
        var count = 0;
        for (var end = Math.Min(first + SlotsInPiece, _slotCount); first < end; first += 64)
        {
            var word = 0UL;
            for (int* start = _slots + first, slot = _slots + Math.Min(first + 64, end) - 1; slot >= start; slot--)
                word = (2 * word) + ((uint)-*slot >> 31);
            taken[first / 64] = word;
            count += Bits.Count(word);
        }

        return count;
    }

    /// <summary>Copies the states from some slot on, to the places from one to before another.</summary>
    [MethodImpl(Hot.Path)]
    private void CopyDense(int firstSlot, ulong[] taken, int first, int end, Tables tables)
    {
        var (row, keys) = (_dense!.FirstRow, tables.Keys.Room);
        var (rowStart, rest) = (-row.Length, 0UL);
        var numbers = stackalloc int[LeastCopied + 64];
        for (var word = firstSlot / 64; first < end;)
        {
            var count = 0;
            for (; count < LeastCopied && first + count < end; word++)
            {
                for (var left = taken[word]; left != 0; left &= left - 1)
                {
                    var slot = (word * 64) + Bits.Lowest(left);
                    if (slot - rowStart >= row.Length)
                    {
                        rowStart = slot - (slot % row.Length);
                        rest = _dense.KeyAt(rowStart);
                    }

                    keys[first + count] = rest | row[slot - rowStart];
                    numbers[count++] = _slots[slot];
                }
            }

            CopySolutions(new(numbers, count), first, tables);
            first += count;
        }
    }

    private void CopyHashed(int* sorted, int first, Tables tables)
    {
        var numbers = new Span<int>(sorted + first, Math.Min(SlotsInPiece, tables.Values.Length - first));
        var words = _layout.Words;
        for (var at = 0; words > 1 && at < numbers.Length; at++)
            new Span<ulong>(KeyOf(numbers[at], words), words).CopyTo(tables.Keys.Slice((first + at) * words, words));
        CopySolutions(numbers, first, tables);
    }

    /// <summary>Copies the values and the actions for some numbers, which it overwrites.</summary>
    [MethodImpl(Hot.Path)]
    private void CopySolutions(Span<int> numbers, int first, Tables tables)
    {
        var (values, words) = (tables.Values, _layout.Words);
        var (largest, error) = (0.0, 0.0);
        for (var at = 0; at < numbers.Length; at++)
        {
            Cache.Prefetch(ref *At(numbers[Math.Min(at + Ahead, numbers.Length - 1)], words));
            var solution = *At(numbers[at], words);
            values[first + at] = solution.Value;
            numbers[at] = solution.Action;
            largest = RowBackup.Larger(Math.Abs(solution.Value), largest);
            error = RowBackup.Larger(solution.Error, error);
        }

        tables.Actions.Set(first, numbers);
        lock (tables)
        {
            tables.Largest = Math.Max(tables.Largest, largest);
            tables.Error = Math.Max(tables.Error, error);
        }
    }

    /// <summary>The numbers in the order of their keys, by a radix sort from the least significant digit.</summary>
    /// <param name="keys">Serves as scratch space. Keys of one word are left in it, in order.</param>
    /// <param name="token">Stops the work.</param>
    [MethodImpl(Hot.Path)]
    private int* SortedNumbers(Span<ulong> keys, CancellationToken token)
    {
        var (count, words) = (Count, _layout.Words);
        int* numbers = (int*)_memory.Take((long)count * sizeof(int)), spareNumbers = _slots;
        for (int chunk = 1, place = 0; chunk < _chunkCount; chunk++)
        {
            for (int at = 0, end = CountIn(chunk); at < end; at++)
                numbers[place++] = (chunk << ChunkBits) + at;
        }

        var scratch = (ulong*)_memory.Take((long)count * sizeof(ulong));
        fixed (ulong* target = keys)
        {
            ulong* column = target, spareColumn = scratch;
            for (var word = words - 1; word >= 0; word--)
            {
                var varying = 0UL;
                for (var place = 0; place < count; place++)
                {
                    column[place] = KeyOf(numbers[place], words)[word];
                    varying |= column[place] ^ column[0];
                }

                for (; varying != 0; varying &= ~(((1UL << DigitBits) - 1) << Bits.Lowest(varying)))
                {
                    token.ThrowIfCancellationRequested();
                    SortByDigit(Bits.Lowest(varying), count, column, numbers, spareColumn, spareNumbers);
                    var (oldColumn, oldNumbers) = ((nint)column, (nint)numbers);
                    column = spareColumn;
                    numbers = spareNumbers;
                    spareColumn = (ulong*)oldColumn;
                    spareNumbers = (int*)oldNumbers;
                }
            }

            if (column != target)
                new Span<ulong>(column, count).CopyTo(keys);
        }

        _memory.Free(scratch);
        _memory.Free(spareNumbers);
        return numbers;
    }

    [MethodImpl(Hot.Path)]
    private static void SortByDigit(int shift, int count, ulong* column, int* numbers, ulong* sortedColumn, int* sortedNumbers)
    {
        const int Mask = (1 << DigitBits) - 1;
        var places = new int[Mask + 2];
        for (var at = 0; at < count; at++)
            places[((int)(column[at] >> shift) & Mask) + 1]++;
        for (var digit = 1; digit < places.Length; digit++)
            places[digit] += places[digit - 1];
        for (var at = 0; at < count; at++)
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
