namespace PbcPlus.Engine.Expressions;

/// <summary>Simplifies expressions for one outcome of some draws. The other draws stay as they are.</summary>
internal sealed class DrawFolder
{
    private readonly int[] _drawn;
    private readonly HashSet<int> _known = [];
    private readonly Rewriter _rewriter;

    public DrawFolder(ExprBuilder builder, int drawCount)
    {
        _drawn = new int[drawCount];
        _rewriter = new(builder, Inputs.Draws, draw => _known.Contains(draw.Index) ? builder.Literal(_drawn[draw.Index]) : draw);
    }

    /// <summary>How many expressions it has folded in all.</summary>
    public int Work => _rewriter.Work;

    public void TurnTo(DrawCases[] draws, int outcome)
    {
        _known.Clear();
        _rewriter.Forget();
        Array.ForEach(draws, cases => _known.UnionWith(cases.Draws));
        DrawCases.Assign(draws, outcome, _drawn);
    }

    public Expr Fold(Expr expr) => _rewriter.Rewrite(expr);
}
