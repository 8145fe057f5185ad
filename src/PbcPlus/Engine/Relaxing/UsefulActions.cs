using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Relaxing;

/// <summary>Finds the actions and the fluents that can help to reach a goal from any state, by backward relevance analysis.</summary>
/// <remarks>
/// <para>
/// Each fluent gets an order: more is at least as good, less is, only the same value is, or any value is as good as any other. A state
/// dominates another if it is at least as good in every fluent. The orders are made just strict enough for dominance to be a simulation
/// (Torralba and Hoffmann, 2015): under the same draws, the better state can do each useful action that the worse one can, earns no less,
/// and stays the better.
/// </para>
/// <para>
/// An action is useful if it can make some fluent better, or can gain. Any other leads only to dominated states, so a policy can leave it
/// out and lose neither probability nor reward. So an action that only uses up a resource is dropped, unless having less can ever help.
/// </para>
/// </remarks>
internal sealed class UsefulActions
{
    private readonly GoalTask _task;
    private readonly bool _countsRewards;
    private readonly Better[] _ofFluents;

    // By the numbers of expressions, how each must compare between a state and one that it dominates.
    private readonly Better[] _ofExprs;
    private readonly Stack<Expr> _pending = new();
    private readonly List<Write>?[] _writes;

    /// <param name="task">The step and the goal.</param>
    /// <param name="countsRewards">Whether rewards matter, or only the probability of a goal.</param>
    /// <param name="keepsAll">Whether to take every action and fluent for useful.</param>
    public UsefulActions(GoalTask task, bool countsRewards, bool keepsAll)
    {
        var function = task.Function;
        _task = task;
        _countsRewards = countsRewards;
        _ofFluents = new Better[task.ValueCounts.Length];
        _ofExprs = new Better[function.ExprCount];
        _writes = new List<Write>?[_ofFluents.Length];
        IsUseful = new bool[function.Actions.Length];
        Mask = new ulong[function.Layout.Words];
        if (keepsAll)
            Array.Fill(IsUseful, true);
        else
            Analyse();
        foreach (var field in function.Layout.Fields)
        {
            if (!keepsAll && _ofFluents[field.Fluent] == Better.Any)
                continue;
            _ofFluents[field.Fluent] |= keepsAll ? Better.Same : Better.Any;
            Mask[field.Word] |= field.Mask;
            KeyCount *= task.ValueCounts[field.Fluent];
            FluentCount++;
        }

        foreach (var isUseful in IsUseful)
            ActionCount += isUseful ? 1 : 0;
    }

    /// <summary>Which values are at least as good as a given one.</summary>
    [Flags]
    private enum Better : byte
    {
        Any = 0,
        More = 1,
        Less = 2,
        Same = More | Less,
    }

    /// <summary>For each action, whether it is useful.</summary>
    public bool[] IsUseful { get; }

    /// <summary>The bits of the relevant fluents. States that agree on those have the same probability and the same cost.</summary>
    public ulong[] Mask { get; }

    public int ActionCount { get; }

    public int FluentCount { get; }

    /// <summary>How many combinations of values the relevant fluents have.</summary>
    public double KeyCount { get; } = 1;

    public bool IsRelevant(int fluent) => _ofFluents[fluent] != Better.Any;

    private static Better Reversed(Better better) => better switch { Better.More => Better.Less, Better.Less => Better.More, _ => better };

    /// <summary>Whether a fluent's next value is plainly never above its present one or, for <see cref="Better.Less"/>, below.</summary>
    private static bool NeverImproves(Expr next, int fluent, int highest, Better better, int depth = 8)
    {
        var isMore = better == Better.More;
        if ((next.Kind == ExprKind.Fluent && next.Index == fluent) || (isMore ? next.Bounds.High <= 0 : next.Bounds.Low >= highest))
            return true;
        return depth > 0 && next switch
        {
            { Kind: ExprKind.If } => Holds(next.B) && Holds(next.C),
            { Kind: ExprKind.Binary, Operator: Operator.Min or Operator.Max } =>
                next.Operator == Operator.Min == isMore ? Holds(next.A) || Holds(next.B) : Holds(next.A) && Holds(next.B),
            { Kind: ExprKind.Binary, Operator: Operator.Add or Operator.Subtract } =>
                (next.Operator == Operator.Add == isMore ? next.B.Bounds.High <= 0 : next.B.Bounds.Low >= 0) && Holds(next.A),
            _ => false,
        };

        bool Holds(Expr operand) => NeverImproves(operand, fluent, highest, better, depth - 1);
    }

