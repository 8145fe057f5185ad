namespace PbcPlus.Core.Grounding;

/// <summary>What is left of one instance's body once everything that grounding has settled is taken out.</summary>
internal sealed class BodyBuilder(RuleStore rules)
{
    private readonly List<WeightConstraint> _thresholds = [];
    private InlineList<Literal> _literals;
    private List<WeightConstraint>? _notAll;

    public void Clear()
    {
        _literals.Count = 0;
        _thresholds.Clear();
        _notAll = null;
    }

    public void Add(Literal literal) => _literals.Add(literal);

    public void Add(WeightConstraint threshold) => _thresholds.Add(threshold);

    /// <summary>Adds the negation of a conjunction.</summary>
    public void AddNotAll(List<WeightConstraint> thresholds)
    {
        if (thresholds.Count == 1)
            Add(thresholds[0].Negated);
        else if (_notAll is null)
            _notAll = thresholds;
        else
            Add(AnyFails(thresholds));
    }

    /// <summary>The body as a conjunction of literals, with helper atoms where it needs them.</summary>
    public ReadOnlySpan<Literal> AsLiterals()
    {
        if (_notAll is not null)
            Add(AnyFails(_notAll));
        _notAll = null;
        for (var i = 0; i < _thresholds.Count; i++)
            Flatten(_thresholds[i]);
        _thresholds.Clear();
        return _literals.Span;
    }

    /// <summary>Writes the rule with this body. A threshold that is the whole body needs no helper atom.</summary>
    public void Derive(ReadOnlySpan<Literal> head)
    {
        if (_notAll is not { } alternatives)
        {
            Write(head);
            return;
        }

        _notAll = null;
        var shared = AsLiterals().Length;
        foreach (var alternative in alternatives)
        {
            _literals.Count = shared;
            Add(alternative.Negated);
            Write(head);
        }
    }

    private void Write(ReadOnlySpan<Literal> head)
    {
        if (_literals.Count == 0 && _thresholds is [{ IsUsed: false } whole])
        {
            whole.IsUsed = true;
            rules.Add(head, whole);
            _thresholds.Clear();
        }
        else
        {
            rules.Add(head, AsLiterals());
        }
    }

    private WeightConstraint AnyFails(List<WeightConstraint> thresholds) =>
        WeightConstraint.Any([.. thresholds.Select(threshold => RuleStore.Not(rules.NameOf(threshold)))]);

    private void Flatten(WeightConstraint threshold)
    {
        if (threshold is { IsConjunction: true, IsUsed: false })
        {
            threshold.IsUsed = true;
            foreach (var literal in threshold.Literals)
                Add(literal);
        }
        else
        {
            Add(rules.NameOf(threshold));
        }
    }
}
