namespace PbcPlus.Engine.Factored;

/// <summary>The next values of an action, where its shared draws have one joint case.</summary>
/// <param name="Probability">The factors of that case's probability.</param>
/// <param name="OuterDrawn">The outer values that read a draw.</param>
/// <param name="InnerSure">The inner values that read none.</param>
/// <param name="InnerDrawn">The other inner values.</param>
internal sealed record ActionBranch(List<ExprFactor> Probability, List<Clause> OuterDrawn, List<Clause> InnerSure, List<Clause> InnerDrawn)
{
    public List<Clause> InnerValues => field ??= [.. InnerSure, .. InnerDrawn];
}

/// <summary>An action's clauses, sorted by whether they are about the outer fluents alone.</summary>
/// <remarks>The outer fluents are a set whose next values read no others. The rest are the inner fluents.</remarks>
internal sealed class SplitAction
{
    // A draw's odds count as varying if they differ so many times for each of its cases.
    private const int LeastVariants = 4;

    private readonly ActionBranch _whole = new([], [], [], []);

    /// <param name="clauses">The action.</param>
    /// <param name="fluents">All the fluents.</param>
    /// <param name="outer">The bits of the outer ones.</param>
    public SplitAction(ActionClauses clauses, KeyedFluents fluents, ulong outer)
    {
        Clauses = clauses;
        foreach (var value in clauses.Values)
        {
            var (isOuter, isDrawn) = ((value.Field.Mask & outer) != 0, value.Reading.Draws != 0);
            (isOuter ? isDrawn ? _whole.OuterDrawn : OuterSure : isDrawn ? _whole.InnerDrawn : _whole.InnerSure).Add(value);
        }

        foreach (var condition in clauses.Conditions)
            ((condition.Reading.Bits & ~outer) == 0 ? OuterConditions : InnerConditions).Add(condition);
        for (var draw = 0; draw < clauses.Reader.Draws.Length; draw++)
            VaryingDraws |= Varies(draw, fluents, outer) ? 1UL << draw : 0;
        clauses.Rewards.ForEach(new RewardSplitter(this, fluents, outer).Add);

        var (ofOuter, ofInner) = (Clause.DrawsOf(_whole.OuterDrawn), Clause.DrawsOf(_whole.InnerDrawn));
        SharedDraws = ofInner & (CaseCount(ofInner & (ofOuter | VaryingDraws)) <= Split.MostBranches ? ofOuter | VaryingDraws : ofOuter);
    }

    public ActionClauses Clauses { get; }

    /// <summary>The outer values that read no draw.</summary>
    public List<Clause> OuterSure { get; } = [];

    public List<Clause> OuterRewards { get; } = [];

    public List<Clause> OuterConditions { get; } = [];

    public List<Clause> InnerRewards { get; } = [];

    public List<ScaledReward> ScaledRewards { get; } = [];

    public List<Clause> InnerConditions { get; } = [];

    /// <summary>
    /// The draws whose odds differ widely by outer state and action, and by nothing else, as those of a sale by price and day.
    /// </summary>
    public ulong VaryingDraws { get; }

    /// <summary>
    /// The draws whose cases are taken one by one: those that decide both outer and inner values, which are independent given them, and
    /// those whose odds vary, which would otherwise need an inner move for each.
    /// </summary>
    public ulong SharedDraws { get; }

    /// <summary>The first branch. All have the same form.</summary>
    public ActionBranch First => field ??= BranchAt(0);

    public double CaseCount(ulong draws) => Clauses.Reader.CaseCount(draws);

    /// <summary>The branch for the joint case of the shared draws that has this number.</summary>
    public ActionBranch BranchAt(int number)
    {
        if (SharedDraws == 0)
            return _whole;
        var probability = new List<ExprFactor>();
        var draws = Clauses.DrawsGiven(SharedDraws, number, probability);
        return new(probability, _whole.OuterDrawn.ConvertAll(Given), _whole.InnerSure, _whole.InnerDrawn.ConvertAll(Given));

        Clause Given(Clause value) => value.Given(draws);
    }

    private bool Varies(int draw, KeyedFluents fluents, ulong outer)
    {
        var (cases, bits, readsAction) = (Clauses.Reader.Draws[draw], 0UL, false);
        foreach (var probability in cases.IsFixed ? [] : cases.Probabilities)
        {
            bits |= Clauses.Reader.Read(probability).Bits;
            readsAction |= probability.ReadsAction;
        }

        return (bits & ~outer) == 0 && fluents.SizeOf(bits) * (readsAction ? Clauses.Actions.Count : 1) > LeastVariants * cases.Count;
    }
}
