using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Factored;

/// <summary>What one action, or a family that shares its expressions, does, in the smallest clauses that can be worked out apart.</summary>
internal sealed class ActionClauses(ExprReader reader, Allowance allowance)
{
    public ExprReader Reader => reader;

    /// <summary>The numbers of the actions.</summary>
    public List<int> Actions { get; } = [];

    /// <summary>The next values of the fluents that can change.</summary>
    public List<Clause> Values { get; } = [];

    public List<Clause> Rewards { get; } = [];

    public List<Clause> Conditions { get; } = [];

    /// <summary>Null if an expression is deep, or the draws are too many.</summary>
    public static ActionClauses? Of(ActionFunction action, StepFunction function, Allowance allowance)
    {
        var (draws, results) = (new List<DrawCases>(), new List<StepResult>());
        var isDeep = action.Unavailable.IsDeep || function.End.IsDeep;
        foreach (var part in action.Parts)
        {
            draws.AddRange(part.Draws);
            results.AddRange(part.Results);
        }

        if (isDeep || draws.Count > ExprReader.MostDraws || results.Exists(result => result.Expr.IsDeep)
            || draws.Exists(draw => Array.Exists(draw.Probabilities, probability => probability.IsDeep)))
            return null;
        var clauses = new ActionClauses(new(function.Layout, [.. draws]), allowance);
        clauses.AddCondition(action.Unavailable, Verdict.Unavailable);
        clauses.AddCondition(function.End, Verdict.Unavailable);
        foreach (var result in results)
            clauses.Add(result);
        return clauses;
    }

    /// <summary>The conditions on a state alone: that it is an end, or is none at all. Null if one is deep.</summary>
    public static ActionClauses? OfState(StepGraph graph, Allowance allowance)
    {
        var clauses = new ActionClauses(new(graph.Layout, []), allowance);
        if (graph.End.IsDeep || graph.AlreadyFalse.Any(broken => broken.IsDeep))
            return null;
        clauses.AddCondition(graph.End, Verdict.Unavailable);
        foreach (var broken in graph.AlreadyFalse)
            clauses.AddCondition(broken, Verdict.NotAState);
        return clauses;
    }

    private void Add(StepResult result)
    {
        switch (result.Kind)
        {
            case ResultKind.Value:
                Values.Add(new(result.Expr, reader, allowance) { Field = result.Field });
                break;
            case ResultKind.Reward:
                AddReward(result.Expr, factor: 1);
                break;
            case ResultKind.Precondition or ResultKind.Forbidden:
                AddCondition(result.Expr, Verdict.Forbidden);
                break;
            default:
                AddCondition(result.Expr, result.Kind == ResultKind.Failed ? Verdict.Failed : Verdict.Irregular);
                break;
        }
    }

    private void AddReward(Expr expr, double factor)
    {
        var canSplit = expr.Kind == ExprKind.Binary && Rewards.Count < ExprReader.MostTerms && !ReadAlike(expr.A, expr.B);
        if (canSplit && expr.Operator is Operator.Add or Operator.Net or Operator.Subtract)
        {
            AddReward(expr.A, factor);
            AddReward(expr.B, expr.Operator == Operator.Subtract ? -factor : factor);
        }
        else if (canSplit && expr is { Operator: Operator.Multiply, B.IsLiteral: true })
        {
            AddReward(expr.A, factor * expr.B.Bounds.Low);
        }
        else
        {
            Rewards.Add(new(expr, reader, allowance) { Factor = factor });
        }
    }

    private void AddCondition(Expr expr, Verdict verdict)
    {
        if (expr is { Kind: ExprKind.If, B: { IsLiteral: true, IsFalse: false } } && Conditions.Count < ExprReader.MostTerms
            && !ReadAlike(expr.A, expr.C))
        {
            AddCondition(expr.A, verdict);
            AddCondition(expr.C, verdict);
        }
        else if (!expr.IsFalse)
        {
            Conditions.Add(new(expr, reader, allowance) { Verdict = verdict });
        }
    }

    /// <summary>Whether two operands read the same one fluent and the same draws, so that nothing is gained by parting them.</summary>
    private bool ReadAlike(Expr one, Expr other) =>
        reader.Read(one) is var reading && reading == reader.Read(other) && reader.IsOneFluent(reading.Bits);
}
