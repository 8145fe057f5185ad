namespace PbcPlus.Core.Grounding;

/// <summary>One random selection of P-log: an attribute takes exactly one of the values that are possible in a model.</summary>
/// <remarks>A value has the probability that is assigned to it in that model. The others share what is left equally.</remarks>
internal sealed class Experiment(string attribute, SourceLocation? origin, RuleStore output, Workspace work)
{
    /// <summary>How far from 1 a sum of rounded probabilities, such as three of 0.33, may be.</summary>
    private const double RoundedSum = 0.02;

    private readonly List<Literal> _options = [];
    private readonly List<Literal> _picks = [];
    private readonly List<(Symbol Outcome, double Probability, Literal Applies)> _assigned = [];

    // For each value that may have no probability assigned: whether it is possible and has none, and whether it is then picked.
    private readonly List<Literal> _defaults = [];
    private readonly List<Literal> _defaultPicks = [];
    private Literal _hasDefault;

    /// <summary>Whether the selection takes place. It is set by <see cref="Close"/>.</summary>
    public Literal IsActive { get; private set; }

    public SourceLocation? Origin => origin;

    /// <summary>Whether <see cref="ShareRest"/> has to ask which assignments occur together.</summary>
    public bool Varies => _assigned.Exists(assigned => IsOpen(assigned.Applies)) || IsOpen(_hasDefault);

    /// <summary>Adds a value.</summary>
    /// <param name="outcome">The atom's name.</param>
    /// <param name="atom">The atom.</param>
    /// <param name="option">Whether it is possible.</param>
    /// <param name="assignments">The probabilities that rules assign to it, each with whether the rule applies.</param>
    public void Add(Symbol outcome, Literal atom, Literal option, IEnumerable<(double Probability, Literal Applies)> assignments)
    {
        var picked = output.NameOfAll([option, atom]);
        _options.Add(option);
        _picks.Add(picked);
        List<Literal> unassigned = [];
        foreach (var same in assignments.GroupBy(assignment => assignment.Probability, assignment => assignment.Applies))
        {
            var applies = output.NameOfAny([.. same]);
            _assigned.Add((outcome, same.Key, output.NameOfAll([option, applies])));
            Weigh([picked, applies], Math.Log(same.Key));
            unassigned.Add(RuleStore.Not(applies));
        }

        if (unassigned.Exists(literal => work.Atoms.TruthOf(literal) == Truth.False))
            return;
        _defaults.Add(output.NameOfAll([option, .. unassigned]));
        _defaultPicks.Add(output.NameOfAll([picked, .. unassigned]));
    }

    /// <summary>Writes that exactly one value is picked, once all are added.</summary>
    public void Close()
    {
        IsActive = output.NameOfAny(_options);
        _hasDefault = output.NameOfAny(_defaults);
        output.Add([], [IsActive, .. _picks.Select(RuleStore.Not)]);
        if (_picks.Count > 1)
            output.Add([], WeightConstraint.AtLeast(2, [.. _picks]));
    }

    /// <summary>Weighs the values that have no probability of their own.</summary>
    /// <param name="cases">Gives each way in which some literals are true and false in a model where the first argument holds.</param>
    /// <exception cref="ProgramException">A value has two probabilities at once, or they are no distribution.</exception>
    public void ShareRest(Func<Literal, List<Literal>, IEnumerable<Predicate<Literal>>> cases)
    {
        var picksDefault = output.NameOfAny(_defaultPicks);
        var open = _assigned.Select(assigned => assigned.Applies).Where(IsOpen).Distinct().ToList();
        Predicate<Literal> settled = literal => work.Atoms.TruthOf(literal) == Truth.True;
        foreach (var holds in Varies ? cases(IsActive, [.. open, _hasDefault]) : [settled])
        {
            var rest = Rest(_assigned.FindAll(assigned => holds(assigned.Applies)), holds(_hasDefault));
            if (holds(_hasDefault))
                Weigh([picksDefault, .. open.Select(literal => holds(literal) ? literal : RuleStore.Not(literal))], Math.Log(rest));
        }

        // Dividing by a count n is dividing by k/(k-1) for each k from 2 to n.
        Literal[] uncertain = [.. _defaults.Where(IsOpen)];
        var certain = _defaults.Count - uncertain.Length;
        Weigh([picksDefault], -Math.Log(Math.Max(certain, 1)));
        for (var count = Math.Max(certain + 1, 2); count <= _defaults.Count; count++)
            Weigh([picksDefault, output.NameOf(WeightConstraint.AtLeast(count - certain, uncertain))], Math.Log((count - 1.0) / count));
    }

    private bool IsOpen(Literal literal) => work.Atoms.TruthOf(literal) == Truth.Open;

    private void Weigh(List<Literal> conjunction, double logWeight)
    {
        if (logWeight != 0 && !conjunction.Exists(literal => work.Atoms.TruthOf(literal) == Truth.False))
            output.AddLogWeight(output.NameOfAll(conjunction, asAtom: true).Atom, logWeight);
    }

    private double Rest(List<(Symbol Outcome, double Probability, Literal)> assigned, bool hasDefault)
    {
        if (assigned.GroupBy(one => one.Outcome, one => one.Probability).FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            FormattableString reason = $"In some model, &pr gives {clash.Key} both {clash.First():G10} and {clash.Last():G10}.";
            throw new ProgramException(FormattableString.Invariant(reason), origin);
        }

        var sum = assigned.Sum(one => one.Probability);
        if (sum > 1 + Coins.Tolerance || (sum < 1 - Coins.Tolerance && !hasDefault))
        {
            var reason = FormattableString.Invariant(
                $"In some model, the probabilities of the possible values of {attribute} add up to {sum:G10}, not to 1. ");
            if (Math.Abs(sum - 1) > RoundedSum)
                throw new ProgramException(reason + "Correct them, or leave one value without &pr, so that it takes the rest.", origin);
            work.Budget.Warn($"{origin} sum", reason + "They are taken for rounded, and rescaled.", origin);
        }

        return sum < 1 - (Coins.Rounding * assigned.Count) ? 1 - sum : 0;
    }
}
