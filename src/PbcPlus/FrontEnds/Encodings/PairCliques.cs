using PbcPlus.Core;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Replaces constraints against each pair of some atoms by one at-most-one constraint, found by a greedy clique cover.</summary>
/// <remarks>
/// "No two blocks stand on one" grounds to n² pairs for each block. Only Boolean atoms of one predicate are joined, since pairs of values
/// of larger fluents are better served by a table.
/// </remarks>
internal sealed class PairCliques
{
    private const int SmallestClique = 4;

    // An atom whose pairs fail this often to grow into a clique is given up, which keeps the work linear where there is none.
    private const int MostFailures = 2;

    private readonly TimedProgram _source;
    private readonly Group?[] _groupOf;

    // For each atom, those that it is banned with by a pair that no clique covers yet.
    private readonly HashSet<int>?[] _rivalsOf;

    private PairCliques(TimedProgram source, Group?[] groupOf)
    {
        (_source, _groupOf) = (source, groupOf);
        _rivalsOf = new HashSet<int>?[groupOf.Length];
    }

    /// <summary>A program with the same stable models.</summary>
    public static GroundProgram Join(GroundProgram program, TimedProgram source, Group[] groups)
    {
        var graph = new PairCliques(source, Group.ByAtom(groups, program.AtomCount));
        foreach (var rule in program.Rules.Where(graph.IsPair))
        {
            var (x, y) = (rule.Body[0].Atom.Id, rule.Body[1].Atom.Id);
            (graph._rivalsOf[x] ??= []).Add(y);
            (graph._rivalsOf[y] ??= []).Add(x);
        }

        var cliques = new List<int[]>();
        for (var atom = 0; atom < program.AtomCount; atom++)
            graph.Cover(atom, cliques);
        if (cliques.Count == 0)
            return program;
        var builder = new GroundProgramBuilder(program.Keeping(index => !graph.IsCovered(program.Rules[index])));
        foreach (var clique in cliques)
            builder.AddCardinalityRule([], 2, Array.ConvertAll(clique, atom => (Literal)new Atom(atom)));
        return builder.Build();
    }

    private bool IsPair(GroundRule rule) =>
        rule is { Head.IsEmpty: true, IsChoice: false, Weights.IsEmpty: true, Body: [var x, var y] }
        && x.Atom != y.Atom && PredicateOf(x) is { } name && name == PredicateOf(y);

    private string? PredicateOf(Literal literal) =>
        literal.Sign != Sign.Positive || _groupOf[literal.Atom.Id]?.ValueCount > 2 ? null : _source.NameOf(literal.Atom)?.Name;

    private bool IsCovered(GroundRule rule) => IsPair(rule) && !_rivalsOf[rule.Body[0].Atom.Id]!.Contains(rule.Body[1].Atom.Id);

    private void Cover(int atom, List<int[]> cliques)
    {
        if (_rivalsOf[atom] is not { Count: >= SmallestClique - 1 } rivals)
            return;
        int[] rising = [.. rivals];
        Array.Sort(rising);
        for (int seed = 0, failures = 0; seed < rising.Length && failures < MostFailures; seed++)
        {
            if (!rivals.Contains(rising[seed]))
                continue;
            List<int> clique = [atom];
            foreach (var other in rising.AsSpan(seed))
            {
                if (clique.TrueForAll(_rivalsOf[other]!.Contains))
                    clique.Add(other);
            }

            if (clique.Count < SmallestClique)
            {
                failures++;
                continue;
            }

            clique.ForEach(member => _rivalsOf[member]!.ExceptWith(clique));
            cliques.Add([.. clique]);
        }
    }
}
