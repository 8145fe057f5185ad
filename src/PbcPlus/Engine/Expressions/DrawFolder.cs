namespace PbcPlus.Engine.Expressions;

/// <summary>Simplifies expressions for one outcome of some draws. The other draws stay as they are.</summary>
internal sealed class DrawFolder(ExprBuilder builder, int drawCount)
{
    private readonly int[] _drawn = new int[drawCount];
    private readonly HashSet<int> _known = [];
    private readonly Dictionary<Expr, Expr> _folded = [];

    /// <summary>How many expressions it has folded in all.</summary>
    public int Work { get; private set; }

    public void TurnTo(DrawCases[] draws, int outcome)
    {
        _known.Clear();
        _folded.Clear();
        Array.ForEach(draws, cases => _known.UnionWith(cases.Draws));
        DrawCases.Assign(draws, outcome, _drawn);
    }

    public Expr Fold(Expr expr)
    {
        if (!expr.ReadsDraws || expr.IsVariable)
            return expr.ReadsDraws && _known.Contains(expr.Index) ? builder.Literal(_drawn[expr.Index]) : expr;
        if (_folded.TryGetValue(expr, out var folded))
            return folded;
        Work++;
        return _folded[expr] = builder.Rebuild(expr, Fold);
    }
}
