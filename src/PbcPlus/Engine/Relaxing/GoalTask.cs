using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;

namespace PbcPlus.Engine.Relaxing;

/// <summary>A step function as the analyses for a goal read it: what each action needs and reads, and what a run can gain.</summary>
/// <remarks>The function's expressions must give every outcome. For one thread at a time.</remarks>
internal sealed class GoalTask
{
    // By the numbers of expressions: the fluents that they read, and for a precondition, what it requires.
    private readonly int[]?[] _reads;
    private readonly List<Requirement>?[] _requirements;
    private readonly HashSet<Requirement> _ofNoEnd;

    /// <param name="function">The step.</param>
    /// <param name="valueCounts">For each fluent, how many values it has.</param>
    /// <param name="maxGoalReward">Gives the most that arriving in a goal pays, if no other step can gain.</param>
    public GoalTask(StepFunction function, int[] valueCounts, Func<double?> maxGoalReward)
    {
        Function = function;
        ValueCounts = valueCounts;
        _reads = new int[]?[function.ExprCount];
        _requirements = new List<Requirement>?[function.ExprCount];
        NoFailure = Split(function.End, false);
        _ofNoEnd = [.. NoFailure];
        NoFailure.RemoveAll(Split(function.Goal, false).Contains);
        CanGain = Array.Exists(function.Actions, MayGain);
        MaxGain = CanGain ? maxGoalReward() : 0;
    }

    public StepFunction Function { get; }

    public int[] ValueCounts { get; }

    /// <summary>What a state that is no goal must meet, or else it is an end.</summary>
    public List<Requirement> NoFailure { get; }

    /// <summary>Whether some step may pay more than 0.</summary>
    public bool CanGain { get; }

    /// <summary>The most that a whole run can gain, which it does on arriving in a goal; null if other steps may gain.</summary>
    public double? MaxGain { get; }

    public static bool MayGain(ActionFunction action)
    {
        var most = 0.0;
        foreach (var part in action.Parts)
            most += part.Reward.Bounds.High;
        return most > 0;
    }

    /// <summary>Requirements that together say that a condition has this truth value.</summary>
    public static List<Requirement> Split(Expr condition, bool truth)
    {
        var parts = new List<Requirement>();
        new Requirement(condition, truth).Split(parts);
        return parts;
    }

    /// <summary>What an action needs to be available in a state that is no end.</summary>
    public List<Requirement> RequirementsOf(int action)
    {
        var all = new List<Requirement>();
        foreach (var precondition in Function.Actions[action].Preconditions)
            all.AddRange(_requirements[precondition.Id] ??= Split(precondition, false).FindAll(part => !_ofNoEnd.Contains(part)));
        return all;
    }

    /// <summary>What else decides which outcomes a part has, and how likely they are.</summary>
    public static List<Expr> ConditionsOf(ActionPart part)
    {
        List<Expr> conditions = [part.Forbidden, part.Impossible, part.Failed];
        foreach (var draw in part.Draws)
            conditions.AddRange(draw.IsFixed ? [] : draw.Parameters);
        return conditions;
    }

    /// <summary>The fluents that an expression reads.</summary>
    public int[] ReadsOf(Expr expr) => _reads[expr.Id] ?? FindReads(expr);

    private int[] FindReads(Expr root)
    {
        var found = new HashSet<Expr>();
        root.Collect(found, expr => (expr.Inputs & Inputs.State) != 0);
        var fluents = new List<int>();
        foreach (var expr in found)
        {
            if (expr.Kind == ExprKind.Fluent)
                fluents.Add(expr.Index);
        }

        return _reads[root.Id] = fluents.ToArray();
    }
}
