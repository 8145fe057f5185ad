using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Factored;

/// <summary>Finds the parameters of some clauses of one action, where the action and some bits of the key are known, but no draw.</summary>
/// <remarks>
/// The known terms of an integer sum are one parameter however they are bracketed, as stock + order is in stock - demand + order. What
/// stands in one branch of a known test counts only where that is taken, so the face of a die that is rolled again makes no difference.
/// </remarks>
internal sealed class ParameterFinder(ExprReader reader, ulong known)
{
    private const int MostGuards = 4;

    private readonly List<ExprParameter> _found = [];

    // For each expression that was met, the guards that it was met under, and the parameter that it gave.
    private readonly Dictionary<Expr, ExprFactor[]> _guards = [];
    private readonly Dictionary<Expr, ExprParameter> _given = [];

    // The sums to which an unknown fluent is added, once for each time; and whether one is read in any other way.
    private readonly List<ExprParameter> _offsets = [];
    private bool _readsOtherwise;

    public static ExprParameter[] Find(List<Clause> clauses, ulong known) => clauses.Count == 0 ? [] : [.. Over(clauses, known)._found];

    /// <summary>
    /// For clauses that read just one fluent that is not known, a parameter that they always add to that, if there is one.
    /// </summary>
    /// <param name="clauses">The clauses, of which there is at least one.</param>
    /// <param name="known">The bits that are known.</param>
    /// <param name="others">The other parameters. With those, the clauses are a function of that sum alone.</param>
    public static ExprParameter? FindOffset(List<Clause> clauses, ulong known, out ExprParameter[] others)
    {
        var finder = Over(clauses, known);
        var offsets = finder._offsets;
        others = [.. finder._found.FindAll(parameter => !offsets.Contains(parameter))];
        var isAlwaysAdded = !finder._readsOtherwise && offsets.Count > 0 && offsets[0].TermCount > 0
            && offsets.TrueForAll(offset => offset.HasTermsOf(offsets[0]) && offsets.IndexOf(offset) == offsets.LastIndexOf(offset));
        return isAlwaysAdded ? offsets[0] : null;
    }

    private static ParameterFinder Over(List<Clause> clauses, ulong known)
    {
        var finder = new ParameterFinder(clauses[0].Reader, known);
        foreach (var clause in clauses)
        {
            foreach (var factor in clause.Factors)
                finder.Visit(factor.Expr, []);
            foreach (var draw in clause.Draws)
                finder.VisitProbabilities(draw, onlySupportMatters: clause.Verdict != StepVerdict.Allowed);
        }

        return finder;
    }

    private static bool IsSum(Expr expr) => expr is { Kind: ExprKind.Binary, Operator: Operator.Add or Operator.Subtract, IsInteger: true };

    private bool IsKnown(Expr expr) => !expr.ReadsDraws && (reader.Read(expr).Bits & ~known) == 0;

    private void VisitProbabilities(DrawCases draw, bool onlySupportMatters)
    {
        foreach (var probability in draw.IsFixed ? [] : draw.Parameters)
        {
            if (!onlySupportMatters || !draw.IsListed || !IsKnown(probability))
            {
                Visit(probability, []);
            }
            else if (!(probability.Bounds.Low > 0))
            {
                _found.Add(new([]) { IsSupport = true });
                _found[^1].Include(probability, isAdded: true, reader);
            }
        }
    }

    /// <remarks>An expression that is met under two sets of guards is taken again under none, so none is taken more than twice.</remarks>
    private void Visit(Expr expr, ExprFactor[] guards)
    {
        if (expr.IsLiteral || (_guards.TryGetValue(expr, out var before) && (before.Length == 0 || before == guards)))
            return;
        guards = _guards[expr] = _guards.ContainsKey(expr) ? [] : guards;
        if (IsKnown(expr) || IsSum(expr))
        {
            var (sum, room) = (new ExprParameter(guards), ExprReader.MostTerms);
            Gather(expr, isAdded: true, sum, guards, ref room);
            if (_given.Remove(expr, out var guarded))
                _found.Remove(guarded);
            if (sum.TermCount > 0)
                _found.Add(_given[expr] = sum);
        }
        else if (expr.Kind == ExprKind.If && IsKnown(expr.A) && guards.Length < MostGuards)
        {
            Visit(expr.A, guards);
            Visit(expr.B, [.. guards, new(expr.A)]);
            Visit(expr.C, [.. guards, new(expr.A, IsNegated: true)]);
        }
        else
        {
            _readsOtherwise |= expr.Kind == ExprKind.Fluent;
            foreach (var operand in expr.Operands())
                Visit(operand, guards);
        }
    }

    private void Gather(Expr expr, bool isAdded, ExprParameter sum, ExprFactor[] guards, ref int room)
    {
        if (expr.IsLiteral)
            return;
        if (IsKnown(expr))
        {
            sum.Include(expr, isAdded, reader);
        }
        else if (expr.Kind == ExprKind.Fluent && isAdded)
        {
            _offsets.Add(sum);
        }
        else if (IsSum(expr) && room-- > 0)
        {
            Gather(expr.A, isAdded, sum, guards, ref room);
            Gather(expr.B, isAdded == (expr.Operator == Operator.Add), sum, guards, ref room);
        }
        else
        {
            Visit(expr, guards);
        }
    }
}
