using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Writes the ground rules. An atom with a weight is the soft fact of that weight, violated where the atom is false.</summary>
internal sealed class GroundTranslation(GroundedProgram grounded, TextWriter writer) : ClingoTranslation(grounded, writer)
{
    private readonly string?[] _names = new string?[grounded.Program.AtomCount];

    private string Helper => field ??= UnusedName("_aux");

    protected override IEnumerable<double> Weights() => Grounded.LogWeights.Values;

    protected override void WriteStatements(CancellationToken cancellationToken)
    {
        foreach (var rule in Grounded.Program.Rules)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var head = string.Join("; ", rule.Head.Select(NameOf));
            head = rule.IsChoice ? $"{{ {head} }}" : head;
            WriteLine(rule.Body.IsEmpty && head.Length > 0 ? head + "." : $"{head} :- {BodyOf(rule)}.".TrimStart());
        }

        var count = 0;
        foreach (var (id, weight) in Grounded.LogWeights.OrderBy(pair => pair.Key))
        {
            // A helper atom is itself the mark of a violated rule, and carries the opposite of its weight.
            var isMark = Grounded.SymbolOf(new Atom(id)) is null;
            WriteLine($"{Mark(++count, isMark ? -weight : weight, Term.Tuple())} :- {(isMark ? "" : "not ")}{NameOf(new Atom(id))}.");
            WriteCost(count, isMark ? -weight : weight);
        }

        WriteLevels();
        WriteShows(count > 0);
    }

    /// <summary>The weights are at level 0, so the weak constraints go above it, in their order.</summary>
    private void WriteLevels()
    {
        var levels = Grounded.Objective?.Levels ?? [];
        for (var i = 0; i < levels.Count; i++)
        {
            var (level, number) = (Grounded.LogWeights.Count == 0 ? levels[i].Key : levels.Count - i, 0);
            foreach (var (atom, cost) in levels[i])
                WriteLine(FormattableString.Invariant($":~ {(atom is { } open ? NameOf(open) : "#true")}. [{cost}@{level},{number++}]"));
        }
    }

    private void WriteShows(bool hasMarks)
    {
        var shows = Grounded.Source.Statements.OfType<ShowPredicate>().ToList();
        if (shows.Count == 0)
        {
            var nowhere = new SourceLocation("<translation>", 1);
            shows.Add(new ShowPredicate(hasMarks ? new Predicate(Unsat, 3) : null, nowhere));
            shows.AddRange(Grounded.Source.Predicates().Select(predicate => new ShowPredicate(predicate, nowhere)));
        }

        foreach (var show in shows)
            WriteLine(show.ToString());
        for (var id = 0; id < _names.Length; id++)
        {
            if (Grounded.ShownTermOf(new Atom(id)) is { } term)
                WriteLine($"#show {WithoutReals(term)} : {NameOf(new Atom(id))}.");
        }
    }

    private string NameOf(Atom atom) =>
        _names[atom.Id] ??= (Grounded.SymbolOf(atom) is { } symbol ? WithoutReals(symbol) : Term.Function(Helper, atom.Id)).ToString();

    private string Spell(Literal literal) =>
        literal.Sign switch { Sign.Not => "not ", Sign.NotNot => "not not ", _ => "" } + NameOf(literal.Atom);

    private string BodyOf(GroundRule rule)
    {
        if (rule.Weights.IsEmpty)
            return rule.Body.IsEmpty ? "#true" : string.Join(", ", rule.Body.Select(Spell));
        var elements = rule.Body.Select((literal, i) => FormattableString.Invariant($"{rule.Weights[i]},{i} : {Spell(literal)}"));
        return FormattableString.Invariant($"#sum {{ {string.Join("; ", elements)} }} >= {rule.Bound}");
    }
}
