using System.Numerics;
using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>
/// A transition matrix over inner states. Applying it gives, for each state, the expected value of its successor. Immutable.
/// </summary>
/// <remarks>Where the action is not allowed, it gives some finite number.</remarks>
internal abstract unsafe class VectorMove
{
    /// <summary>How many places before and after its room a result may be written over.</summary>
    public const int Padding = 16;

    /// <summary>Whether some inner state can lead to itself.</summary>
    public bool Stays { get; init; }

    /// <summary>About how many numbers it reads for one state, beyond the result itself.</summary>
    public virtual int Cost => 1;

    /// <summary>The result for a range of states, from its first. It is either in the room given, or a part of the source.</summary>
    public abstract double* Apply(double* source, int first, int end, double* room);

    /// <summary>
    /// The quickest form of a move with one successor for each state, or -1 where there is none. Null if it moves nothing.
    /// </summary>
    [MethodImpl(Hot.Path)]
    public static VectorMove? Of(int[] targets)
    {
        var (offset, isFirst, isShift, stays) = (0, true, true, false);
        for (var state = 0; state < targets.Length; state++)
        {
            if (targets[state] < 0)
            {
                targets[state] = 0;
                continue;
            }

            if (isFirst)
                (offset, isFirst) = (targets[state] - state, false);
            isShift &= targets[state] - state == offset;
            stays |= targets[state] == state;
        }

        return !isShift ? new Gather(targets) { Stays = stays } : offset == 0 ? null : new Shift(offset);
    }
}

/// <summary>
/// Each state leads to the one that is so many places on. The caller keeps to the states for which there is such a place.
/// </summary>
internal sealed unsafe class Shift(int offset) : VectorMove
{
    public int Offset => offset;

    public override int Cost => 0;

    public override double* Apply(double* source, int first, int end, double* room) => source + first + offset;
}

/// <summary>Each state leads to one other.</summary>
internal sealed unsafe class Gather(int[] targets) : VectorMove
{
    [MethodImpl(Hot.Path)]
    public override double* Apply(double* source, int first, int end, double* room)
    {
        fixed (int* all = targets)
        {
            var some = all + first;
            for (nint i = 0; i < end - first; i++)
                room[i] = source[some[i]];
        }

        return room;
    }
}

/// <summary>A matrix in compressed sparse rows.</summary>
internal sealed unsafe class SparseMove(int[] starts, int[] targets, double[] probabilities) : VectorMove
{
    public override int Cost => 2 + (targets.Length / starts.Length);

    [MethodImpl(Hot.Path)]
    public override double* Apply(double* source, int first, int end, double* room)
    {
        fixed (int* columns = targets)
        fixed (double* weights = probabilities)
        {
            nint at = starts[first];
            for (var row = first; row < end; row++)
            {
                var sum = 0.0;
                for (nint last = starts[row + 1]; at < last; at++)
                    sum += weights[at] * source[columns[at]];
                room[row - first] = sum;
            }
        }

        return room;
    }
}

/// <summary>
/// A matrix whose neighbouring rows have mostly the same columns, as where a random amount is added. It is kept in dense strips.
/// </summary>
internal sealed unsafe class BandedMove : VectorMove
{
    // At most so many places of a strip may be kept for each that is not 0.
    private const int MostWaste = 4;

    private readonly Buffer<int> _starts = new();
    private readonly Buffer<int> _columns = new();
    private double[] _weights = [];

    public override int Cost => 2 + (_columns.Count / _starts.Count / Vector<double>.Count);

    /// <summary>Two vectors' worth of rows, so that two sums are under way at once.</summary>
    private static int Height => 2 * Vector<double>.Count;

    /// <summary>
    /// Null where the strips would be mostly empty. Each row's targets must be in rising order, so that the sums are the same.
    /// </summary>
    public static BandedMove? TryMake(int[] starts, int[] targets, double[] probabilities, bool stays)
    {
        var (move, rows) = (new BandedMove { Stays = stays }, starts.Length - 1);
        move._starts.Add(0);
        for (var first = 0; first < rows; first += Height)
        {
            var columns = targets.AsSpan(starts[first]..starts[Math.Min(rows, first + Height)]).ToArray();
            Array.Sort(columns);
            for (var i = 0; i < columns.Length; i++)
            {
                if (i == 0 || columns[i] != columns[i - 1])
                    move._columns.Add(columns[i]);
            }

            move._starts.Add(move._columns.Count);
            if ((long)move._columns.Count * Height > (long)MostWaste * targets.Length)
                return null;
        }

        move._weights = new double[move._columns.Count * Height];
        for (var row = 0; row < rows; row++)
        {
            for (var (at, place) = (starts[row], move._starts[row / Height]); at < starts[row + 1]; at++)
            {
                while (move._columns[place] != targets[at])
                    place++;
                move._weights[(place * Height) + (row % Height)] = probabilities[at];
            }
        }

        return move;
    }

    [MethodImpl(Hot.Path)]
    public override double* Apply(double* source, int first, int end, double* room)
    {
        fixed (int* columns = _columns.Room)
        fixed (double* all = _weights)
        {
            var weights = (Vector<double>*)all;
            var starts = _starts.Room;
            for (var strip = (int)((uint)first / (uint)Height); strip * Height < end; strip++)
            {
                Vector<double> upper = default, lower = default;
                for (nint at = starts[strip], last = starts[strip + 1]; at < last; at++)
                {
                    var value = new Vector<double>(source[columns[at]]);
                    upper += weights[2 * at] * value;
                    lower += weights[(2 * at) + 1] * value;
                }

                var results = (Vector<double>*)(room + (strip * Height) - first);
                results[0] = upper;
                results[1] = lower;
            }
        }

        return room;
    }
}
