using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>A ground rule with a weight and one atom as its head.</summary>
/// <param name="Position">Where the choice that it is grounded as stands among the ground rules.</param>
/// <param name="Head">The atom.</param>
/// <param name="Written">The weight as the file has it.</param>
/// <param name="Weight">Its value.</param>
internal sealed record SoftRule(int Position, Atom Head, Term Written, double Weight)
{
    public bool IsLog => Written.Kind == TermKind.Log;

    /// <summary>Whether no logarithm is written anywhere in the weight.</summary>
    public bool IsBare => !HasLog(Written);

    /// <summary>Whether it is the logarithm of a quotient such as 0.8/0.2 or P/(1-P), unlike a fraction such as 1/6 or P/100.</summary>
    public bool IsOdds => Written is { Kind: TermKind.Log, Arguments: [{ Kind: TermKind.Divide, Arguments: [var above, var below] }] }
        && (WholeIn(above) + WholeIn(below) == 100 || (WholeIn(above) != 1 && WholeIn(below) is null));

    public static List<SoftRule> In(TimedProgram program)
    {
        var written = program.Grounded.Source.Rules.Where(rule => rule is { Weight: not null, Head: [AtomLiteral] })
            .ToLookup(rule => rule.Location, rule => rule.Weight!);
        var (rules, weights) = (program.Rules.Rules, program.Grounded.LogWeights.ToDictionary(pair => pair.Key, pair => pair.Value));
        var soft = Enumerable.Range(0, written.Count == 0 ? 0 : rules.Length).Where(i => written.Contains(program.Grounded.LocationOf(i)))
            .ToList();

        // An infinite weight is grounded as a constraint.
        foreach (var banned in soft.Where(i => rules[i] is { Head: [], Body: [_] }).Select(i => rules[i].Body[0]))
            weights[banned.Atom.Id] = banned.Sign == Sign.Not ? double.PositiveInfinity : double.NegativeInfinity;
        return [.. soft.Where(i => rules[i].IsChoice && program.NameOf(rules[i].Head[0]) is not null)
            .Select(i => new SoftRule(i, rules[i].Head[0], written[program.Grounded.LocationOf(i)].First(), WeightOf(i)))];

        // With a body, the weight is on the helper that marks a violation, which is derived next.
        double WeightOf(int position)
        {
            if (rules[position].Body.IsEmpty)
                return weights.GetValueOrDefault(rules[position].Head[0].Id);
            var next = rules.ElementAtOrDefault(position + 1) is { Head: [] } ? position + 2 : position + 1;
            return rules.ElementAtOrDefault(next) is { Head: [var violated] } && program.NameOf(violated) is null
                ? -weights.GetValueOrDefault(violated.Id)
                : 0;
        }
    }

    private static bool HasLog(Term term) => term.Kind == TermKind.Log || term.Arguments.Any(HasLog);

    private static long? WholeIn(Term term) => term.Value is { Kind: SymbolKind.Number } whole ? whole.IntegerValue : null;
}
