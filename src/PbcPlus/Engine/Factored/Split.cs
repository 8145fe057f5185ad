using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Factored;

/// <summary>A division of the fluents into outer and inner ones, with an estimate of what solving by it takes.</summary>
/// <remarks>
/// The estimate takes every combination of values for a state, as does that of listing. Its constants are nanoseconds, which were
/// measured roughly. They decide only which method runs.
/// </remarks>
internal sealed class Split
{
    /// <summary>An action's outcomes are listed for each joint case of its shared draws, so those must be few.</summary>
    public const double MostBranches = 64;

    private const double Interpreting = 100;
    private const double PerTermAndLevel = 30;

    // A precondition on the outer fluents spares whole vectors. Each of the first few is taken to leave this share of them.
    private const double ShareAllowed = 0.7;
    private const int MostCounted = 8;

    private readonly KeyedFluents _fluents;
    private readonly double _sweeps;
    private readonly double _outerCount;
    private readonly double _innerCount;

    /// <param name="actions">All the actions.</param>
    /// <param name="fluents">All the fluents.</param>
    /// <param name="outer">The outer ones, whose next values must read no others.</param>
    /// <param name="sweeps">About how often each state will be backed up.</param>
    /// <param name="eliminates">Whether to eliminate variables wherever that can be done, or never; null for where it pays.</param>
    /// <param name="goesByLevels">Whether each vector will be worked out one level of the inner states at a time.</param>
    public Split(List<ActionClauses> actions, KeyedFluents fluents, ulong outer, double sweeps, bool? eliminates, bool goesByLevels)
    {
        (_fluents, _sweeps, Outer, Inner) = (fluents, sweeps, outer, fluents.All & ~outer);
        (_outerCount, _innerCount) = (fluents.SizeOf(Outer), fluents.SizeOf(Inner));
        Actions = actions.ConvertAll(action => new SplitAction(action, fluents, outer));
        var (listed, moving, overhead) = (0.0, 0.0, 4.0);

        // There are about as many levels as the inner fluents have values in all.
        foreach (var mask in goesByLevels ? fluents.Masks : [])
            overhead += (mask & Inner) == 0 ? 0 : PerTermAndLevel * fluents.SizeOf(mask);
        foreach (var action in Actions)
        {
            var branches = action.CaseCount(action.SharedDraws);
            var terms = branches > MostBranches ? double.PositiveInfinity : _outerCount * action.Clauses.Actions.Count * branches;
            Cost += terms * Interpreting;
            terms *= Math.Pow(ShareAllowed, Math.Min(MostCounted, action.OuterConditions.FindAll(IsPrecondition).Count));
            Cost += (terms * sweeps * (overhead + (0.3 * _innerCount))) + CostOfOuterDraws(action, terms, out var sources);
            Cost += CostOfTables(action, action.InnerConditions) + CostOfTables(action, action.InnerRewards);
            foreach (var reward in action.ScaledRewards)
                Cost += CostOfTables(action, [reward.Inner]) + (terms * (Interpreting + (sweeps * 0.15 * _innerCount)));
            listed += CostOfListedMoves(action, terms, sources);
            moving += action.First.InnerValues.Count == 0 ? 0 : terms;
        }

        var hasManyDraws = Actions.Exists(action => Bits.Count(Clause.DrawsOf(action.First.InnerDrawn)) > 2);
        var order = eliminates ?? hasManyDraws ? EliminationOrder.Of(Actions, fluents, Inner) : null;

        // Actions that agree in their first stages share those, which saves about half.
        var staged = order is null ? double.PositiveInfinity : moving * sweeps * order.Cost / 2;
        Elimination = staged < listed || eliminates == true ? order : null;
        Cost += Math.Min(staged, listed);
    }

    public ulong Outer { get; }

    public ulong Inner { get; }

    public List<SplitAction> Actions { get; }

    /// <summary>How to sum out the next inner values; null if their joint outcomes are listed.</summary>
    public EliminationOrder? Elimination { get; }

    /// <summary>Infinite or NaN if it cannot be used.</summary>
    public double Cost { get; }

    /// <summary>The same estimate for listing every state and storing its transitions.</summary>
    public static double CostOfListing(List<ActionClauses> actions, KeyedFluents fluents, double sweeps)
    {
        var cost = 0.0;
        foreach (var clauses in actions)
        {
            var action = new SplitAction(clauses, fluents, outer: 0);
            var outcomes = Math.Min(
                action.CaseCount(Clause.DrawsOf(action.First.InnerDrawn)), fluents.SizeOf(Clause.FieldsOf(action.First.InnerDrawn)));
            cost += clauses.Actions.Count * (40 + (outcomes * (20 + (1.2 * sweeps))));
        }

        return cost * fluents.SizeOf(fluents.All);
    }

