using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

// The numbers of the hashed solutions depend on the threads, so a policy gets them in the order of their keys.
internal sealed unsafe partial class StateMemo
{
    private const int DigitBits = 11;

    /// <summary>The states in the order of their keys, with their solutions. The memo is of no use afterwards.</summary>
    public MemoTables ToTables(int actionCount, Workers crew, CancellationToken token)
    {
        if (_dense is not null)
            return _dense.ToTables(actionCount, crew, token);
        var (keys, pieceCount) = (new Buffer<ulong>(Count * _layout.Words), (Count / SlotsInPiece) + 1);
        keys.Extend(Count * _layout.Words);
        var sorted = SortedNumbers(keys.Span, token);
        if (_layout.Words > 1)
            crew.Run(pieceCount, (_, piece) => CopyKeys(sorted, piece * SlotsInPiece, keys), token);
        var tables = new MemoTables(new StateTable(_layout, keys), actionCount);
        var values = tables.Values;
        crew.Run(pieceCount, (_, piece) => CopySolutions(sorted, piece * SlotsInPiece, values, tables), token);
        return tables;
    }

    private void CopyKeys(int* sorted, int first, Buffer<ulong> keys)
    {
        var words = _layout.Words;
        for (int place = first, end = Math.Min(first + SlotsInPiece, Count); place < end; place++)
            new Span<ulong>(KeyOf(sorted[place], words), words).CopyTo(keys.Slice(place * words, words));
    }

    /// <summary>Copies the values and the actions for a piece of the sorted numbers, which it overwrites.</summary>
    [MethodImpl(Hot.Path)]
    private void CopySolutions(int* sorted, int first, double[] values, MemoTables tables)
    {
        var numbers = new Span<int>(sorted + first, Math.Min(SlotsInPiece, values.Length - first));
        var (words, largest, error) = (_layout.Words, 0.0, 0.0);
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
        tables.Include(largest, error);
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
}
