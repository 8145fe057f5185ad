using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Finds the state that a caller's facts describe, or says why there is none.</summary>
internal static class StateFacts
{
    /// <param name="states">The domain's states.</param>
    /// <param name="facts">Values of fluents, and conjunctions of them.</param>
    /// <param name="fallback">A value for each regular fluent that the facts do not mention; null for false.</param>
    public static ulong[] KeyOf(DomainStates states, IEnumerable<FluentFormula> facts, int[]? fallback)
    {
        var description = states.Description;
        var values = Read(description, facts, fallback);
        var found = states.Set.Complete(values);
        if (found.Count == 0)
            throw new ArgumentException(WhyNot(states, values), nameof(facts));
        if (found.Count == 1)
            return states.RequireSound(found[0]);

        var (one, other) = (states.Set.ValuesOf(found[0]), states.Set.ValuesOf(found[1]));
        var open = description.Fluents.Where((_, i) => one[i] != other[i]).First();
        throw new ArgumentException($"The static laws allow {open} more than one value here. Say which it has.", nameof(facts));
    }

    /// <summary>The values that the facts give, by position.</summary>
    public static SortedDictionary<int, int> Given(Description description, IEnumerable<FluentFormula> facts)
    {
        var values = new SortedDictionary<int, int>();
        foreach (var fact in facts.SelectMany(formula => Guard.NotNull(formula, nameof(facts)).AboutAState.Chain(Connective.And)))
        {
            var (fluent, value) = fact switch
            {
                { Constant: { } constant } => (constant, fact.Number),
                { Connective: Connective.Not, Parts: [{ Constant.IsBoolean: true } atom] } => (atom.Constant, 1 - atom.Number),
                _ => throw new ArgumentException($"{fact} does not give one fluent one value.", nameof(facts)),
            };
            var position = description.PositionOf(fluent);
            if (!values.TryAdd(position, value) && values[position] != value)
                throw new ArgumentException(
                    $"{fluent.AtomText(values[position])} and {fluent.AtomText(value)} cannot both hold.", nameof(facts));
        }

        return values;
    }

    /// <summary>The value of each regular fluent, and of the derived ones that the facts mention, by position.</summary>
    public static SortedDictionary<int, int> Read(Description description, IEnumerable<FluentFormula> facts, int[]? fallback)
    {
        var values = Given(description, facts);
        for (var position = 0; position < description.Fluents.Length; position++)
        {
            var fluent = description.Fluents[position];
            if (fluent.Kind == ConstantKinds.Regular && !values.ContainsKey(position))
            {
                values[position] = fallback?[position]
                    ?? (fluent.IsBoolean ? Constant.False : throw new ArgumentException($"Say which value {fluent} has.", nameof(facts)));
            }
        }

        return values;
    }

    /// <summary>Why no state has these values.</summary>
    public static string WhyNot(DomainStates states, SortedDictionary<int, int> values) =>
        Explain(states, values, CancellationToken.None).ToString();

    /// <inheritdoc cref="WhyNot"/>
    public static Explanation Explain(DomainStates states, SortedDictionary<int, int> values, CancellationToken cancellationToken)
    {
        var description = states.Description;
        var fluents = description.Fluents;
        var regular = values.Where(pair => fluents[pair.Key].Kind == ConstantKinds.Regular)
            .ToDictionary(pair => pair.Key, pair => pair.Value);
        var shown = values.Where(pair => !regular.ContainsKey(pair.Key) || description.IsShown(pair.Key, pair.Value));
        var subject = "{" + string.Join(", ", shown.Select(pair => fluents[pair.Key].AtomText(pair.Value))) + "} is not a state";
        if (states.Set.Complete(regular) is not [var key, ..])
        {
            var translated = states.TranslatedAround(regular);
            return new Diagnoser(translated, description).Conflict(Group.Assume(translated.Subject, regular), cancellationToken)
                .About(subject);
        }

        var actual = states.Set.ValuesOf(key);
        var differing = values.First(pair => actual[pair.Key] != pair.Value).Key;
        var text = new ExplanationWriter();
        var given = fluents[differing].AtomText(actual[differing]);
        Derivation.InState(description, actual)
            .Write(differing, $"{subject}: from its regular fluents, the static laws give {given}.", text);
        return text.Finish();
    }
}
