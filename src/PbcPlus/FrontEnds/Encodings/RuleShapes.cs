using PbcPlus.Core;
using PbcPlus.Engine.Symmetry;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Writes one grounding of an encoding into a <see cref="LawGraph"/>.</summary>
/// <remarks>
/// A helper that follows from other atoms stands for its rules, so neither its name nor a reward's tags can hide a symmetry. Any other
/// atom is renamed by its arguments. One with no name, such as a coin, is numbered among the rules that share it, which become one law.
/// </remarks>
internal sealed class RuleShapes
{
    private readonly LawGraph _graph;
    private readonly TimedProgram _program;
    private readonly int[] _nodes;
    private readonly bool[] _isDefined;

    /// <summary>For each atom, a nameless choice that it follows from, or -1.</summary>
    private readonly int[] _ties;
    private readonly UnionFind _shared;
    private readonly int _not;
    private readonly int _all;
    private readonly int _rule;
    private readonly int _choice;

    private RuleShapes(LawGraph graph, TimedProgram program, int steps, Func<Symbol, int> leafOf)
    {
        var count = program.Rules.AtomCount;
        (_graph, _program, _nodes) = (graph, program, new int[count]);
        (_isDefined, _ties, _shared) = (new bool[count], new int[count], new(count));
        (_not, _all, _rule, _choice) =
            (graph.Label("not"), graph.Label("all"), graph.Label(("rule", steps)), graph.Label(("choice", steps)));
        var order = FindDefined();
        Tie(order);
        var ranks = new Dictionary<int, int>();
        for (var atom = 0; atom < count; atom++)
        {
            if (!_isDefined[atom])
                _nodes[atom] =
                    program.NameOf(new(atom)) is { } name ? leafOf(name) : graph.Leaf(("nameless", Next(ranks, _shared.Find(atom))));
        }

        foreach (var atom in order)
            _nodes[atom] = graph.Set(graph.Label("any"), program.RulesFor(new(atom)).Select(BodyOf));
    }

    /// <param name="graph">Takes the laws.</param>
    /// <param name="program">The grounding.</param>
    /// <param name="steps">Its m, which keeps its laws apart from those of another.</param>
    /// <param name="leafOf">The leaf of a named atom.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void Write(
        LawGraph graph, TimedProgram program, int steps, Func<Symbol, int> leafOf, CancellationToken cancellationToken) =>
        new RuleShapes(graph, program, steps, leafOf).AddLaws(steps, cancellationToken);

    private static int Next(Dictionary<int, int> counts, int key) => counts[key] = counts.GetValueOrDefault(key) + 1;

    /// <summary>Marks the helpers that plain rules define with no recursion, and gives each after those that it reads.</summary>
    private List<int> FindDefined()
    {
        for (var atom = 0; atom < _isDefined.Length; atom++)
        {
            _isDefined[atom] = _program.RulesFor(new(atom)).TrueForAll(rule => rule is { IsChoice: false, Head: [_] })
                && !(_program.NameOf(new(atom)) is { } name && AtomNames.IsTimed(name.Name));
        }

        var definitions = _program.Rules.Keeping(rule => _program.Rules.Rules[rule].Head is [var head] && _isDefined[head.Id]);
        var graph = new Dependencies(definitions, throughNegation: true);
        for (var atom = 0; atom < _isDefined.Length; atom++)
            _isDefined[atom] &= !graph.IsOnCycle(new(atom));
        return [.. Enumerable.Range(0, _isDefined.Length).Where(atom => _isDefined[atom]).OrderBy(atom => graph.ComponentOf(new(atom)))];
    }

    /// <summary>Joins the nameless atoms that meet in a rule, directly or through helpers.</summary>
    private void Tie(List<int> order)
    {
        for (var atom = 0; atom < _ties.Length; atom++)
            _ties[atom] = !_isDefined[atom] && _program.NameOf(new(atom)) is null ? atom : -1;
        if (Array.TrueForAll(_ties, tie => tie < 0))
            return;
        foreach (var atom in order)
            _ties[atom] = Joined(_program.RulesFor(new(atom)).Select(TieOf));
        foreach (var rule in _program.Rules.Rules)
            TieOf(rule);
    }

    private int TieOf(GroundRule rule) => Joined(rule.Atoms.Select(atom => _ties[atom.Id]));

    private int Joined(IEnumerable<int> ties) => ties.Where(tie => tie >= 0).Aggregate(-1, (first, tie) =>
    {
        _shared.Join(first < 0 ? tie : first, tie);
        return tie;
    });

    private int BodyOf(GroundRule rule)
    {
        Span<int> parts = rule.Body.Length <= 64 ? stackalloc int[rule.Body.Length] : new int[rule.Body.Length];
        for (var i = 0; i < parts.Length; i++)
        {
            parts[i] = _nodes[rule.Body[i].Atom.Id];
            for (var negations = rule.Body[i].Sign switch { Sign.Positive => 0, Sign.Not => 1, _ => 2 }; negations > 0; negations--)
                parts[i] = _graph.Ordered(_not, parts[i]);
            parts[i] = rule.Weights.IsEmpty ? parts[i] : _graph.Ordered(_graph.Label(("times", rule.Weights[i])), parts[i]);
        }

        return _graph.Bag(rule.Weights.IsEmpty ? _all : _graph.Label(("at least", rule.Bound)), parts);
    }

    private void AddLaws(int steps, CancellationToken cancellationToken)
    {
        var (rules, grounded) = (_program.Rules.Rules, _program.Grounded);
        var (tied, hasTies) = (new List<(int Tie, int Node, SourceLocation Source)>(), Array.Exists(_ties, tie => tie >= 0));
        for (var index = 0; index < rules.Length; index++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var rule = rules[index];
            if (rule.Head is [var only] && _isDefined[only.Id])
                continue;
            var head = _graph.Bag(_all, rule.Head.IsEmpty ? [] : [.. rule.Head.Select(atom => _nodes[atom.Id])]);
            Add(_graph.Ordered(rule.IsChoice ? _choice : _rule, head, BodyOf(rule)), hasTies ? TieOf(rule) : -1, index, addsUp: false);
        }

        for (var atom = 0; atom < _nodes.Length; atom++)
        {
            var (weight, name) = (grounded.LogWeights.GetValueOrDefault(atom), _program.NameOf(new(atom)));
            var reward = name is { Name: "utility", Arguments: [{ IsNumeric: true } amount, ..] } ? amount.RealValue : 0;
            if ((weight != 0 || reward != 0) && _program.Dependencies.RulesFor(new(atom)) is [var first, ..])
                Add(_graph.Ordered(_graph.Label((steps, weight, reward)), _nodes[atom]), _ties[atom], first, addsUp: true);
        }

        foreach (var same in tied.GroupBy(law => _shared.Find(law.Tie)))
            _graph.AddLaw(_graph.Bag(_graph.Label("tied"), [.. same.Select(law => law.Node)]), same.Last().Source, addsUp: true);

        void Add(int node, int tie, int index, bool addsUp)
        {
            if (tie < 0)
                _graph.AddLaw(node, grounded.LocationOf(index), addsUp);
            else
                tied.Add((tie, node, grounded.LocationOf(index)));
        }
    }
}
