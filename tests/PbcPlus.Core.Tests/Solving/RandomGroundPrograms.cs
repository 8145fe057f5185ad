using CsCheck;

namespace PbcPlus.Core.Tests;

/// <summary>Generators of ground programs with every kind of rule, and their stable models straight from the definition.</summary>
internal static class RandomGroundPrograms
{
    private static readonly Gen<Sign> Signs = Gen.Frequency((7, Sign.Positive), (2, Sign.Not), (1, Sign.NotNot));

    /// <summary>They shrink towards fewer and shorter rules.</summary>
    public static Gen<GroundProgram> Over(int atoms, int fewestRules, int mostRules, int percentDisjunctive = 15) =>
        Rules(atoms, percentDisjunctive).Array[fewestRules, mostRules].Select(rules =>
        {
            var builder = new GroundProgramBuilder();
            for (var i = 0; i < atoms; i++)
                builder.NewAtom();
            foreach (var add in rules)
                add(builder);
            return builder.Build();
        });

    public static string Spell(GroundProgram program) => string.Join("\n", program.Rules.Select(rule =>
        (rule.IsChoice ? $"{{{string.Join("; ", rule.Head)}}}" : string.Join("; ", rule.Head)) + " :- " + (rule.Weights.IsEmpty
            ? string.Join(", ", rule.Body)
            : $"{rule.Bound} {{{string.Join("; ", rule.Body.Zip(rule.Weights, (literal, weight) => $"{literal} = {weight}"))}}}") + "."));

    /// <summary>The sets, as bit masks, that satisfy their own reduct while no proper subset does.</summary>
    public static List<int> StableModels(int atoms, Func<int, int, bool> satisfiesReduct)
    {
        var models = new List<int>();
        for (var model = 0; model < 1 << atoms; model++)
        {
            var stable = satisfiesReduct(model, model);
            for (var subset = model; stable && subset != 0;)
            {
                subset = (subset - 1) & model;
                stable = !satisfiesReduct(subset, model);
            }

            if (stable)
                models.Add(model);
        }

        return models;
    }

    public static List<int> StableModels(GroundProgram program) =>
        StableModels(program.AtomCount, (subset, model) => program.Rules.All(rule => Satisfies(rule, subset, model)));

    public static bool Holds(Literal literal, int subset, int model) =>
        literal.Sign == Sign.Positive ? Has(subset, literal.Atom) : Has(model, literal.Atom) == (literal.Sign == Sign.NotNot);

    public static bool Has(int set, Atom atom) => ((set >> atom.Id) & 1) != 0;

    public static int Mask(StableModel model, int atoms) => model.Atoms.Where(atom => atom.Id < atoms).Sum(atom => 1 << atom.Id);

    private static Gen<Action<GroundProgramBuilder>> Rules(int atoms, int percentDisjunctive)
    {
        var atom = Gen.Int[0, atoms - 1].Select(id => new Atom(id));
        var literal = Gen.Select(atom, Signs, (one, sign) => new Literal(one, sign));
        var head = Gen.Frequency(
            (8 * (100 - percentDisjunctive), atom.Array[1]),
            (7 * percentDisjunctive, atom.Array[2, 3]),
            (percentDisjunctive, atom.Array[6]));
        var plain =
            from atomsOfHead in head
            from mayBeFact in Gen.Frequency((7, atomsOfHead.Length > 1), (1, true))
            from body in literal.Array[mayBeFact ? 0 : 1, 2]
            select Adding(builder => builder.AddDisjunction(atomsOfHead, body));
        var weighted =
            from heaviest in Gen.Int[1, 4]
            from body in literal.Array[1, 6]
            from weights in Gen.Long[1, heaviest].Array[body.Length]
            from atomsOfHead in Gen.Frequency((7, head), (1, atom.Array[0]))
            from bound in Gen.Long[atomsOfHead.Length == 0 ? (weights.Sum() / 2) + 1 : 0, weights.Sum() + 1]
            select Adding(builder => builder.AddWeightRule(atomsOfHead, bound, body, weights));
        return Gen.Frequency(
            (55, plain),
            (20, Gen.Select(atom.Array[0, 2], literal.Array[0, 2], (chosen, body) => Adding(builder => builder.AddChoice(chosen, body)))),
            (7, literal.Array[2, 4].Select(body => Adding(builder => builder.AddConstraint(body)))),
            (18, weighted));

        static Action<GroundProgramBuilder> Adding(Action<GroundProgramBuilder> add) => add;
    }

    private static bool Satisfies(GroundRule rule, int subset, int model)
    {
        long weight = 0;
        for (var i = 0; i < rule.Body.Length; i++)
            weight += !Holds(rule.Body[i], subset, model) ? 0 : rule.Weights.IsEmpty ? 1 : rule.Weights[i];
        return weight < rule.Bound || (rule.IsChoice
            ? rule.Head.All(atom => Has(subset, atom) || !Has(model, atom))
            : rule.Head.Any(atom => Has(subset, atom)));
    }
}
