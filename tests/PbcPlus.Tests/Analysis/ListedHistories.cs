using PbcPlus.Core;
using PbcPlus.Formats.Export;
using PbcPlus.Language.Formulas;
using PbcPlus.LpMln;

namespace PbcPlus.Tests;

/// <summary>One stable model of Tr(D,m). States and actions are numbered as in the model; the rest comes from the atoms alone.</summary>
internal sealed record Listed(int[] States, int[] Actions, string TotalChoice, double ChoiceProbability, double Probability, double Utility)
{
    public string Plan { get; } = string.Join(" ", Actions);

    public string History { get; } = $"{string.Join(" ", States)} by {string.Join(" ", Actions)}";
}

/// <summary>The LPMLN side of every comparison: all the stable models of Tr(D,m), by enumeration.</summary>
internal static class ListedHistories
{
    public static HistoryOptions AsInThePaper => new() { UseLogicProgram = true, Compiling = { AllowLpMlnReading = true } };

    /// <summary>About how many stable models there are, to pass over the domains that have too many.</summary>
    public static double Estimate(Model model, int steps)
    {
        var description = model.Domain.Description;
        return model.States.Where(state => model.InitialProbability(state) > 0).Count() * Outcomes(description.InitialChances)
            * Math.Pow(Outcomes(description.Chances) * model.Actions.Count, steps);

        static double Outcomes(Constant[] chances) =>
            chances.Aggregate(1.0, (count, chance) => count * chance.Declared.Count(p => p > 0));
    }

    public static List<Listed> Of(Model model, int steps)
    {
        var (description, spelling) = (model.Domain.Description, new Spelling(model.Domain.Description));
        var program = model.Domain.Histories(steps, AsInThePaper).ToProgram();
        var states = Enumerable.Range(0, model.States.Count).ToDictionary(state => string.Join(" ", model.States[state].Values));
        var actions = Enumerable.Range(0, model.Actions.Count).ToDictionary(action =>
            string.Join(" ", description.Actions.Select(one => model.Actions[action].Is(new DomainAction(one)) ? 1 : 0)));
        var atoms = description.Constants.Select(constant => Enumerable.Range(0, steps + 1).Select(step =>
            constant.Values.Select((_, value) => spelling.AtomOf(constant, value, step)).ToArray()).ToArray()).ToArray();
        var draws = description.InitialChances.Select(chance => (Chance: chance, Step: 0))
            .Concat(description.Chances.SelectMany(chance => Enumerable.Range(0, steps).Select(step => (Chance: chance, Step: step))))
            .ToList();
        try
        {
            return [.. program.Probabilities.Models(new InferenceOptions { Method = InferenceMethod.Enumeration }).Select(Read)];
        }
        catch (NoStableModelException)
        {
            return [];
        }

        Listed Read(ProbableModel stable)
        {
            var held = new HashSet<Symbol>(stable.Atoms);
            return new Listed(
                [.. Enumerable.Range(0, steps + 1).Select(step => states[Values(description.Fluents, step)])],
                [.. Enumerable.Range(0, steps).Select(step => actions[Values(description.Actions, step)])],
                string.Join(" ", draws.Select(draw => Value(draw.Chance, draw.Step))),
                draws.Aggregate(1.0, (product, draw) => product * draw.Chance.Declared[Value(draw.Chance, draw.Step)]),
                stable.Probability.Value,
                held.Where(atom => atom.Name == "utility").Sum(atom => atom.Arguments[0].RealValue));

            int Value(Constant constant, int step) => Array.FindIndex(atoms[constant.Index][step], held.Contains);

            string Values(Constant[] constants, int step) => string.Join(" ", constants.Select(constant => Value(constant, step)));
        }
    }

    public static double Mass(this IEnumerable<Listed> models) => models.Sum(model => model.Probability);

    public static double MeanUtility(this IEnumerable<Listed> models) =>
        models.Sum(model => model.Probability * model.Utility) / models.Mass();
}
