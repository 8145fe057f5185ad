using PbcPlus.Engine.Expressions;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Finds values of the regular fluents that are no state only because a derived fluent gets no value there, or two.</summary>
/// <remarks>
/// It asks for a state of other static laws, in which such a fluent raises a flag and takes a stand-in value, and some flag must be
/// raised. So whatever the constraints rule out anyway is not found.
/// </remarks>
internal static class LostStates
{
    // With numbers, showing that there is no example can take as long as listing the states. A step that meets one is still an error.
    private const long MostWork = 2_000_000;

    // A fluent that is caused by its own absence can raise its flag in a state that is not lost.
    private const int MostExamples = 100;

    /// <summary>At most one slip.</summary>
    public static List<Slip> In(Description description, Func<DomainStates> states, CancellationToken cancellationToken)
    {
        if (!Array.Exists(description.Fluents, fluent => fluent.Kind == ConstantKinds.Derived)
            || states().Function is { DerivesEverywhere: true })
            return [];
        return Search(states(), cancellationToken) is { } message ? [new(message)] : [];
    }

    private static string? Search(DomainStates states, CancellationToken cancellationToken)
    {
        var description = states.Description;
        var laws = description.StateLaws.Where(law => law.IsStatic).SelectMany(Conjuncts).ToList();
        var causes = laws.SelectMany(law => law.Targets(), Tuple.Create).ToLookup(pair => pair.Item2, pair => pair.Item1);
        var suspects = new List<Suspect>();
        foreach (var fluent in description.Fluents.Where(fluent => fluent.Kind == ConstantKinds.Derived))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (new Suspect(fluent, [.. causes[fluent]], description.Constants.Length + suspects.Count) is { IsPlainlySound: false } suspect)
                suspects.Add(suspect);
        }

        if (suspects.Count == 0)
            return null;
        var probe = new DomainStates(Probe(description, laws, suspects), cancellationToken);
        foreach (var values in Examples(probe, cancellationToken).Take(MostExamples).Select(key => probe.Set.ValuesOf(key)))
        {
            var regular = description.Fluents.Where(fluent => fluent.Kind == ConstantKinds.Regular)
                .ToDictionary(description.PositionOf, fluent => values[probe.Description.PositionOf(fluent)]);
            if (states.Set.Complete(regular).Count > 0)
                continue;
            var valuation = probe.Description.ValuationOf(values);
            var shown = regular.Where(pair => description.IsShown(pair.Key, pair.Value));
            return suspects.First(suspect => suspect.Flag.Holds(valuation))
                .Describe("{" + string.Join(", ", shown.Select(pair => description.Fluents[pair.Key].AtomText(pair.Value))) + "}", valuation);
        }

