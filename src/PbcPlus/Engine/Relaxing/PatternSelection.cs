namespace PbcPlus.Engine.Relaxing;

/// <summary>Chooses patterns, which are sets of fluents to project onto, by growing them backwards along the causal graph.</summary>
/// <remarks>
/// Each fluent that no pattern has yet starts a new one, together with a causal path from it to the goal. The pattern then takes in the
/// fluents that restrict changes to its own, the nearest first, and then any goal fluent that depends on them too, while there is room.
/// </remarks>
internal sealed class PatternSelection
{
    private const int None = -1;

    private readonly int[] _valueCounts;
    private readonly bool[] _isHidden;
    private readonly int _mostStates;

    // For each fluent, those that restrict an operator that changes it.
    private readonly HashSet<int>[] _causes;
    private readonly List<int> _goals = [];
    private readonly bool[] _isCovered;
    private List<int> _pattern = [];
    private double _states;

    public PatternSelection(FactoredTask task, int mostStates)
    {
        _valueCounts = task.ValueCounts;
        _isHidden = task.IsHidden;
        _mostStates = mostStates;
        _isCovered = new bool[_valueCounts.Length];
        _causes = new HashSet<int>[_valueCounts.Length];
        for (var fluent = 0; fluent < _causes.Length; fluent++)
            _causes[fluent] = [];
        foreach (var op in task.Operators)
        {
            foreach (var effect in op.Effects)
            {
                if (effect.Changes)
                    AddRestrictions(op, _causes[effect.Fluent]);
            }
        }

        var goals = new HashSet<int>();
        foreach (var goal in task.Goals)
            AddRestrictions(goal, goals);
        _goals.AddRange(goals);

        // Where the goal has alternatives, one of its fluents says little without the others.
        for (var i = 0; i < _goals.Count && task.Goals.Count > 1; i++)
            _causes[_goals[i]].UnionWith(goals);
        Cover();
    }

    public List<int[]> Patterns { get; } = [];

    /// <summary>Whether some pattern would have grown with more room.</summary>
    public bool IsCutShort { get; private set; }

    private void AddRestrictions(SplitOperator op, HashSet<int> fluents)
    {
        foreach (var effect in op.Effects)
        {
            if (effect.ShareAllowed < 1 && !_isHidden[effect.Fluent])
                fluents.Add(effect.Fluent);
        }
    }

    /// <summary>Goes back from the goal breadth first, and starts a pattern at each fluent that has none.</summary>
    private void Cover()
    {
        var order = new List<int>(_goals);
        var met = new HashSet<int>(_goals);
        var towardsGoal = new int[_causes.Length];
        Array.Fill(towardsGoal, None);
        for (var i = 0; i < order.Count; i++)
        {
            foreach (var cause in _causes[order[i]])
            {
                if (!met.Add(cause))
                    continue;
                order.Add(cause);
                towardsGoal[cause] = order[i];
            }

            if (_isCovered[order[i]])
                continue;
            _pattern = [];
            _states = 1;
            var next = order[i];
            while (next != None && TryAdd(next))
                next = towardsGoal[next];
            if (next == None)
                Grow();
        }
    }

    private void Grow()
    {
        for (var i = 0; i < _pattern.Count; i++)
        {
            AddAll(_causes[_pattern[i]], covered: false);
            AddAll(_causes[_pattern[i]], covered: true);
            for (var goal = 0; goal < _goals.Count && i + 1 == _pattern.Count; goal++)
            {
                if (!_isCovered[_goals[goal]] && _causes[_goals[goal]].Overlaps(_pattern))
                    TryAdd(_goals[goal]);
            }
        }

        foreach (var fluent in _pattern)
            _isCovered[fluent] = true;
        Patterns.Add(_pattern.ToArray());
    }

    private void AddAll(HashSet<int> fluents, bool covered)
    {
        foreach (var fluent in fluents)
        {
            if (_isCovered[fluent] == covered)
                TryAdd(fluent);
        }
    }

    private bool TryAdd(int fluent)
    {
        if (_pattern.Contains(fluent))
            return false;
        if (_states * _valueCounts[fluent] > _mostStates)
        {
            IsCutShort = true;
            return false;
        }

        _states *= _valueCounts[fluent];
        _pattern.Add(fluent);
        return true;
    }
}
