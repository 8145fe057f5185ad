using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Relaxing;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Search;

/// <summary>Where a <see cref="RowCache"/> has one action's rows, by the values of the fluents that the action reads or writes.</summary>
/// <remarks>A fluent that must have one value is compared with that instead, which is quicker and keeps the table small.</remarks>
internal sealed class RowTable
{
    /// <summary>How many entries it takes.</summary>
    public readonly double Size = 1;

    /// <summary>The entries, once the action has earned them.</summary>
    public int[]? Links;

    /// <summary>How often the action was worked out before that.</summary>
    public long Misses;

    private readonly KeyField[] _fields;

    // The bits of a key that must have given values, in the words that have any.
    private readonly int[] _testedWords;
    private readonly ulong[] _tested;
    private readonly ulong[] _wanted;

    public RowTable(GoalTask task, int action)
    {
        var layout = task.Function.Layout;
        var (fluents, words, tested) = (new HashSet<int>(), new List<int>(), new List<int>());
        _tested = new ulong[layout.Words];
        _wanted = new ulong[layout.Words];
        foreach (var requirement in task.RequirementsOf(action))
        {
            fluents.UnionWith(task.ReadsOf(requirement.Condition));
            if (ValueRequiredBy(requirement) is not (>= 0 and var value))
                continue;
            var field = layout.FieldOfKeyed(requirement.Condition.OnlyVariable!.Index);
            if (_tested[field.Word] == 0)
                words.Add(field.Word);
            _tested[field.Word] |= field.Mask;
            field.Write(_wanted, value);
            tested.Add(field.Fluent);
        }

        foreach (var part in task.Function.Actions[action].Parts)
        {
            foreach (var condition in GoalTask.ConditionsOf(part))
                fluents.UnionWith(task.ReadsOf(condition));
            foreach (var result in part.Results)
                fluents.UnionWith(task.ReadsOf(result.Expr));
            foreach (var value in part.Values)
                fluents.Add(value.Field.Fluent);
        }

        fluents.ExceptWith(tested);
        _testedWords = words.ToArray();
        _fields = new KeyField[fluents.Count];
        var count = 0;
        foreach (var fluent in fluents)
        {
            _fields[count] = layout.FieldOfKeyed(fluent);
            Size *= 1L << _fields[count++].Width;
        }
    }

    /// <summary>Whether the action is plainly unavailable. The entries are only for the other states.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsRuledOut(ulong[] key)
    {
        foreach (var word in _testedWords)
        {
            if ((key[word] & _tested[word]) != _wanted[word])
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int IndexOf(ulong[] key)
    {
        var index = 0;
        foreach (ref readonly var field in _fields.AsSpan())
            index = (index << field.Width) | field.Read(key);
        return index;
    }

    /// <summary>The one value that a requirement plainly allows a fluent; negative if it is no such requirement.</summary>
    private static int ValueRequiredBy(Requirement requirement) => requirement.Condition switch
    {
        { Kind: ExprKind.Fluent, IsTruth: true } => requirement.Truth ? 1 : 0,
        { Kind: ExprKind.Binary, Operator: Operator.Equal, A.Kind: ExprKind.Fluent, B: { IsLiteral: true, IsInteger: true } value }
            when requirement.Truth => (int)value.Bounds.Low,
        _ => -1,
    };
}