    private void Analyse()
    {
        var function = _task.Function;
        for (var action = 0; action < IsUseful.Length; action++)
        {
            foreach (var part in function.Actions[action].Parts)
            {
                foreach (var value in part.Values)
                    (_writes[value.Field.Fluent] ??= []).Add(new Write(action, value.Expr));
            }
        }

        // Arriving sooner can forgo a gain, so with gains two states are comparable only if they end at the same time.
        var countsGains = _countsRewards && _task.CanGain;
        Require(function.Goal, countsGains ? Better.Same : Better.More);
        Require(_task.NoFailure);
        for (var action = 0; action < IsUseful.Length && countsGains && _task.MaxGain is null; action++)
        {
            if (GoalTask.MayGain(function.Actions[action]))
                Keep(action);
        }

        while (_pending.TryPop(out var expr))
            PassOn(expr, _ofExprs[expr.Id]);
    }

    private void Require(List<Requirement> requirements)
    {
        foreach (var requirement in requirements)
            Require(requirement.Condition, requirement.Truth ? Better.More : Better.Less);
    }

    /// <summary>Notes that an expression must be at least as good in a state as in any that this dominates.</summary>
    private void Require(Expr expr, Better better)
    {
        if ((expr.Inputs & Inputs.State) == 0 || (better & ~_ofExprs[expr.Id]) == 0)
            return;
        _ofExprs[expr.Id] |= better;
        _pending.Push(expr);
    }

    /// <summary>Requires of the operands what makes an expression monotone.</summary>
    private void PassOn(Expr expr, Better better)
    {
        switch (expr)
        {
            case { Kind: ExprKind.Fluent }:
                Order(expr.Index, better);
                break;
            case { Kind: ExprKind.If }:
                Require(expr.A, expr.B.Bounds.Low >= expr.C.Bounds.High ? better
                    : expr.B.Bounds.High <= expr.C.Bounds.Low ? Reversed(better)
                    : Better.Same);
                Require(expr.B, better);
                Require(expr.C, better);
                break;
            case { Kind: ExprKind.Binary }:
                Require(expr.A, OfOperand(expr.Operator, expr.A, expr.B, better, isFirst: true));
                Require(expr.B, OfOperand(expr.Operator, expr.B, expr.A, better, isFirst: false));
                break;
            default:
                foreach (var operand in expr.Operands())
                    Require(operand, Better.Same);
                break;
        }
    }

    private static Better OfOperand(Operator op, Expr operand, Expr other, Better better, bool isFirst) => op switch
    {
        Operator.Add or Operator.Min or Operator.Max => better,
        Operator.Subtract => isFirst ? better : Reversed(better),
        Operator.Less or Operator.LessOrEqual => isFirst ? Reversed(better) : better,
        Operator.Multiply when other.IsLiteral => other.Bounds.Low >= 0 ? better : Reversed(better),
        Operator.Equal when other.IsLiteral && other.Bounds.Low == operand.Bounds.High => better,
        Operator.Equal when other.IsLiteral && other.Bounds.Low == operand.Bounds.Low => Reversed(better),
        _ => Better.Same,
    };

    private void Order(int fluent, Better better)
    {
        better = _ofFluents[fluent] |= better;
        var highest = _task.ValueCounts[fluent] - 1;
        foreach (var write in _writes[fluent] ?? [])
        {
            if (IsUseful[write.Action])
                Require(write.Next, better);
            else if (better == Better.Same || !NeverImproves(write.Next, fluent, highest, better))
                Keep(write.Action);
        }
    }

    private void Keep(int action)
    {
        IsUseful[action] = true;
        Require(_task.RequirementsOf(action));
        foreach (var part in _task.Function.Actions[action].Parts)
        {
            foreach (var condition in GoalTask.ConditionsOf(part))
                Require(condition, Better.Same);
            Require(part.Reward, _countsRewards ? Better.Same : Better.Any);
            foreach (var value in part.Values)
                Require(value.Expr, _ofFluents[value.Field.Fluent]);
        }
    }

    private sealed record Write(int Action, Expr Next);
}