        return null;
    }

    private static IEnumerable<Law> Conjuncts(Law law) => law.Head.Connective != Connective.And ? [law]
        : law.Head.Chain(Connective.And).Select(part => law with { Subject = part, Origins = law.Origins ?? [law] });

    private static Description Probe(Description description, List<Law> laws, List<Suspect> suspects)
    {
        var flags = suspects.ToDictionary(suspect => suspect.Fluent, suspect => suspect.Flag);
        Law[] all =
        [
            new(LawForm.Constraint, default) { Subject = Node.Any(flags.Values) },
            .. laws.Select(law => Suspect.IsFirm(law) && flags.TryGetValue(law.Target!, out var flag)
                ? law with { IfClause = Node.And(law.Condition, Node.Not(flag)) }
                : law),
            .. suspects.SelectMany(suspect => suspect.ProbeLaws()),
        ];
        return new([.. description.Constants, .. flags.Values.Select(flag => flag.Constant!)], all, 1, allowDoingNothing: true);
    }

    private static IEnumerable<ulong[]> Examples(DomainStates probe, CancellationToken cancellationToken)
    {
        if (!probe.Description.HasNumbers || probe.Function is not { } function)
        {
            var space = probe.SpaceUnder(cancellationToken);
            return space.Program.NewSolver(cancellationToken).Enumerate([], probe.Layout.AtomsIn(space.Fluents), cancellationToken)
                .Select(model => probe.Layout.KeyOf(model, space.Fluents));
        }

        // The flags go first, so that the fluents behind them are narrowed before those of any other constraint.
        Expr[] conditions = [probe.Lower(lower => lower(probe.Description.Laws[0].Condition))!, .. function.Broken];
        if (new RangeSearch().FindPoint(function.Variables, conditions, MostWork, cancellationToken) is not { } point)
            return [];
        var key = new ulong[probe.Layout.Words];
        function.WriteKey(point, key);
        return [key];
    }

    /// <summary>A derived fluent, with the static laws that can give it a value.</summary>
    private sealed class Suspect(Constant fluent, Law[] causes, int flagIndex)
    {
        public Constant Fluent => fluent;

        public bool IsPlainlySound => Lacks == Node.False && Clashes == Node.False;

        /// <summary>An atom of a new derived fluent, which is true where this one has no value or two.</summary>
        public Node Flag => field ??= new(
            new Constant { Index = flagIndex, Kind = ConstantKinds.Derived, FamilyName = "", Arguments = [], Values = Constant.BooleanValues },
            Constant.True);

        private Node Lacks { get; } = Node.Unless(Node.Any(causes.Select(law => law.Condition)));

        private Node Clashes { get; } = ClashOf(fluent, Array.FindAll(causes, IsFirm));

        public static bool IsFirm(Law law) => law.Head.Connective is Connective.Atom or Connective.Binary;

        /// <summary>The stand-in is the first value that no law names, which is what a default would be.</summary>
        public Law[] ProbeLaws()
        {
            var named = causes.Where(law => law.Subject.Connective == Connective.Atom).Select(law => law.Subject.Number);
            var standIn = Enumerable.Range(0, fluent.Values.Count).Except(named).FirstOrDefault();
            return
            [
                new(LawForm.Default, default) { Subject = new Node(Flag.Constant!, Constant.False) },
                new(LawForm.Caused, default) { Subject = Flag, IfClause = Node.Any(Lacks, Clashes) },
                new(LawForm.Caused, default) { Subject = new Node(fluent, standIn), IfClause = Flag },
            ];
        }

        public string Describe(string state, Valuation values)
        {
            const string Otherwise = "If there should be no such state, rule it out with a Constraint.";
            return Lacks.Holds(values)
                ? $"{state} would be lost as a state: no law gives {fluent} a value. Give it a Default. {Otherwise}"
                    + (causes.Length > 0 ? $" These laws do not apply:{Law.List(causes)}" : "")
                : $"{state} would be lost as a state: two laws give {fluent} different values. Let only one of them apply. {Otherwise}"
                    + Law.List(causes.Where(law => IsFirm(law) && law.Condition.Holds(values)));
        }

        /// <summary>Where two of these laws apply, and give different values.</summary>
        private static Node ClashOf(Constant fluent, Law[] firm)
        {
            if (Array.TrueForAll(firm, law => law.Subject.Connective == Connective.Atom))
            {
                Node[] values = [.. firm.GroupBy(law => law.Subject.Number, law => law.Condition).Select(same => Node.Any(same))];
                return values.Length < 2 ? Node.False : new Node(Connective.AtLeast, values, 2);
            }

            var range = ValueOf(fluent).Bounds;
            return firm.Length < 2 ? Node.False : Compare(Operator.Less, Extreme(Operator.Min, range.High), Extreme(Operator.Max, range.Low));

            NumberNode Extreme(Operator op, double otherwise) => firm
                .Select(law => Conditional(
                    law.Condition, Assignment.In(law.Subject)?.Value ?? Literal(law.Subject.Number + range.Low), Literal(otherwise)))
                .Aggregate((x, y) => Binary(op, x, y));
        }
    }
}
