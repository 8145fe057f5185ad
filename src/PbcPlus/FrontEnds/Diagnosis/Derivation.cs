using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Traces the values of a stable model's fluents back to the laws that give them, with no circular reason.</summary>
/// <remarks>Values are derived in rounds. A law is a reason for a value if it gives it from the values of earlier rounds.</remarks>
internal sealed class Derivation
{
    private readonly Description _description;
    private readonly int[] _values;
    private readonly Valuation _state;
    private readonly Valuation? _step;
    private readonly Premise[] _fluents;
    private readonly List<Reason>?[] _reasons;

    private Derivation(Description description, int[] values, IEnumerable<Law> laws, Valuation? step)
    {
        (_description, _values, _reasons) = (description, values, new List<Reason>?[values.Length]);
        (_state, _step) = (description.ValuationOf(values), step);
        _fluents = [.. description.Fluents.Select((fluent, position) =>
            new Premise(least: step is null && fluent.Kind == ConstantKinds.Regular ? 0 : 1) { Fluent = position })];
        Reason[] reasons =
            [.. laws.Where(law => law.Condition.Holds(_state)).Select((law, number) => new Reason(law, PremiseOf(law, number)))];

        // A disjunction with several true parts waits until nothing else gives a value.
        var (ready, waiting) = (Enumerable.Range(0, reasons.Length).Where(law => reasons[law].Needs.IsMet).ToList(), new List<int>());
        for (var round = 1; ready.Count + waiting.Count > 0; round++)
        {
            var isStuck = ready.Count == 0;
            var turn = isStuck ? waiting : ready;
            waiting = isStuck ? [] : waiting;
            waiting.AddRange(ready);
            ready = [];
            turn.Sort();
            foreach (var law in turn)
                Derive(reasons[law], round, sharingDisjunctions: isStuck, ready);
        }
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
            var link = chain[i].Fluent;
            var needed = Ranked(link).FirstOrDefault()?.Needs.FluentsBefore(_fluents[link].Round) ?? [];
            chain.AddRange(needed.Where(other => _fluents[other].Round > 0 && seen.Add(other)).Select(other => (other, ReasonsFor(other))));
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
    private IEnumerable<Reason> Ranked(int fluent) =>
        (_reasons[fluent] ?? []).OrderBy(reason => reason.Law.Head.Connective == Connective.Choice);

    private List<Law> ReasonsFor(int fluent) => [.. Ranked(fluent).Select(reason => reason.Law)];

    private bool IsTrue(Constant fluent, int value) => _values[_description.PositionOf(fluent)] == value;

    private void Derive(Reason reason, int round, bool sharingDisjunctions, List<int> ready)
    {
        var law = reason.Law;
        var conjuncts = law.Head.Chain(Connective.And).Select(part => Given(law, part, sharingDisjunctions)).ToArray();
        foreach (var fluent in Union(conjuncts, conjuncts.Length) ?? [])
        {
            if (_fluents[fluent].Round < round)
                continue;
            _fluents[fluent].Meet(round, ready);
            (_reasons[fluent] ??= []).Add(reason);
        }
    }

    /// <summary>The fluents whose values a head gives; null if it is false. A disjunction with two true parts demands neither.</summary>
    private int[]? Given(Law law, Node head, bool sharingDisjunctions) => head.Fold<int[]?>((node, parts) => node.Connective switch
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

    /// <summary>What a law needs for its condition and for what it calculates.</summary>
    private Premise PremiseOf(Law law, int number)
    {
        var value = Assignment.In(law.Subject)?.Value ?? Node.True;
        var read = Node.And(value, law.Before).Constants(leaf => leaf.ReadsNext);
        var operands = law.IsStatic
            ? value.Fold<Part>(Combine).Reads
            : new Premise(read.Count, [.. read.Select(fluent => _fluents[_description.PositionOf(fluent)])]);
        return new(least: 2, law.Condition.Fold<Part>(Combine).Needs, operands) { Law = number };
    }

    private Part Combine(Node node, Part[] parts)
    {
        var value = Evaluation.Combine(node, Array.ConvertAll(parts, part => part.Value), _state);
        if (node is NumberNode { Connective: Connective.Select } select && !double.IsNaN(parts[0].Value))
            parts = [parts[0], parts[select.PartAt(parts[0].Value)]];
        var reads = node.Constant is { } fluent
            ? _fluents[_description.PositionOf(fluent)]
            : new Premise(parts.Length, Array.ConvertAll(parts, part => part.Reads));
        var least = node.Connective switch { Connective.And => parts.Length, Connective.Or => 1, _ => node.Number };
        return new(value, reads, node.Connective switch
        {
            _ when value != 1 => new Premise(least: 1),
            Connective.Not or Connective.AtMost => new Premise(least: 0),
            Connective.Choice => parts[0].Value == 1 ? parts[0].Needs : new Premise(least: 0),
            Connective.And or Connective.Or or Connective.AtLeast => new Premise(least, Array.ConvertAll(parts, part => part.Needs)),
            _ => reads,
        });
    }

    /// <summary>The members of the first so many parts that are not null; null if there are fewer.</summary>
    private static int[]? Union(int[]?[] parts, int count) =>
        parts.OfType<int[]>().Take(count).ToList() is var taken && taken.Count == count
            ? [.. taken.SelectMany(part => part).Distinct()]
            : null;

    private sealed record Reason(Law Law, Premise Needs);

    /// <summary>A part of a condition: its value, all the fluents that it reads, and what it needs in order to hold.</summary>
    private sealed record Part(double Value, Premise Reads, Premise Needs);
}
