using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Factored;

/// <summary>An action's clauses, sorted by whether they are about the outer fluents alone.</summary>
/// <remarks>The outer fluents are a set whose next values read no others. The rest are the inner fluents.</remarks>
internal sealed class SplitAction
{
    /// <param name="clauses">The action.</param>
    /// <param name="outer">The bits of a key that the outer fluents have.</param>
    public SplitAction(ActionClauses clauses, ulong outer)
    {
        Clauses = clauses;
        foreach (var value in clauses.Values)
        {
            var (isOuter, isDrawn) = ((value.Field.Mask & outer) != 0, value.Reading.Draws != 0);
            (isOuter ? isDrawn ? OuterDrawn : OuterSure : isDrawn ? InnerDrawn : InnerSure).Add(value);
        }

        foreach (var reward in clauses.Rewards)
            ((reward.Reading.Bits & ~outer) == 0 ? OuterRewards : InnerRewards).Add(reward);
        foreach (var condition in clauses.Conditions)
            ((condition.Reading.Bits & ~outer) == 0 ? OuterConditions : InnerConditions).Add(condition);
        SharedDraws = Clause.DrawsOf(OuterDrawn) & Clause.DrawsOf(InnerDrawn);
    }

    public ActionClauses Clauses { get; }

    /// <summary>The outer values that read no draw.</summary>
    public List<Clause> OuterSure { get; } = [];

    public List<Clause> OuterDrawn { get; } = [];

    public List<Clause> OuterRewards { get; } = [];

    public List<Clause> OuterConditions { get; } = [];

    public List<Clause> InnerSure { get; } = [];

    public List<Clause> InnerDrawn { get; } = [];

    public List<Clause> InnerRewards { get; } = [];

    public List<Clause> InnerConditions { get; } = [];

    public List<Clause> InnerValues => field ??= [.. InnerSure, .. InnerDrawn];

    /// <summary>The draws that decide both outer and inner values. Given those, the two are independent.</summary>
    public ulong SharedDraws { get; }

    public double CaseCount(ulong draws) => Clauses.Reader.CaseCount(draws);

    /// <summary>All the action's draws, where the shared ones are sure to have their joint case of this number.</summary>
    /// <param name="branch">The number.</param>
    /// <param name="one">The number 1.</param>
    /// <param name="probabilities">Takes the factors of that case's probability.</param>
    public DrawCases[] DrawsGiven(int branch, Expr one, List<Expr> probabilities)
    {
        DrawCases[] all = [.. Clauses.Reader.Draws];
        for (var shared = SharedDraws; shared != 0; shared &= shared - 1)
        {
            var cases = all[Bits.Lowest(shared)];
            branch = Math.DivRem(branch, cases.Count, out var at);
            probabilities.Add(cases.Probabilities[at]);
            all[Bits.Lowest(shared)] = new(cases.Draws, cases.Values.AsSpan(at * cases.Draws.Length, cases.Draws.Length).ToArray(), [one]);
        }

        return all;
    }
}
