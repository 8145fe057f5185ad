namespace PbcPlus.Engine.Relaxing;

/// <summary>Finds groups of Boolean fluents of which at most one is ever true, such as the places where a thing can be.</summary>
/// <remarks>
/// This is invariant synthesis (Helmert, 2009) on ground operators. A group holds if no start has two of it true, and each outcome that
/// makes one true makes no second one true and makes false one that it needs. A group is grown greedily until that is so.
/// </remarks>
internal sealed class MutexGroups
{
    // Growing a group from each fluent can take quadratic time, so it stops after looking at each outcome this often on average.
    private const int MostVisits = 64;

    // For each Boolean fluent, the outcomes that can make it true.
    private readonly List<Change>?[] _raisers;
    private readonly int[][] _starts;
    private readonly bool[] _isMember;
    private readonly List<int> _group = [];
    private long _visitsLeft;

    /// <param name="operators">All that can change the fluents.</param>
    /// <param name="isBoolean">For each fluent, whether it has two values, and the operators show all changes to it.</param>
    /// <param name="starts">For each start, the values of the fluents.</param>
    public MutexGroups(List<SplitOperator> operators, bool[] isBoolean, int[][] starts)
    {
        _raisers = new List<Change>?[isBoolean.Length];
        _isMember = new bool[isBoolean.Length];
        _starts = starts;
        foreach (var op in operators)
        {
            for (var outcome = 0; outcome < op.Probabilities.Length; outcome++)
                AddChange(op, outcome, isBoolean);
        }
    }

    /// <summary>Disjoint groups, each of at least two fluents and fewer than so many. The largest are taken first.</summary>
    public List<List<int>> Find(int mostValues)
    {
        var found = new List<List<int>>();
        var isInAny = new bool[_raisers.Length];
        for (var seed = 0; seed < _raisers.Length; seed++)
        {
            if (isInAny[seed] || _raisers[seed] is null || !TryGrow(seed) || _group.Count >= mostValues)
                continue;
            found.Add([.. _group]);
            foreach (var member in _group)
                isInAny[member] = true;
        }

        var isTaken = new bool[_raisers.Length];
        found.Sort((x, y) => x.Count != y.Count ? y.Count - x.Count : x[0] - y[0]);
        foreach (var group in found)
        {
            group.RemoveAll(member => isTaken[member]);
            foreach (var member in group)
                isTaken[member] = group.Count > 1;
        }

        return found.FindAll(group => group.Count > 1);
    }

    private void AddChange(SplitOperator op, int outcome, bool[] isBoolean)
    {
        var change = new Change();
        foreach (var effect in op.Effects)
        {
            if (!isBoolean[effect.Fluent])
                continue;
            var (fromFalse, fromTrue) = (effect.Next[outcome], effect.Next[op.Probabilities.Length + outcome]);
            if (fromFalse == FluentEffect.Barred && fromTrue == 0)
                change.UsedUp.Add(effect.Fluent);
            if (fromFalse != 1)
                continue;
            change.Raised.Add(effect.Fluent);
            (_raisers[effect.Fluent] ??= []).Add(change);
            _visitsLeft += MostVisits;
        }
    }

    private bool TryGrow(int seed)
    {
        foreach (var member in _group)
            _isMember[member] = false;
        _group.Clear();
        TryAdd(seed);
        for (var i = 0; i < _group.Count; i++)
        {
            foreach (var change in _raisers[_group[i]] ?? [])
            {
                if (_visitsLeft-- < 0 || !(HasMember(change.UsedUp) || change.UsedUp.Exists(TryAdd)))
                    return false;
            }
        }

        return true;
    }

    private bool TryAdd(int fluent)
    {
        foreach (var change in _raisers[fluent] ?? [])
        {
            if (HasMember(change.Raised))
                return false;
        }

        foreach (var start in _starts)
        {
            for (var i = 0; i < _group.Count && start[fluent] == 1; i++)
            {
                if (start[_group[i]] == 1)
                    return false;
            }
        }

        _group.Add(fluent);
        return _isMember[fluent] = true;
    }

    private bool HasMember(List<int> fluents)
    {
        foreach (var fluent in fluents)
        {
            if (_isMember[fluent])
                return true;
        }

        return false;
    }

    /// <summary>What one outcome can make true, and what it needs and makes false.</summary>
    private sealed class Change
    {
        public readonly List<int> Raised = [];
        public readonly List<int> UsedUp = [];
    }
}
