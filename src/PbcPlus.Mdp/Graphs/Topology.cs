using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>States, their rows and where those lead: all that a graph search needs. Every state has at least one row.</summary>
internal abstract class Topology
{
    private (int[] Starts, int[] Rows)? _predecessors;

    /// <summary>For each state and one more, its first row.</summary>
    public required int[] RowStarts { get; init; }

    public required int[] Owners { get; init; }

    public int StateCount => RowStarts.Length - 1;

    public int RowCount => Owners.Length;

    public abstract Span<int> TargetsOf(int row);

    public abstract Span<double> ProbabilitiesOf(int row);

    /// <summary>The probability that the row ends the run.</summary>
    public abstract double StopProbability(int row);

    /// <summary>Whether the row can leave its state, or end the run. One that cannot is a loop.</summary>
    public abstract bool Moves(int row);

    /// <summary>A policy, that is a row for each state, which takes the first.</summary>
    public int[] FirstRows() => RowStarts[..^1];

    /// <summary>The rows of other states that can lead to this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> RowsInto(int state)
    {
        var (starts, rows) = _predecessors ??= FindPredecessors();
        return rows.AsSpan(starts[state], starts[state + 1] - starts[state]);
    }

    /// <summary>Whether one of a row's targets is marked.</summary>
    public bool CanEnter(int row, bool[] states)
    {
        foreach (var target in TargetsOf(row))
        {
            if (states[target])
                return true;
        }

        return false;
    }

    public bool[] RowsWhere(Func<int, bool> holds) => Mark(RowCount, holds);

    public bool[] StatesWhere(Func<int, bool> holds) => Mark(StateCount, holds);

    private static bool[] Mark(int count, Func<int, bool> holds)
    {
        var marks = new bool[count];
        for (var i = 0; i < count; i++)
            marks[i] = holds(i);
        return marks;
    }

    [MethodImpl(Hot.Path)]
    private (int[], int[]) FindPredecessors()
    {
        var starts = new int[StateCount + 2];
        for (var row = 0; row < RowCount; row++)
        {
            foreach (var target in TargetsOf(row))
                starts[target + 2] += target == Owners[row] ? 0 : 1;
        }

        for (var i = 2; i < starts.Length; i++)
            starts[i] += starts[i - 1];
        var rows = new int[starts[^1]];
        for (var row = 0; row < RowCount; row++)
        {
            foreach (var target in TargetsOf(row))
            {
                if (target != Owners[row])
                    rows[starts[target + 1]++] = row;
            }
        }

        return (starts, rows);
    }
}
