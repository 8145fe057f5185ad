using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>A condition on a state's key. Threads may share it.</summary>
internal sealed class StateTest(Expr condition, KeyLayout layout, int exprCount)
{
    private readonly Interpreter _interpreter = new(layout, exprCount, 0);

    public bool Holds(Span<ulong> key)
    {
        lock (_interpreter)
        {
            _interpreter.Load(key);
            return _interpreter.Holds(condition);
        }
    }

    /// <summary>For each of a table's states, whether it holds there.</summary>
    public bool[] HoldsIn(StateTable states)
    {
        var holds = new bool[states.Count];
        if (!condition.HasStratum || condition.HasSwitch)
        {
            for (var state = 0; state < holds.Length; state++)
                holds[state] = Holds(states[state]);
            return holds;
        }

        // A stratum costs as much for one row as for a column.
        var machine = new ColumnMachine(layout, exprCount, 0, new Budget(CompileOptions.Passed, CancellationToken.None));
        var rows = Enumerable.Range(0, ColumnMachine.Rows).ToArray();
        for (var first = 0; first < holds.Length; first += rows.Length)
        {
            var count = Math.Min(rows.Length, holds.Length - first);
            machine.Load(states.Keys(first, count), rows.AsSpan(0, count));
            machine.StartOutcome();
            var where = machine.Where(condition);
            for (var row = where.NextSet(0); row < count; row = where.NextSet(row + 1))
                holds[first + row] = true;
        }

        return holds;
    }
}