    private double CountOf(SplitAction action, ExprParameter[] parameters) =>
        ExprParameter.CountValues(parameters, _fluents, action.Clauses.Actions.Count);

    /// <summary>
    /// How many lotteries some values have, and how many outcomes those have in all, if each is either kept or drawn anew by a known test.
    /// Infinite if one has another form.
    /// </summary>
    private static (double Lotteries, double Outcomes) SizeOf(List<Clause> values)
    {
        var (lotteries, outcomes) = (1.0, 1.0);
        foreach (var value in values)
        {
            var (kept, expr) = (0.0, value.Expr);
            while (expr is { Kind: ExprKind.If, A.ReadsDraws: false } && expr.B.ReadsDraws != expr.C.ReadsDraws)
            {
                var sure = expr.B.ReadsDraws ? expr.C : expr.B;
                kept += 1 + sure.Bounds.High - sure.Bounds.Low;
                expr = expr.B.ReadsDraws ? expr.B : expr.C;
            }

            var isDrawnAnew = expr.Inputs == Inputs.Draws && Array.TrueForAll(value.Draws, draw => draw.IsFixed);
            lotteries *= kept + 1;
            outcomes *= kept + (isDrawnAnew ? value.Reader.CaseCount(value.Reading.Draws) : double.PositiveInfinity);
        }

        return (lotteries, outcomes);
    }

    private static bool IsPrecondition(Clause condition) => condition.Verdict == StepVerdict.Unavailable;

    /// <summary>What the outer lotteries and their expectations take.</summary>
    /// <param name="action">The action.</param>
    /// <param name="terms">How many pairs of outer state and branch it has.</param>
    /// <param name="sources">How many vectors those read.</param>
    private double CostOfOuterDraws(SplitAction action, double terms, out double sources)
    {
        sources = _outerCount;
        if (action.First.OuterDrawn.Count == 0)
            return 0;
        var (fields, cases) =
            (Clause.FieldsOf(action.First.OuterDrawn), action.CaseCount(Clause.DrawsOf(action.First.OuterDrawn) & ~action.SharedDraws));
        var lotteries = CountOf(action, ParameterFinder.Find(action.First.OuterDrawn, _fluents.All));
        if (SizeOf(action.First.OuterDrawn) is var size && size.Outcomes < lotteries * cases)
            (lotteries, cases) = (size.Lotteries, size.Outcomes / size.Lotteries);
        lotteries *= action.CaseCount(action.SharedDraws);
        sources = Math.Min(terms, lotteries * _fluents.SizeOf(Outer & ~fields));
        return (lotteries * cases * Interpreting)
            + (sources * Math.Min(cases, _fluents.SizeOf(fields)) * (30 + (_sweeps * (2 + (0.15 * _innerCount)))));
    }

    private double CostOfTables(SplitAction action, List<Clause> clauses) => clauses.Count == 0 ? 0
        : CountOf(action, ParameterFinder.Find(clauses, Outer))
            * (1000 + (3 * _innerCount * clauses.Count) + (_fluents.SizeOf(Clause.BitsOf(clauses) & Inner) * Interpreting / 2));

    private double CostOfListedMoves(SplitAction action, double terms, double sources)
    {
        if (action.First.InnerValues.Count == 0)
            return 0;

        // Along a single fluent, a move is mostly a shift or a band, which vector instructions apply.
        var (branches, perEntry) = (action.CaseCount(action.SharedDraws), _fluents.Masks.Contains(Inner) ? 0.2 : 1);
        var moves = CountOf(action, ParameterFinder.Find(action.First.InnerValues, Outer)) * branches;
        var cost = (moves * (1000 + (25 * _innerCount))) + (Math.Min(terms, moves * sources) * _innerCount * perEntry * _sweeps);
        if (action.First.InnerDrawn.Count == 0)
            return cost;
        var (fields, cases) =
            (Clause.FieldsOf(action.First.InnerDrawn), action.CaseCount(Clause.DrawsOf(action.First.InnerDrawn) & ~action.SharedDraws));
        var parameters = ParameterFinder.Find(action.First.InnerDrawn, _fluents.All);
        var lotteries = CountOf(action, parameters) * branches;
        var tables = CountOf(action, Array.FindAll(parameters, parameter => (parameter.Bits & Inner) == 0)) * branches;
        var afterStates = Math.Min(moves * _innerCount, lotteries * _fluents.SizeOf(Inner & ~fields));
        var rows = Math.Min(terms * _innerCount, Math.Min(terms, tables * sources) * afterStates / tables);
        return cost + (lotteries * cases * Interpreting)
            + (Math.Min(cases, _fluents.SizeOf(fields)) * ((afterStates * 30) + (rows * perEntry * _sweeps)));
    }
}
