using PbcPlus.Core;
using PbcPlus.Core.Grounding;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Reads the arguments of an encoding's atoms as objects. Places that share a variable in some rule are of one sort.</summary>
internal sealed class EncodedObjects
{
    private readonly LawGraph _graph = new(source => source switch
    {
        SourceLocation rule => rule.Quote(),
        Law law => Law.Cite([law]).First().ToString(),
        _ => $"the values of {source}",
    });

    /// <summary>For each place in a predicate, and each variable of a rule, another of its sort; none for the one that names it.</summary>
    private readonly Dictionary<object, object> _alike = [];

    private EncodedObjects(LiveRules live)
    {
        foreach (var rule in live.Rules)
        {
            foreach (var atom in rule.Parts.SelectMany(part => part.Atoms).Where(atom => !Skeleton.IsReward(atom)))
            {
                foreach (var (path, term) in StepArguments.Leaves(atom.Unsigned))
                    Link((atom.Predicate, path), term, rule);
            }

            foreach (var test in rule.Parts.SelectMany(part => part.Literals).OfType<ComparisonLiteral>())
                test.VisitTerms(term => Link(test, term, rule));
        }
    }

    public static LawGraph ToLawGraph(EncodedWorld world, CancellationToken cancellationToken)
    {
        var (states, step) = (world.EncodedStates, world.Encoding.Moving);
        var objects = new EncodedObjects(new LiveRules(step.Grounded, cancellationToken));
        var graph = objects._graph;
        for (var fluent = 0; fluent < states.Names.Length; fluent++)
        {
            // How keys group the atoms into fluents must be kept too.
            int[] leaves = states.Space.Layout.FieldOf(fluent) is null ? [] : Array.ConvertAll(states.Names[fluent], objects.LeafOf);
            var isOptional = leaves.Length > 0 && states.Space.Fluents[fluent].IsOptional;
            graph.Fluents.Add(new(isOptional ? [-1, .. leaves] : leaves, IsWhole: false));
            graph.AddLaw(graph.Bag(graph.Label(("fluent", isOptional)), leaves), states.Names[fluent][0].Readable());
        }

        foreach (var action in world.EncodedStep.ActionNames)
        {
            graph.Actions.Add(objects.LeafOf(action));
            graph.AddLaw(graph.Bag(graph.Label("action"), graph.Actions[^1]), action.Readable());
        }

        RuleShapes.Write(graph, states.Source, 0, objects.LeafOf, cancellationToken);
        RuleShapes.Write(graph, step, 1, objects.LeafOf, cancellationToken);
        foreach (var law in world.Description.Laws)
        {
            var parts = new[] { law.Subject, law.Condition, law.Before }.Select(formula => objects.ShapeOf(formula, world));
            graph.AddLaw(graph.Ordered(graph.Label((law.Form, law.Reward)), [.. parts]), law, addsUp: law.IsReward);
        }

        return graph;
    }

    /// <summary>A formula of a law that was added to the file. A number that reads a fluent keeps that fluent's values apart.</summary>
    private int ShapeOf(Node formula, EncodedWorld world) => formula.Fold<int>((node, parts) =>
    {
        var label = _graph.Label((node.Connective, node.ReadsNext, node.Constant is null ? node.Number : 0));
        return node switch
        {
            { Connective: Connective.Atom } when world.AtomOf(node.Constant!, node.Number) is { } atom =>
                _graph.Ordered(label, LeafOf(atom)),
            { Connective: Connective.Atom } => _graph.Ordered(label, _graph.Bag(_graph.Label("lacks"), LeavesOf(node.Constant!))),
            { Connective: Connective.Value } => _graph.Ordered(label, LeavesOf(node.Constant!)),
            NumberNode { Connective: Connective.Member } member => _graph.Ordered(label, [.. member.Members.SelectMany(LeavesOf)]),
            NumberNode number => _graph.Ordered(label, [_graph.Leaf((number.Bounds, number.Table)), .. parts]),
            _ => _graph.Bag(label, parts),
        };

        int[] LeavesOf(Constant constant) =>
            [.. Enumerable.Range(0, constant.Values.Count).Select(value => world.AtomOf(constant, value)).OfType<Symbol>().Select(LeafOf)];
    });

    private void Link(object place, Term term, FlatRule rule)
    {
        foreach (var name in Variables.In(term))
        {
            if (SortOf((rule, name)) is var own && !own.Equals(SortOf(place)))
                _alike[own] = SortOf(place);
        }
    }

    private object SortOf(object place)
    {
        while (_alike.TryGetValue(place, out var other))
            place = _alike[place] = _alike.GetValueOrDefault(other, other);
        return place;
    }

    /// <summary>The step of a fluent or an action, and the values t and f, are no objects.</summary>
    private int LeafOf(Symbol atom)
    {
        var (predicate, objects) = (new Predicate(atom.IsNegative, atom.Name, atom.Arguments.Length), new List<SortMember>());
        var (leaves, kept) = (StepArguments.Leaves(Term.Of(atom.IsNegative ? atom.Negate() : atom)), new List<string> { $"{predicate}" });
        foreach (var (path, term) in leaves)
        {
            var isKept = (AtomNames.IsTimed(atom.Name) && path == leaves[^1].Path) || term.Name is "t" or "f" or "true" or "false";
            kept.Add(isKept ? $"{path}={term}" : path);
            if (!isKept)
                objects.Add(new(SortOf((predicate, path)), term.ToString()));
        }

        return _graph.Leaf(string.Join(" ", kept), objects);
    }
}
