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
    private readonly int[] _rounds;
    private readonly List<Law>?[] _reasons;

    private Derivation(Description description, int[] values, IEnumerable<Law> laws, bool regularAreGiven)
    {
        (_description, _values, _reasons) = (description, values, new List<Law>?[values.Length]);
        _rounds = Array.ConvertAll(description.Fluents, fluent => regularAreGiven && fluent.Kind == ConstantKinds.Regular ? 0 : Underived);
        var pending = laws.Where(law => law.Condition.Holds(IsTrue)).ToList();
        var round = 1;
        while (Derive(pending, round, sharingDisjunctions: false) || Derive(pending, round, sharingDisjunctions: true))
            round++;
    }

    /// <summary>For a state on its own, whose regular fluents need no reason.</summary>
    public static Derivation InState(Description description, int[] values) =>
        new(description, values, description.Laws.Where(law => law.IsStatic), regularAreGiven: true);

    /// <param name="description">The domain.</param>
    /// <param name="values">The state that a step reached.</param>
    /// <param name="heldBefore">The atoms of the state that it left, of the action and of chance.</param>
    public static Derivation AfterStep(Description description, int[] values, Func<Constant, int, bool> heldBefore) =>
        new(description, values, description.Laws.Where(law => law.IsCausal && law.Before.Holds(heldBefore)), regularAreGiven: false);

    /// <summary>The fluent, then the fluents that its first reason needs, and so on. Given ones are left out.</summary>
    public List<(int Fluent, List<Law> Reasons)> Chain(int fluent)
    {
        List<(int Fluent, List<Law> Reasons)> chain = [(fluent, ReasonsFor(fluent))];
        HashSet<int> seen = [fluent];
        for (var i = 0; i < chain.Count; i++)
        {
            var needed = chain[i].Reasons is [var first, ..] ? Support(first.Condition, _rounds[chain[i].Fluent])! : [];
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
                law.IsStatic && GivesOther(law, _description.Fluents[fluent], _values[fluent]) && !law.Condition.Holds(IsTrue))];
        }

        if (missed.Length > 0)
            text.Remark("These would give it another value, but do not apply:", missed);
    }

    /// <summary>Whether the law's head names another value of the fluent, outside any negation.</summary>
    public static bool GivesOther(Law law, Constant fluent, int value) => law.Head.Fold<bool>((node, parts) =>
        node.Constant == fluent ? node.Number != value : node.Connective != Connective.Not && parts.Contains(true));

    // A cause says more than the inertia or the default that would have given the same value.
    private List<Law> ReasonsFor(int fluent) => [.. (_reasons[fluent] ?? []).OrderBy(law => law.Head.Connective == Connective.Choice)];

    private bool IsTrue(Constant fluent, int value) => _values[_description.PositionOf(fluent)] == value;

    private bool Derive(List<Law> pending, int round, bool sharingDisjunctions)
    {
        var progressed = false;
        pending.RemoveAll(law =>
        {
            var open = Given(law.Head, sharingDisjunctions: true)?.Where(fluent => _rounds[fluent] >= round).ToList() ?? [];
            if (open.Count == 0 || Support(law.Condition, round) is null)
                return open.Count == 0;
            foreach (var fluent in open.Intersect(Given(law.Head, sharingDisjunctions)!))
            {
                (_rounds[fluent], progressed) = (round, true);
                (_reasons[fluent] ??= []).Add(law);
            }

            return false;
        });
        return progressed;
    }

    /// <summary>The fluents whose values a head gives; null if it is false. A disjunction with two true parts demands neither.</summary>
    private int[]? Given(Node head, bool sharingDisjunctions) => head.Fold<int[]?>((node, parts) => node.Connective switch
    {
        Connective.Atom => IsTrue(node.Constant!, node.Number) ? [_description.PositionOf(node.Constant!)] : null,
        Connective.Not => parts[0] is null ? [] : null,
        Connective.Choice => parts[0] ?? [],
        Connective.And => Union(parts, parts.Length),
        _ when parts.Count(part => part is not null) is > 1 and var count => sharingDisjunctions ? Union(parts, count) : [],
        _ => Union(parts, 1),
    });

    /// <summary>Fluents of earlier rounds that suffice for a condition; null if there are none.</summary>
    private int[]? Support(Node condition, int round) => condition.Fold<(bool IsTrue, int[]? Needs)>((node, parts) =>
    {
        var (held, needs) = (parts.Count(part => part.IsTrue), Array.ConvertAll(parts, part => part.Needs));
        switch (node.Connective)
        {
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
