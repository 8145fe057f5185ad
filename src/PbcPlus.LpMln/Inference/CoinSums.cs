using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Lists and compares the models of a program with probabilistic rules, in which many tosses can give one model.</summary>
/// <remarks>A model is then its named atoms, and its probability is that of their conjunction, with the coins summed out.</remarks>
internal sealed class CoinSums(
    GroundedProgram grounded, InferenceEngine engine, GroundFormula evidence, InferenceOptions? asked, CancellationToken cancellationToken)
{
    private const int ModelsAtOnce = 256;

    private readonly InferenceOptions _options = InferenceEngine.RequireExact(asked, "Comparing models");
    private readonly List<Atom> _named = grounded.OpenAtoms();

    /// <summary>
    /// The coins that a model does not show. A coin that is the one cause of a named atom, and its whole cause, is shown.
    /// </summary>
    public static HashSet<Atom> Hidden(GroundedProgram grounded)
    {
        var hidden = new HashSet<Atom>(grounded.Coins);
        if (hidden.Count == 0)
            return hidden;
        var dependencies = new Dependencies(grounded.Program);
        foreach (var atom in grounded.OpenAtoms())
        {
            if (dependencies.RulesFor(atom) is [var rule]
                && grounded.Program.Rules[rule] is { IsChoice: false, Head: [_], Body: [{ Sign: Sign.Positive } only] })
                hidden.Remove(only.Atom);
        }

        return hidden;
    }

    public IReadOnlyList<WeightedModel> Models()
    {
        var models = new List<StableModel>();
        foreach (var model in engine.Enumerate(evidence, _named, cancellationToken))
            models.Add(models.Count < _options.MaxModels ? model : throw Limits.Listing(_options.MaxModels));

        var probabilities = new List<double>();
        for (var first = 0; first < models.Count; first += ModelsAtOnce)
        {
            var some = models.GetRange(first, Math.Min(ModelsAtOnce, models.Count - first));
            probabilities.AddRange(Probabilities([.. some.Select(model => Conjunction(LiteralsIn(model, _named)))]));
        }

        return [.. models.Select(
            (model, i) => new WeightedModel(model, Math.Log(probabilities[i]), probabilities[i], InferenceMethod.Enumeration))
            .OrderByDescending(model => model.Probability)];
    }

    /// <summary>Starts from the most probable tosses, and improves each independent part that has a hidden coin.</summary>
    public WeightedModel MostProbable(HashSet<Atom> hidden)
    {
        var start = engine.MostProbable(evidence, _options, cancellationToken);
        var given = engine.Program.Given(evidence).Program;
        var parts = new UnionFind(given.AtomCount);
        foreach (var atoms in given.Rules.Select(rule => rule.Atoms.ToList()))
            atoms.ForEach(atom => parts.Join(atoms[0].Id, atom.Id));
        var unsure = hidden.Select(coin => parts.Find(coin.Id)).ToHashSet();
        var best = new List<Literal>();
        foreach (var part in _named.GroupBy(atom => parts.Find(atom.Id)))
            best.AddRange(unsure.Contains(part.Key) ? Improve(LiteralsIn(start.Model, part)) : LiteralsIn(start.Model, part));
        var model = new StableModelSolver(given).Solve(best, cancellationToken)!;
        return start with { Model = model, Probability = start.Probability is null ? null : Probabilities([Conjunction(best)])[0] };
    }

    private static List<Literal> LiteralsIn(StableModel model, IEnumerable<Atom> atoms) =>
        [.. atoms.Select(atom => StableModels.LiteralOf(atom, model.Contains(atom)))];

    private static GroundFormula Conjunction(IEnumerable<Literal> literals) =>
        GroundFormula.All(literals.Select(literal => GroundFormulas.Of(literal.Atom, literal.Sign != Sign.Not)));

    private double[] Probabilities(GroundFormula[] formulas) =>
        Array.ConvertAll(engine.Measure(formulas, null, evidence, _options, cancellationToken), estimate => estimate.Value);

    /// <summary>Branch and bound: no model is likelier than the values of its first few atoms are.</summary>
    private List<Literal> Improve(List<Literal> best)
    {
        var (atoms, most) = (best.ConvertAll(literal => literal.Atom), Probabilities([Conjunction(best)])[0]);
        var pending = new Stack<(List<Literal> Start, double Probability)>([([], 1)]);
        for (var work = 0L; pending.TryPop(out var next);)
        {
            if (next.Probability <= most * (1 + 1e-12))
                continue;
            if (next.Start.Count == atoms.Count)
            {
                (best, most) = next;
                continue;
            }

            // Each question costs about as much as a model for each of the part's atoms.
            if ((work += atoms.Count) > _options.MaxModels)
                throw Limits.Comparing(_options.MaxModels);
            List<Literal>[] longer = [[.. next.Start, atoms[next.Start.Count]], [.. next.Start, atoms[next.Start.Count].Not]];
            var probabilities = Probabilities(Array.ConvertAll(longer, Conjunction));
            foreach (var i in probabilities[0] > probabilities[1] ? (int[])[1, 0] : [0, 1])
                pending.Push((longer[i], probabilities[i]));
        }

        return best;
    }
}
