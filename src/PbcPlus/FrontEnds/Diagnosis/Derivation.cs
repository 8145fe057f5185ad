using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Traces the values of a stable model's fluents back to the laws that give them, with no circular reason.</summary>
/// <remarks>Values are derived in rounds. A law is a reason for a value if it gives it from the values of earlier rounds.</remarks>
internal sealed class Derivation
{
    private const int Underived = int.MaxValue;

    private readonly Description _description;
    private readonly int[] _values;
    private readonly Valuation _state;
    private readonly Valuation? _step;
    private readonly int[] _rounds;
    private readonly List<Law>?[] _reasons;

    private Derivation(Description description, int[] values, IEnumerable<Law> laws, Valuation? step)
    {
        (_description, _values, _reasons) = (description, values, new List<Law>?[values.Length]);
        (_state, _step) = (description.ValuationOf(values), step);
        _rounds = Array.ConvertAll(description.Fluents, fluent => step is null && fluent.Kind == ConstantKinds.Regular ? 0 : Underived);
        var pending = laws.Where(law => law.Condition.Holds(_state)).ToList();
        var round = 1;
        while (Derive(pending, round, sharingDisjunctions: false) || Derive(pending, round, sharingDisjunctions: true))
            round++;
    }

    /// <summary>For a state on its own, whose regular fluents need no reason.</summary>
    public static Derivation InState(Description description, int[] values) =>
        new(description, values, description.StateLaws.Where(law => law.IsStatic), step: null);

    /// <param name="description">The domain.</param>
    /// <param name="values">The state that a step reached.</param>
    /// <param name="step">The values of both states, of the action and of chance.</param>
    public static Derivation AfterStep(Description description, int[] values, Valuation step) => new(
        description, values, description.BasicLaws.Where(law => law.IsCausal && law.Before.Holds(step))
            .Select(law => Shorthands.AsApplied(law, step)), step);

    /// <summary>The fluent, then the fluents that its first reason needs, and so on. Given ones are left out.</summary>
    public List<(int Fluent, List<Law> Reasons)> Chain(int fluent)
    {
        List<(int Fluent, List<Law> Reasons)> chain = [(fluent, ReasonsFor(fluent))];
        HashSet<int> seen = [fluent];
        for (var i = 0; i < chain.Count; i++)
        {
            var needed = chain[i].Reasons is [var first, ..] ? Support(first, _rounds[chain[i].Fluent])! : [];
            chain.AddRange(needed.Where(other => _rounds[other] > 0 && seen.Add(other)).Select(other => (other, ReasonsFor(other))));
        }

        return chain;
    }

    /// <summary>Writes the <see cref="Chain"/>, with this sentence for its first link, and then the laws that missed their turn.</summary>
    /// <param name="fluent">The fluent's position.</param>
    /// <param name="opening">The sentence.</param>
    /// <param name="text">Where to write.</param>
    /// <param name="missed">
    /// Dynamic laws that would give another value. Static ones are added if the value is only a default or kept.
    /// </param>
    public void Write(int fluent, string opening, ExplanationWriter text, params Law[] missed)
    {
        foreach (var (link, reasons) in Chain(fluent))
            text.Say(link == fluent ? opening : $"That needs {_description.Fluents[link].AtomText(_values[link])}, given by:", reasons);
        if (ReasonsFor(fluent).TrueForAll(law => law.Head.Connective == Connective.Choice))
        {
            missed = [.. missed, .. _description.Laws.Where(law =>
                law.IsStatic && law.Gives(_description.Fluents[fluent], _values[fluent]) && !law.Condition.Holds(_state))];
        }

        if (missed.Length > 0)
            text.Remark("These would give it another value, but do not apply:", missed);
    }

    // A cause says more than the inertia or the default that would have given the same value.
    private List<Law> ReasonsFor(int fluent) => [.. (_reasons[fluent] ?? []).OrderBy(law => law.Head.Connective == Connective.Choice)];

