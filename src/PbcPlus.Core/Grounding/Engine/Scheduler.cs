namespace PbcPlus.Core.Grounding;

/// <summary>Grounds rules by strongly connected component, each after those that it depends on.</summary>
internal sealed class Scheduler(List<NormalRule> rules, RuleStore output, Workspace work)
{
    // The nodes are the rules, and after them the relations.
    private readonly List<List<int>> _edges = [];
    private readonly List<List<int>> _positiveEdges = [];
    private readonly Dictionary<Relation, int> _nodes = [];
    private readonly List<Relation> _relations = [];
    private readonly List<List<int>> _bodies = [];

    public void Run()
    {
        for (var rule = 0; rule < rules.Count; rule++)
        {
            _edges.Add([]);
            _positiveEdges.Add([]);
        }

        for (var rule = 0; rule < rules.Count; rule++)
            Connect(rule);
        var components = StrongComponents.In(_edges);
        var (component, cycle) = (components.Of, StrongComponents.In(_positiveEdges).Of);
        foreach (var nodes in components.Members())
        {
            if (nodes[0] >= rules.Count)
                continue;
            var isRecursive = nodes.Exists(node => node < rules.Count && _bodies[node].Exists(used => component[used] == component[node]));
            Ground(nodes, cycle, isRecursive);
        }
    }

    private int NodeOf(AtomLiteral atom)
    {
        var relation = work.RelationFor(atom.Predicate);
        if (_nodes.TryGetValue(relation, out var node))
            return node;
        _nodes.Add(relation, _edges.Count);
        _relations.Add(relation);
        _edges.Add([]);
        _positiveEdges.Add([]);
        return _edges.Count - 1;
    }

    /// <summary>A rule and its head point at each other, so that all rules for a relation are in one component.</summary>
    private void Connect(int rule)
    {
        var body = new List<int>();
        _bodies.Add(body);
        foreach (var literal in rules[rule].Body)
            Use(literal);
        foreach (var literal in rules[rule].Head)
        {
            var conditional = literal as ConditionalLiteral;
            foreach (var part in conditional?.Condition ?? [])
                Use(part);
            var head = NodeOf((AtomLiteral)(conditional?.Literal ?? literal));
            _edges[rule].Add(head);
            _edges[head].Add(rule);
            _positiveEdges[head].Add(rule);
        }

        _edges[rule].AddRange(body);

        void Use(RuleLiteral literal) => literal.Visit(
            atom =>
            {
                body.Add(NodeOf(atom));
                if (atom.Sign == Sign.Positive && literal is not AggregateLiteral { Sign: not Sign.Positive })
                    _positiveEdges[rule].Add(body[^1]);
            },
            _ => { });
    }

    private void Ground(List<int> nodes, int[] cycle, bool isRecursive)
    {
        var relations = new List<Relation>();
        foreach (var node in nodes)
        {
            if (node < rules.Count)
                continue;
            relations.Add(_relations[node - rules.Count]);
            (relations[^1].IsOpen, relations[^1].Cycle) = (true, cycle[node]);
        }

        var (firstRule, firstAtom) = (output.Count, work.Atoms.Count);
        var woken = new Queue<Action>();
        var grounders = new List<RuleGrounder>();
        // The facts that were read into the relations beforehand are the first to be announced.
        var fresh = work.Atoms.Fresh = isRecursive ? [.. relations.SelectMany(relation => relation.Atoms)] : null;
        foreach (var node in nodes)
        {
            if (node >= rules.Count)
                break;
            var grounder = new RuleGrounder(rules[node], cycle[node], output, woken, work);
            grounder.Start();
            if (isRecursive)
                grounders.Add(grounder);
        }

        if (fresh is not null)
        {
            Saturate(fresh, woken);
            (work.Atoms.Fresh, work.IsSaturated) = (null, true);
            foreach (var grounder in grounders)
                grounder.Finish();
            work.IsSaturated = false;
            Simplifier.Run(output, work.Atoms, firstRule, firstAtom);
        }

        foreach (var relation in relations)
        {
            (relation.IsOpen, relation.Awaited, relation.AwaitedAtoms) = (false, null, null);
            relation.Indexes?.ForEach(index => index.DropListeners());
        }
    }

    /// <summary>Announces each atom once. Waiting aggregates run only when no atom is left, so that they take many at a time.</summary>
    private void Saturate(List<int> fresh, Queue<Action> woken)
    {
        for (var next = 0; next < fresh.Count || woken.Count > 0;)
        {
            if (next == fresh.Count)
            {
                work.Now = work.Atoms.Clock;
                for (var waiting = woken.Count; waiting > 0; waiting--)
                    woken.Dequeue().Invoke();
                continue;
            }

            var entry = work.Atoms[fresh[next++]];
            work.Now = entry.Stamp;
            var indexes = entry.Relation!.Indexes;
            for (var i = 0; i < indexes?.Count; i++)
                indexes[i].Announce(entry.Row);
        }
    }
}
