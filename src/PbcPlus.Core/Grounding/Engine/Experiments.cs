namespace PbcPlus.Core.Grounding;

/// <summary>Gathers P-log's helper atoms into experiments, once all other rules are ground, and has each write its weights.</summary>
internal sealed class Experiments(RuleStore output, Workspace work)
{
    private readonly List<(string Attribute, List<Experiment> All)> _attributes = [];

    // Both are made by the first question about models.
    private ProgramWriter Writer => field ??= new(work.Atoms, output);

    private StableModelSolver Solver => field ??= new(Writer.Write([], 0));

    /// <exception cref="ProgramException">A probability is not one, or the program breaks one of P-log's conditions.</exception>
    public void Write(List<Predicate> attributes)
    {
        attributes.ForEach(Gather);
        foreach (var (attribute, all) in _attributes)
        {
            for (var i = 0; i < all.Count; i++)
            {
                work.Budget.Location = all[i].Origin;
                if (all.Take(i).Any(earlier => Cases(earlier.IsActive, [all[i].IsActive]).Any(holds => holds(all[i].IsActive))))
                    throw new ProgramException($"In some model, two &random rules select {attribute} at once.", all[i].Origin);
                all[i].ShareRest(Cases);
            }
        }
    }

    private static string AttributeOf(Symbol outcome) =>
        Symbol.Compound(outcome.Name, outcome.Arguments.RemoveAt(outcome.Arguments.Length - 1), outcome.IsNegative).ToString();

    private List<Row> RowsOf(Predicate attribute, string role, int arity)
    {
        var relation = work.RelationFor(new Predicate(false, SpecialRules.HelperFor(attribute, role), arity));
        return [.. Enumerable.Range(0, relation.Atoms.Count)
            .Select(row => new Row(new Atom(relation.Atoms[row]), work.Values.SymbolOf(relation.Predicate, relation.Rows[row]).Arguments))
            .Where(row => work.Atoms.TruthOf(row.Atom) != Truth.False)];
    }

    private void Gather(Predicate predicate)
    {
        var (offers, probabilities) = (RowsOf(predicate, "offer", 2), RowsOf(predicate, "pr", 3));
        RefuseStray(offers, probabilities);
        var assignments = probabilities.ToLookup(row => row.Outcome);
        var origin = offers.Count == 0 ? null : output.OriginOf(offers[0].Atom);
        var atoms = work.RelationFor(predicate);
        work.Budget.Location = origin;
        foreach (var attribute in RowsOf(predicate, "option", 2).GroupBy(row => AttributeOf(row.Outcome)))
        {
            _attributes.Add((attribute.Key, []));
            foreach (var options in attribute.GroupBy(row => row.Experiment))
            {
                var experiment = new Experiment(attribute.Key, origin, output, work);
                foreach (var option in options)
                {
                    var atom = new Atom(atoms.Atoms[atoms.Rows.Find(work.Values.ArgumentValues(option.Outcome))]);
                    experiment.Add(option.Outcome, atom, option.Atom, assignments[option.Outcome]
                        .Where(row => row.IsFor(options.Key)).Select(row => (ProbabilityOf(row), (Literal)row.Atom)));
                }

                experiment.Close();
                _attributes[^1].All.Add(experiment);
            }
        }
    }

    /// <summary>A probability that no selection takes would leave the values equally likely, with no sign of it.</summary>
    private void RefuseStray(List<Row> offers, List<Row> probabilities)
    {
        var offered = offers.ToLookup(row => AttributeOf(row.Outcome));
        var values = offers.Select(row => row.Outcome.Arguments[^1]).ToHashSet();
        var stray = probabilities.Find(row =>
            offered[AttributeOf(row.Outcome)] is var same && same.Any()
            && !(values.Contains(row.Outcome.Arguments[^1]) && same.Any(offer => row.IsFor(offer.Experiment))));
        if ((offers.Count == 0 ? probabilities.FirstOrDefault() : stray) is not { } first)
            return;
        var name = first.IsFor(Symbol.Tuple()) ? "" : $" named {first.Experiment}";
        throw new ProgramException(
            $"No &random rule{name} can select {first.Outcome}, so this probability would have no effect. Correct it, or remove it.",
            output.OriginOf(first.Atom));
    }

    private double ProbabilityOf(Row row)
    {
        try
        {
            return RealExpression.Probability(row.Arguments[2], location: null);
        }
        catch (ProgramException fault)
        {
            throw new ProgramException(fault.Reason, output.OriginOf(row.Atom));
        }
    }

    /// <summary>The ways in which some literals are true and false in the models where a condition holds.</summary>
    private IEnumerable<Predicate<Literal>> Cases(Literal condition, List<Literal> literals)
    {
        Literal[] assumed = IsOpen(condition) ? [condition] : [];
        var open = literals.Where(IsOpen).Select(literal => Writer.Numbered(literal).Atom);
        foreach (var model in Solver.Enumerate(assumed.Select(Writer.Numbered), open, work.Budget.CancellationToken))
        {
            work.Budget.Step(100 * literals.Count);
            yield return literal => IsOpen(literal) ? model.Satisfies(Writer.Numbered(literal)) : work.Atoms.TruthOf(literal) == Truth.True;
        }

        bool IsOpen(Literal literal) => work.Atoms.TruthOf(literal) == Truth.Open;
    }

    private sealed record Row(Atom Atom, IReadOnlyList<Symbol> Arguments)
    {
        public Symbol Experiment => Arguments[0];

        public Symbol Outcome => Arguments[1];

        /// <summary>A probability that names no experiment is for all of its attribute's.</summary>
        public bool IsFor(Symbol experiment) => Experiment == experiment || Experiment == Symbol.Tuple();
    }
}
