using PbcPlus.Core;
using PbcPlus.Core.Search;

namespace PbcPlus.LpMln;

/// <summary>Finds the heaviest stable model by branch and bound: each model found forbids all that are not heavier.</summary>
/// <remarks>
/// A weight becomes a positive cost on the atom's lighter value. The bound only falls, so what is learned under it stays true.
/// </remarks>
internal sealed class HeaviestModel : IPropagator
{
    /// <summary>Costs that differ by no more than the rounding of their sums count as equal.</summary>
    private const double Margin = 1 - 4e-16;

    private readonly ClauseSolver _solver;

    /// <summary>The dearest first, so that explanations are short.</summary>
    private readonly (int Literal, double Cost)[] _costs;
    private InlineList<int> _explanation;
    private double _bound = double.PositiveInfinity;

    private HeaviestModel(WeightedProgram weights)
    {
        _solver = Completion.Encode(weights.Program);
        _costs = [.. weights.Weighted.OrderByDescending(atom => Math.Abs(weights.WeightOf(atom))).Select(atom =>
            (Completion.LiteralOf(StableModels.LiteralOf(atom, weights.WeightOf(atom) < 0)), Math.Abs(weights.WeightOf(atom))))];
        _solver.AddPropagator(this);
    }

    /// <summary>The value of each atom, or null if there is no stable model.</summary>
    public static bool[]? Find(WeightedProgram weights, CancellationToken cancellationToken)
    {
        var search = new HeaviestModel(weights);
        bool[]? best = null;
        while (search._bound > 0 && search._solver.Solve([], cancellationToken))
        {
            best ??= new bool[weights.Program.AtomCount];
            for (var atom = 0; atom < best.Length; atom++)
                best[atom] = search._solver.IsTrue(Completion.LiteralOf(new Atom(atom)));
            search._bound = search.Spent() * Margin;
        }

        return best;
    }

    public bool Propagate(CancellationToken cancellationToken)
    {
        var spent = Spent();
        if (spent >= _bound)
            return Forbid(Lit.True, 0);
        foreach (var (literal, cost) in _costs)
        {
            if (spent + cost < _bound)
                break;
            if (!_solver.IsTrue(literal) && !_solver.IsFalse(literal))
                return Forbid(literal, cost);
        }

        return false;
    }

    public void Backtracked()
    {
    }

    private double Spent()
    {
        var spent = 0.0;
        foreach (var (literal, cost) in _costs)
            spent += _solver.IsTrue(literal) ? cost : 0;
        return spent;
    }

    private bool Forbid(int literal, double cost)
    {
        _explanation.Count = 0;
        for (var i = 0; i < _costs.Length && cost < _bound; i++)
        {
            if (!_solver.IsTrue(_costs[i].Literal))
                continue;
            cost += _costs[i].Cost;
            _explanation.Add(Lit.Not(_costs[i].Literal));
        }

        _solver.Imply(Lit.Not(literal), _explanation.Span);
        return true;
    }
}
