using PbcPlus.Core;
using PbcPlus.Engine.Propagation;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Finds the draws of an encoding's step.</summary>
internal sealed class EncodedChances(TimedProgram program, GroupedProgram grouped, Dictionary<Atom, double> weights)
{
    // Log-weights further apart than this are left to the solver, which keeps them as logs.
    private const double WidestDraw = 100;

    /// <summary>
    /// The groups, and the single atoms, that nothing but a free choice derives and that have a weight or are named as chance.
    /// </summary>
    public Draw[] FindDraws(HashSet<Atom> taken, TimedProgram stateProgram)
    {
        var rules = grouped.Rules.Rules;
        var isFree = Normalizer.FreeAtoms(grouped.Rules);
        taken.UnionWith(rules.Where(rule => !rule.IsChoice).SelectMany(rule => rule.Head));
        var inGroups = grouped.Groups.SelectMany(group => group.Atoms).ToHashSet();
        var singles = Enumerable.Range(0, isFree.Length).Where(id => isFree[id]).Select(id => new Atom(id))
            .Where(atom => !inGroups.Contains(atom));

        // A value that a constraint forbids outright has the probability 0, and is no outcome without a successor.
        var banned = rules.Where(rule => rule is { IsChoice: false, Head: [], Body: [_] }).Select(rule => rule.Body[0]).ToHashSet();
        var draws = new List<Draw>();
        foreach (var group in grouped.Groups.Concat(singles.Select(atom => new Group([atom], isOptional: true))))
        {
            if (Array.Exists(group.Atoms, atom => taken.Contains(atom) || !isFree[atom.Id])
                || !Array.Exists(group.Atoms, atom => weights.ContainsKey(atom) || IsChance(atom)))
                continue;
            var logs = Enumerable.Range(0, group.ValueCount).Select(group.AtomOf).Select(atom => LogOf(atom, group, banned)).ToArray();
            var possible = Array.FindAll(logs, double.IsFinite);
            if (possible.Length == 0)
                continue;
            var isInitial = program.NameOf(group.Atoms[0]) is { } name && stateProgram.Grounded.Find(name) is not null;
            if (possible.Max() - possible.Min() <= WidestDraw)
                draws.Add(new Draw(group, Probabilities(logs), isInitial));
        }

        return [.. draws];
    }

    /// <summary>Weights, from their logarithms, scaled to add up to 1.</summary>
    public static double[] Probabilities(double[] logs)
    {
        var shift = logs.Max();
        var total = logs.Sum(log => Math.Exp(log - shift));
        return Array.ConvertAll(logs, log => Math.Exp(log - shift) / total);
    }

    private bool IsChance(Atom atom) => program.NameOf(atom)?.HasPrefix(AtomNames.Chance) == true;

    private double LogOf(Atom? value, Group group, HashSet<Literal> banned) =>
        (value is { } atom && banned.Contains(atom)) || Array.Exists(group.Atoms, other => other != value && banned.Contains(other.Not))
            ? double.NegativeInfinity
            : value is null ? 0 : weights.GetValueOrDefault(value.Value);
}
