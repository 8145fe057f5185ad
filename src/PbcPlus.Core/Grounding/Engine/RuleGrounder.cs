namespace PbcPlus.Core.Grounding;

/// <summary>Finds the instances of one rule, by semi-naive evaluation.</summary>
/// <remarks>
/// A recursive rule has one join for each of its recursive atoms, which runs on each new row for that atom. Atoms written before it
/// see only older rows, and atoms after it no newer ones, so each instance is found exactly once. Soft rules rely on that.
/// </remarks>
internal sealed class RuleGrounder
{
    private const int InstancesBetweenChecks = 1 << 16;

    private readonly NormalRule _rule;
    private readonly Workspace _work;
    private readonly RulePlanner _planner;
    private readonly Join _whole;
    private readonly HeadWriter _head;
    private readonly int[] _slots;

    /// <summary>Set if the rule looks at growing sets. Its joins then only derive, and its rules are written last.</summary>
    private readonly Queue<Action>? _woken;

    /// <summary>The recursive atoms without variables that are still missing. No join is planned until all are there.</summary>
    private readonly List<AtomLiteral> _awaited = [];
    private int _untilCheck = InstancesBetweenChecks;

    public RuleGrounder(NormalRule rule, int cycle, RuleStore output, Queue<Action> woken, Workspace work)
    {
        (_rule, _work) = (rule, work);
        work.Budget.Location = rule.Location;
        _planner = new(rule, cycle, output, work);
        _whole = new([.. _planner.PlanBody(-1, null)], work.Budget);
        _head = new(rule, _planner, output, work);
        _slots = new int[_planner.Terms.SlotCount];
        _woken = rule.Body.Exists(_planner.WaitsOnOpenRelation) || rule.Head.Exists(_planner.WaitsOnOpenRelation) ? woken : null;
    }

    /// <summary>Runs the rule, or if it is recursive sets it to run on new rows.</summary>
    public void Start()
    {
        _work.Budget.Location = _rule.Location;
        var isRecursive = false;
        for (var i = 0; i < _rule.Body.Count; i++)
        {
            if (_rule.Body[i] is not AtomLiteral { Sign: Sign.Positive } atom
                || _work.RelationFor(atom.Predicate) is not { IsOpen: true } relation)
                continue;
            isRecursive = true;
            var (paths, key) = (new List<int[]>(), new List<Term>());
            JoinPlanner.FindKey(atom, [], paths, key);
            relation.IndexOn(paths, _work.Values).Listen(ValuesOf(key), new Trigger(this, i));
            if (!atom.Atom.HasVariables)
                _awaited.Add(atom);
        }

        if (!isRecursive)
            Run(_woken is null ? _whole : Plan(-1));
    }

    /// <summary>Writes the rules that had to wait until the component had all its atoms.</summary>
    public void Finish()
    {
        if (_woken is not null)
            Run(_whole);
    }

    private int[] ValuesOf(IEnumerable<Term> terms) => [.. terms.Select(_planner.Terms.ValueOf)];

    private bool HasAwaitedAtoms()
    {
        for (; _awaited is [.., var atom]; _awaited.RemoveAt(_awaited.Count - 1))
        {
            var relation = _work.RelationFor(atom.Predicate);
            var row = relation.Rows.Find(ValuesOf(atom.Unsigned.Arguments));
            if (row < 0 || _work.Atoms[relation.Atoms[row]].Stamp > _work.Now)
                return false;
        }

        return true;
    }

    private Join Plan(int trigger)
    {
        _work.Budget.Location = _rule.Location;
        var steps = _planner.PlanBody(trigger, _woken);
        if (_woken is not null)
            steps.Add(_rule.Head.Exists(_planner.WaitsOnOpenRelation) ? _planner.Waiting(_head, _woken) : _head);
        var join = new Join([.. steps], _work.Budget);
        for (var i = 0; i < steps.Count; i++)
        {
            var start = i;
            if (steps[i] is WaitingStep waiting)
                waiting.Rerun = () => Run(join, start);
        }

        return join;
    }

    /// <summary>A join that only derives ends in the head's own step, which never matches.</summary>
    private void Run(Join join, int start = 0)
    {
        _work.Budget.Location = _rule.Location;
        for (var found = join.First(_slots, start); found; found = join.Next(_slots))
        {
            _head.Write(join, _slots);
            if (--_untilCheck > 0)
                continue;
            new Endlessness(_rule, _planner.Terms, _slots, _work).Check();
            _untilCheck = InstancesBetweenChecks;
        }
    }

    private sealed class Trigger(RuleGrounder rule, int position) : IRowListener
    {
        private Join? _join;

        public bool OnRow(int row)
        {
            rule._work.TriggerRow = row;
            if (_join is not null || rule.HasAwaitedAtoms())
                rule.Run(_join ??= rule.Plan(position));
            return true;
        }
    }
}
