using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Relaxing;

/// <summary>What is projected: the operators and the goal over variables, of which each is a fluent or a mutex group.</summary>
/// <remarks>
/// A group takes the number of its first fluent. Its value is the position of the true member, from 1, or 0 if there is none. A pattern
/// with only some of a group would learn little, and one with all of it as fluents would be far too large.
/// </remarks>
internal sealed class FactoredTask
{
    private readonly KeyField[] _fields;

    // For each fluent: its variable, and its position in its group, from 1, or 0 if it is in none.
    private readonly int[] _variables;
    private readonly int[] _positions;

    /// <param name="split">The operators over the fluents.</param>
    /// <param name="task">The step and the goal.</param>
    /// <param name="starts">The keys of the states to start from.</param>
    /// <param name="mostGroupValues">No group has more values. Groups hold only in the states that the starts lead to.</param>
    public FactoredTask(OperatorSplitter split, GoalTask task, ulong[][] starts, int mostGroupValues)
    {
        _fields = task.Function.Layout.Fields;
        ValueCounts = (int[])task.ValueCounts.Clone();
        IsHidden = split.IsHidden;
        _variables = new int[ValueCounts.Length];
        _positions = new int[ValueCounts.Length];
        var isBoolean = new bool[ValueCounts.Length];
        for (var fluent = 0; fluent < _variables.Length; fluent++)
        {
            _variables[fluent] = fluent;
            isBoolean[fluent] = ValueCounts[fluent] == 2 && !IsHidden[fluent];
        }

        var groups = new MutexGroups(split.Operators, isBoolean, Array.ConvertAll(starts, ValuesOf)).Find(mostGroupValues);
        foreach (var group in groups)
        {
            ValueCounts[group[0]] = group.Count + 1;
            for (var i = 0; i < group.Count; i++)
                (_variables[group[i]], _positions[group[i]]) = (group[0], i + 1);
        }

        Operators = groups.Count == 0 ? split.Operators : split.Operators.ConvertAll(OverVariables);
        Goals = groups.Count == 0 ? split.Goals : split.Goals.ConvertAll(OverVariables);
        Starts = Array.ConvertAll(starts, ValuesOf);
    }

    public int[] ValueCounts { get; }

    /// <inheritdoc cref="OperatorSplitter.IsHidden"/>
    public bool[] IsHidden { get; }

    public List<SplitOperator> Operators { get; }

    /// <inheritdoc cref="OperatorSplitter.Goals"/>
    public List<SplitOperator> Goals { get; }

    /// <summary>For each start, the values of the variables.</summary>
    public int[][] Starts { get; }

    /// <summary>Writes the values of the variables in a state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(Span<ulong> key, int[] values)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = 0;
        foreach (ref readonly var field in _fields.AsSpan())
            values[_variables[field.Fluent]] += field.Read(key) * Math.Max(1, _positions[field.Fluent]);
    }

    private int[] ValuesOf(ulong[] key)
    {
        var values = new int[_variables.Length];
        Read(key, values);
        return values;
    }

    private SplitOperator OverVariables(SplitOperator op)
    {
        var effects = new List<FluentEffect>();
        var outcomes = op.Probabilities.Length;
        foreach (var effect in op.Effects)
        {
            var variable = _variables[effect.Fluent];
            if (_positions[effect.Fluent] == 0)
                effects.Add(effect);
            else if (!effects.Exists(known => known.Fluent == variable))
                effects.Add(OnGroup(variable, Array.FindAll(op.Effects, each => _variables[each.Fluent] == variable), outcomes));
        }

        return new SplitOperator(op.Cost, op.Probabilities, effects.ToArray());
    }

    /// <summary>Joins the effects on some members. A value that would make two of them true cannot occur, and so is barred.</summary>
    [MethodImpl(Hot.Path)]
    private FluentEffect OnGroup(int variable, FluentEffect[] members, int outcomes)
    {
        var next = new int[ValueCounts[variable] * outcomes];
        for (var value = 0; value < ValueCounts[variable]; value++)
        {
            var isBarred = false;
            for (var outcome = 0; outcome < outcomes; outcome++)
            {
                var (kept, raised) = (value, 0);
                foreach (var member in members)
                {
                    var position = _positions[member.Fluent];
                    var after = member.Next[(position == value ? outcomes : 0) + outcome];
                    isBarred |= after == FluentEffect.Barred || (after == 1 && raised != 0);
                    kept = position == value ? 0 : kept;
                    raised = after == 1 ? position : raised;
                }

                isBarred |= kept != 0 && raised != 0;
                next[(value * outcomes) + outcome] = kept + raised;
            }

            for (var outcome = 0; outcome < outcomes && isBarred; outcome++)
                next[(value * outcomes) + outcome] = FluentEffect.Barred;
        }

        return new FluentEffect(variable, next, outcomes);
    }
}
