using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>The longest chains of rules that lead to and from each atom. Atoms that depend on one another count as one.</summary>
internal sealed class CausalDepths
{
    private readonly Dependencies _graph;
    private readonly int[] _depths, _heights;

    public CausalDepths(GroundProgram program)
    {
        var rules = program.Rules;
        _graph = new(program, throughNegation: true);
        (_depths, _heights) = (new int[program.AtomCount + rules.Length], new int[program.AtomCount + rules.Length]);

        // A component's number is higher than those of its causes.
        var edges = rules.SelectMany(rule => rule.Head.SelectMany(head =>
                rule.Body.Select(literal => (Cause: _graph.ComponentOf(literal.Atom), Effect: _graph.ComponentOf(head)))))
            .Where(edge => edge.Cause != edge.Effect).OrderBy(edge => edge.Effect).ToList();
        foreach (var (cause, effect) in edges)
            _depths[effect] = Math.Max(_depths[effect], _depths[cause] + 1);
        edges.Reverse();
        foreach (var (cause, effect) in edges)
            _heights[cause] = Math.Max(_heights[cause], _heights[effect] + 1);
    }

    /// <summary>The length of the longest chain that ends at the atom.</summary>
    public int DepthOf(Atom atom) => _depths[_graph.ComponentOf(atom)];

    /// <summary>The length of the longest chain that starts at the atom.</summary>
    public int HeightOf(Atom atom) => _heights[_graph.ComponentOf(atom)];
}
