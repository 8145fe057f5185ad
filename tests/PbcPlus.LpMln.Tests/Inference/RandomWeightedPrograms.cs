using CsCheck;
using PbcPlus.Core;
using PbcPlus.Core.Tests;

namespace PbcPlus.LpMln.Tests;

/// <summary>Generators of weighted programs and formulas, and their distributions straight from the definition.</summary>
internal static class RandomWeightedPrograms
{
    /// <summary>Programs with every kind of rule, in which some atoms are free, so that most have several models.</summary>
    public static Gen<WeightedProgram> Over(int atoms, int percentDisjunctive = 10, double heaviest = 2)
    {
        var weight = Gen.Select(Gen.Bool, Gen.Int[-1_000_000, 1_000_000], (has, share) => has ? heaviest * share / 1e6 : (double?)null);
        var rules = RandomGroundPrograms.Over(atoms, 2, (2 * atoms) - 1, percentDisjunctive);
        return Gen.Select(rules, Gen.Frequency((2, false), (1, true)).Array[atoms], weight.Array[atoms], (program, isFree, weights) =>
        {
            var (builder, all) = (new GroundProgramBuilder(program), Enumerable.Range(0, atoms).Select(id => new Atom(id)).ToList());
            builder.AddChoice([.. all.Where(atom => isFree[atom.Id])]);
            return new WeightedProgram(
                builder.Build(), from atom in all where weights[atom.Id].HasValue select KeyValuePair.Create(atom, weights[atom.Id].Value));
        });
    }

    public static Gen<(GroundFormula Formula, string Text)> Formulas(int atoms, int depth = 2)
    {
        var atom = Gen.Int[0, atoms - 1].Select(id => (Formula: GroundFormula.Of(new(id)), Text: $"{new Atom(id)}"));
        var literal = Gen.OneOf(atom, Negated(atom));
        if (depth == 0)
            return literal;
        var inner = Formulas(atoms, depth - 1);
        return Gen.Frequency(
            (2, literal),
            (1, Joined("all", GroundFormula.All)),
            (2, Joined("any", GroundFormula.Any)),
            (1, Joined("two", operands => GroundFormula.AtLeast(2, operands))),
            (1, Negated(inner)));

        static Gen<(GroundFormula, string)> Negated(Gen<(GroundFormula Formula, string Text)> operands) =>
            operands.Select(operand => (GroundFormula.Not(operand.Formula), $"not {operand.Text}"));

        Gen<(GroundFormula, string)> Joined(string name, Func<IEnumerable<GroundFormula>, GroundFormula> join) => inner.Array[2, 3].Select(
            parts => (join(parts.Select(part => part.Formula)), $"{name}({string.Join(", ", parts.Select(part => part.Text))})"));
    }

    public static string Spell(WeightedProgram program) => RandomGroundPrograms.Spell(program.Program)
        + string.Concat(program.Weighted.Select(atom => FormattableString.Invariant($"\n{atom} weighs {program.WeightOf(atom)}")));

    /// <summary>The probability of each stable model, as a bit mask, that satisfies the evidence.</summary>
    public static Dictionary<int, double> Distribution(WeightedProgram program, GroundFormula evidence) =>
        Distribution(program, RandomGroundPrograms.StableModels(program.Program).Where(model => Holds(evidence, model)));

    public static Dictionary<int, double> Distribution(WeightedProgram program, IEnumerable<int> models)
    {
        var logs = models.ToDictionary(
            model => model, model => program.Weighted.Where(atom => RandomGroundPrograms.Has(model, atom)).Sum(program.WeightOf));
        var highest = logs.Values.DefaultIfEmpty().Max();
        var total = logs.Values.Sum(log => Math.Exp(log - highest));
        return logs.ToDictionary(entry => entry.Key, entry => Math.Exp(entry.Value - highest) / total);
    }

    public static bool Holds(GroundFormula formula, int model) => formula.Holds(atom => RandomGroundPrograms.Has(model, atom));
}
