using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Factored;

/// <summary>What one action, or a family that shares its expressions, does, in the smallest clauses that can be worked out apart.</summary>
internal sealed class ActionClauses(ExprReader reader, Expr one, Allowance allowance)
{
    public ExprReader Reader => reader;

    public Allowance Allowance => allowance;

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
            || draws.Exists(draw => Array.Exists(draw.Parameters, parameter => parameter.IsDeep)))
            return null;
        var clauses = new ActionClauses(new(function.Layout, [.. draws]), function.One, allowance);
        clauses.AddCondition(action.Unavailable, StepVerdict.Unavailable);
        clauses.AddCondition(function.End, StepVerdict.Unavailable);
        foreach (var result in results)
            clauses.Add(result);
        return clauses;
    }

    /// <summary>The conditions on a state alone: that it is an end, or is none at all. Null if one is deep.</summary>
    public static ActionClauses? OfState(StepGraph graph, Expr one, Allowance allowance)
    {
        var clauses = new ActionClauses(new(graph.Layout, []), one, allowance);
        if (graph.End.IsDeep || graph.AlreadyFalse.Any(broken => broken.IsDeep))
            return null;
        clauses.AddCondition(graph.End, StepVerdict.Unavailable);
        foreach (var broken in graph.AlreadyFalse)
            clauses.AddCondition(broken, StepVerdict.NotAState);
        return clauses;
    }

    /// <summary>Whether the terms of a sum can be worked out apart and lose no digits, as they would if they nearly cancelled.</summary>
    public static bool CanPart(Expr sum) => Math.Max(sum.A.Bounds.Magnitude, sum.B.Bounds.Magnitude) <= 16 * sum.Bounds.Magnitude;

    /// <summary>All its draws, where some are sure to have their joint case of this number.</summary>
    /// <param name="given">Those draws.</param>
    /// <param name="number">The number.</param>
    /// <param name="probability">Takes the factors of that case's probability.</param>
    public DrawCases[] DrawsGiven(ulong given, int number, List<ExprFactor> probability)
    {
        DrawCases[] all = [.. reader.Draws];
        for (; given != 0; given &= given - 1)
        {
            var cases = all[Bits.Lowest(given)];
            number = Math.DivRem(number, cases.Count, out var at);
            probability.Add(new(cases.Probabilities[at]));
            all[Bits.Lowest(given)] = new(cases.Draws, cases.Values.AsSpan(at * cases.Draws.Length, cases.Draws.Length).ToArray(), [one]);
        }

        return all;
    }

    private void Add(StepResult result)
    {
        switch (result.Kind)
        {
            case ResultKind.Value:
                Values.Add(new([new(result.Expr)], this, reader.Draws) { Field = result.Field });
                break;
            case ResultKind.Reward:
                AddReward(result.Expr, coefficient: 1);
                break;
            case ResultKind.Precondition or ResultKind.Forbidden:
                AddCondition(result.Expr, StepVerdict.Forbidden);
                break;
            default:
                AddCondition(result.Expr, result.Kind == ResultKind.Failed ? StepVerdict.Failed : StepVerdict.Irregular);
                break;
        }
    }

    private void AddReward(Expr expr, double coefficient)
    {
        var canSplit = expr.Kind == ExprKind.Binary && Rewards.Count < ExprReader.MostTerms && !ReadAlike(expr.A, expr.B);
        if (canSplit && expr.Operator is Operator.Add or Operator.Net or Operator.Subtract && CanPart(expr))
        {
            AddReward(expr.A, coefficient);
            AddReward(expr.B, expr.Operator == Operator.Subtract ? -coefficient : coefficient);
        }
        else if (canSplit && expr is { Operator: Operator.Multiply, B.IsLiteral: true })
        {
            AddReward(expr.A, coefficient * expr.B.Bounds.Low);
        }
        else
        {
            Rewards.Add(new([new(expr)], this, reader.Draws) { Coefficient = coefficient });
        }
    }

    private void AddCondition(Expr expr, StepVerdict verdict)
    {
        if (expr is { Kind: ExprKind.If, B: { IsLiteral: true, IsFalse: false } } && Conditions.Count < ExprReader.MostTerms
            && !ReadAlike(expr.A, expr.C))
        {
            AddCondition(expr.A, verdict);
            AddCondition(expr.C, verdict);
        }
        else if (!expr.IsFalse && !Conditions.Exists(known => known.Expr == expr && known.Verdict == verdict))
        {
            Conditions.Add(new([new(expr)], this, reader.Draws) { Verdict = verdict });
        }
    }

    /// <summary>Whether two operands read the same one fluent and the same draws, so that nothing is gained by parting them.</summary>
    private bool ReadAlike(Expr one, Expr other) =>
        reader.Read(one) is var reading && reading == reader.Read(other) && reader.IsOneFluent(reading.Bits);
}
