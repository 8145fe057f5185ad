namespace PbcPlus.Core.Search;

// Linear constraints, propagated by counting and explained on demand.
internal sealed partial class ClauseSolver
{
    private InlineList<(WeightedLit[] Terms, long Slack)> _unattached;
    private InlineList<Linear> _linear;

    /// <summary>For each literal, its terms; null if the problem has no linear constraint.</summary>
    private InlineList<(int Constraint, int Term)>[]? _linearWatches;

    /// <summary>Demands that the false literals among the terms weigh at most the slack. Takes over the array.</summary>
    public void AddLinear(WeightedLit[] terms, long slack) => _unattached.Add((terms, slack));

    /// <summary>Runs once the clauses' facts are known, since those often settle a constraint or reduce it to a clause.</summary>
    private void AttachLinear()
    {
        foreach (var (terms, slack) in _unattached.Span)
        {
            if (_contradictory)
                break;
            AttachLinear(terms, slack);
            _contradictory = _contradictory || !PropagateUnits();
        }

        _unattached = default;
    }

    private void AttachLinear(WeightedLit[] terms, long slack)
    {
        foreach (var term in terms)
        {
            if (IsFalse(term.Literal) && (slack -= term.Weight) < 0)
                break;
        }

        _contradictory = slack < 0;
        terms = Array.FindAll(terms, term => _value[term.Literal] == 0);
        if (Array.Exists(terms, term => term.Weight != terms[0].Weight))
            Array.Sort(terms, (x, y) => x.Weight != y.Weight ? y.Weight.CompareTo(x.Weight) : x.Literal.CompareTo(y.Literal));
        var (affordable, left) = (0, slack);
        while (affordable < terms.Length && terms[affordable].Weight <= left)
            left -= terms[affordable++].Weight;
        if (_contradictory || affordable == terms.Length)
            return;
        if (affordable == terms.Length - 1)
        {
            // All but the lightest may be false together, and so may all but any other.
            AddClause(Array.ConvertAll(terms, term => term.Literal));
            return;
        }

        _linearWatches ??= new InlineList<(int, int)>[2 * _variableCount];
        for (var i = 0; i < terms.Length; i++)
            _linearWatches[terms[i].Literal].Add((_linear.Count, i));
        _linear.Add(new() { Terms = terms, Slack = slack });
        ForceHeavyTerms(_linear.Count - 1);
    }

    /// <summary>Counts the literal in all its constraints even after a conflict, so that undoing it is uniform.</summary>
    private bool PropagateLinear(int falsified)
    {
        var consistent = true;
        foreach (var (number, index) in _linearWatches![falsified].Span)
        {
            ref var constraint = ref _linear[number];
            var term = constraint.Terms[index];
            constraint.Falsified.Add(term);
            constraint.Slack = unchecked(constraint.Slack - term.Weight);
            if (!consistent || constraint.Slack >= constraint.Terms[0].Weight)
                continue;
            if (constraint.Slack >= 0)
            {
                ForceHeavyTerms(number);
                continue;
            }

            consistent = false;
            _conflict.Count = 0;
            foreach (var cause in constraint.Falsified.Span)
                _conflict.Add(cause.Literal);
        }

        return consistent;
    }

    private void ForceHeavyTerms(int number)
    {
        ref var constraint = ref _linear[number];
        foreach (var term in constraint.Terms)
        {
            if (term.Weight <= constraint.Slack)
                break;
            if (_value[term.Literal] == 0)
                Assign(term.Literal, new(ReasonKind.Linear, number));
        }
    }

    private void RestoreLinear(int falsified)
    {
        foreach (var (number, _) in _linearWatches![falsified].Span)
        {
            ref var constraint = ref _linear[number];
            constraint.Slack = unchecked(constraint.Slack + constraint.Falsified.Pop().Weight);
        }
    }

    /// <summary>The literals that the constraint had lost before the given place on the trail.</summary>
    private ReadOnlySpan<int> ExplainLinear(int number, int position)
    {
        _explanation.Count = 0;
        foreach (var term in _linear[number].Falsified.Span)
        {
            if (_variables[Lit.Variable(term.Literal)].Position >= position)
                break;
            _explanation.Add(term.Literal);
        }

        return _explanation.Span;
    }

    private struct Linear
    {
        /// <summary>Heaviest first.</summary>
        public WeightedLit[] Terms;

        /// <summary>In the order of the trail.</summary>
        public InlineList<WeightedLit> Falsified;

        /// <summary>How much more weight may become false.</summary>
        public long Slack;
    }
}