    private bool IsTrue(Constant fluent, int value) => _values[_description.PositionOf(fluent)] == value;

    private bool Derive(List<Law> pending, int round, bool sharingDisjunctions)
    {
        var progressed = false;
        pending.RemoveAll(law =>
        {
            var open = Given(law, sharingDisjunctions: true)?.Where(fluent => _rounds[fluent] >= round).ToList() ?? [];
            if (open.Count == 0 || Support(law, round) is null)
                return open.Count == 0;
            foreach (var fluent in open.Intersect(Given(law, sharingDisjunctions)!))
            {
                (_rounds[fluent], progressed) = (round, true);
                (_reasons[fluent] ??= []).Add(law);
            }

            return false;
        });
        return progressed;
    }

    /// <summary>The fluents whose values a head gives; null if it is false. A disjunction with two true parts demands neither.</summary>
    private int[]? Given(Law law, bool sharingDisjunctions) => law.Head.Fold<int[]?>((node, parts) => node.Connective switch
    {
        _ when node == law.Subject && Assignment.In(node) is var (fluent, value) =>
            value.Evaluate(law.IsStatic ? _state : _step!) - fluent.Offset == _state(fluent, false)
                ? [_description.PositionOf(fluent)]
                : null,
        _ when law.Subject.HasNumbers && node.Connective != Connective.Choice => null,
        Connective.Atom => IsTrue(node.Constant!, node.Number) ? [_description.PositionOf(node.Constant!)] : null,
        Connective.Not => parts[0] is null ? [] : null,
        Connective.Choice => parts[0] ?? [],
        Connective.And => Union(parts, parts.Length),
        _ when parts.Count(part => part is not null) is > 1 and var count => sharingDisjunctions ? Union(parts, count) : [],
        _ => Union(parts, 1),
    });

    /// <summary>Fluents of earlier rounds that suffice for a law's condition and for what it calculates; null if there are none.</summary>
    private int[]? Support(Law law, int round)
    {
        var value = Assignment.In(law.Subject)?.Value ?? Node.True;
        var read = (law.IsStatic ? value : Node.And(value, law.Before)).Constants(leaf => law.IsStatic || leaf.ReadsNext);
        return Union([Support(law.Condition, round), AllEarlier(read, round)], 2);
    }

    private int[]? AllEarlier(IEnumerable<Constant> fluents, int round) =>
        fluents.Select(_description.PositionOf).ToArray() is var positions && Array.TrueForAll(positions, fluent => _rounds[fluent] < round)
            ? positions
            : null;

    /// <summary>Fluents of earlier rounds that suffice for a condition; null if there are none.</summary>
    private int[]? Support(Node condition, int round) => condition.Fold<(bool IsTrue, int[]? Needs)>((node, parts) =>
    {
        var (held, needs) = (parts.Count(part => part.IsTrue), Array.ConvertAll(parts, part => part.Needs));
        switch (node.Connective)
        {
            case var _ when node is NumberNode number:
                return number.IsComparison && node.Holds(_state) ? (true, AllEarlier(node.Constants(), round)) : (false, null);
            case Connective.Atom:
                var fluent = _description.PositionOf(node.Constant!);
                return (_values[fluent] == node.Number, _values[fluent] == node.Number && _rounds[fluent] < round ? [fluent] : null);
            case Connective.Not or Connective.AtMost:
                return held <= node.Number ? (true, []) : (false, null);
            case Connective.Choice:
                return (true, held == 0 ? [] : needs[0]);
            default:
                var least = node.Connective switch { Connective.And => parts.Length, Connective.Or => 1, _ => node.Number };
                return (held >= least, Union(needs, least));
        }
    }).Needs;

    /// <summary>The members of the first so many parts that are not null; null if there are fewer.</summary>
    private static int[]? Union(int[]?[] parts, int count) =>
        parts.OfType<int[]>().Take(count).ToList() is var taken && taken.Count == count
            ? [.. taken.SelectMany(part => part).Distinct()]
            : null;
}
