using System.Collections.Immutable;

namespace PbcPlus.Core.Grounding;

/// <summary>Numbers the atoms that can be true, and writes the rules without what is settled.</summary>
internal sealed class ProgramWriter(AtomTable atoms, RuleStore rules)
{
    private readonly ImmutableArray<GroundRule>.Builder _written = ImmutableArray.CreateBuilder<GroundRule>(rules.Count);
    private InlineList<Atom> _head;
    private InlineList<Literal> _body;
    private InlineList<long> _weights;

    /// <summary>The final number of each atom of the table, or -1 for one that is left out.</summary>
    public int[] Numbers { get; } = new int[atoms.Count];

    public List<SourceLocation> Origins { get; } = new(rules.Count);

    /// <summary>Writes the program.</summary>
    /// <param name="known">The numbers of the first atoms, if an earlier run gave them.</param>
    /// <param name="count">How many numbers those take.</param>
    public GroundProgram Write(int[] known, int count)
    {
        known.CopyTo(Numbers, 0);
        for (var atom = known.Length; atom < Numbers.Length; atom++)
        {
            ref var entry = ref atoms[atom];
            var isNamed = entry.Relation?.Predicate is { } predicate && (!predicate.IsHelper || predicate.Equals(RuleRewriter.Shown));
            var isFact = entry.Truth == Truth.True && isNamed;
            Numbers[atom] = isFact || entry.Truth == Truth.Open ? count++ : -1;
            if (isFact)
                Add(new GroundRule([new Atom(Numbers[atom])], false, [], [], 0), entry.Origin!);
        }

        for (var rule = 0; rule < rules.Count; rule++)
            Write(rules[rule]);

        return new GroundProgram(count, _written.DrainToImmutable());
    }

    /// <summary>A literal of an atom that is not left out, under the final numbers.</summary>
    public Literal Numbered(Literal literal) => new(new Atom(Numbers[literal.Atom.Id]), literal.Sign);

    /// <summary>Only short lists are searched: a repeated literal is harmless, and this keeps the work linear.</summary>
    private static bool Repeats<T>(ReadOnlySpan<T> items, T item)
        where T : struct, IEquatable<T>
    {
        for (var i = 0; i < items.Length && i < 16; i++)
        {
            if (items[i].Equals(item))
                return true;
        }

        return false;
    }

    private void Write(in RuleStore.Entry rule)
    {
        _head.Count = _body.Count = _weights.Count = 0;
        foreach (var literal in rules.HeadOf(rule))
        {
            // A false atom is in the head only of rules whose body fails.
            if (atoms.TruthOf(literal) != Truth.Open)
                return;
            _head.Add(new Atom(Numbers[literal.Atom.Id]));
        }

        var body = rules.BodyOf(rule);
        var (bound, total) = (rule.Bound, 0L);
        for (var i = 0; i < body.Length; i++)
        {
            var weight = rule.Weights?[i] ?? 1;
            var truth = atoms.TruthOf(body[i]);
            if (truth == Truth.False)
                continue;
            var sign = rule.HeadLength == 0 && body[i].Sign == Sign.NotNot ? Sign.Positive : body[i].Sign;
            var literal = new Literal(new Atom(Numbers[body[i].Atom.Id]), sign);
            if (truth == Truth.True || (rule.Weights is null && Repeats(_body.Span, literal)))
            {
                bound -= weight;
                continue;
            }

            total += weight;
            _body.Add(literal);
            if (rule.Weights is not null)
                _weights.Add(weight);
        }

        if (bound <= 0)
            (bound, _body.Count, _weights.Count) = (0, 0, 0);
        if (total >= bound)
            Add(new GroundRule(Copy(_head.Span), rule.IsChoice, Copy(_body.Span), Copy(_weights.Span), bound), rule.Origin);

        static ImmutableArray<T> Copy<T>(Span<T> items) => ImmutableArray.Create(items);
    }

    private void Add(GroundRule rule, SourceLocation origin)
    {
        _written.Add(rule);
        Origins.Add(origin);
    }
}
