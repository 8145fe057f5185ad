using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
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
    // Bisection can take as long as listing the states to show that there is no example. A step that meets one is still an error.
    private const long MostWork = 2_000_000;

    // A fluent that is caused by its own absence can raise its flag in a state that is not lost.
    private const int MostExamples = 100;

    private const int MostShownInFull = 8;

    /// <summary>At most one mistake.</summary>
    public static List<Mistake> In(Description description, Func<DomainStates> states, CancellationToken cancellationToken)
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
            var suspect = new Suspect(fluent, [.. causes[fluent]], flagIndex: description.Constants.Length + suspects.Count);
            if (!suspect.IsPlainlySound)
                suspects.Add(suspect);
        }

        // Comparing calculated values is dear, and needless if no two laws for one fluent ever apply together.
        if (suspects.Count == 0 || (suspects.Exists(suspect => suspect.Calculates)
            && Examples(Probe(description, laws, suspects, comparesValues: false), cancellationToken).Count == 0))
            return null;
        var probe = Probe(description, laws, suspects, comparesValues: true);
        foreach (var values in Examples(probe, cancellationToken))
        {
            var regular = description.Fluents.Where(fluent => fluent.Kind == ConstantKinds.Regular)
                .ToDictionary(description.PositionOf, fluent => values[probe.PositionOf(fluent)]);
            if (states.Set.Complete(regular).Count > 0)
                continue;
            var valuation = probe.ValuationOf(values);
            var shown = regular.Where(pair => regular.Count <= MostShownInFull || description.IsShown(pair.Key, pair.Value))
                .Select(pair => description.Fluents[pair.Key].AtomText(pair.Value));
            return suspects.First(suspect => suspect.Flag.Holds(valuation)).Describe("{" + string.Join(", ", shown) + "}", valuation);
        }

        return null;
    }

    private static IEnumerable<Law> Conjuncts(Law law) => law.Head.Connective != Connective.And ? [law]
        : law.Head.Chain(Connective.And).Select(part => law with { Subject = part, Origins = law.Origins ?? [law] });

    private static Description Probe(Description description, List<Law> laws, List<Suspect> suspects, bool comparesValues)
    {
        var flags = suspects.ToDictionary(suspect => suspect.Fluent, suspect => suspect.Flag);
        Law[] all =
        [
            new(LawForm.Constraint, default) { Subject = Node.Any(flags.Values) },
            .. laws.Select(law => Suspect.IsFirm(law) && flags.TryGetValue(law.Target!, out var flag)
                ? law with { IfClause = Node.And(law.Condition, Node.Not(flag)) }
                : law),
            .. suspects.SelectMany(suspect => suspect.ProbeLaws(comparesValues)),
        ];
        return new([.. description.Constants, .. flags.Values.Select(flag => flag.Constant!)], all, 1, allowDoingNothing: true);
    }

    /// <summary>The values in some states of a probe.</summary>
    private static List<int[]> Examples(Description probe, CancellationToken cancellationToken)
    {
        if (GroundingCost.IsLow(probe, probe.StateLaws))
            return StableModels(probe, cancellationToken);
        var laws = new LawCompiler(probe);
        if (laws.ToStates(cancellationToken) is not { } function)
            return StableModels(probe, cancellationToken);

        if (function.Broken.Any(condition => condition.HasStratum) && RaisesNoFlag(probe, laws, function, cancellationToken))
            return [];

        // The flags go first, so that the fluents behind them are narrowed before those of any other constraint.
        Expr[] conditions = [laws.InState(probe.Laws[0].Condition), .. function.Broken];
        var work = MostWork;
        if (new RangeSearch().FindPoint(function.Variables, conditions, ref work, cancellationToken) is not { } point)
            return [];
        var key = new ulong[function.Layout.Words];
        function.WriteKey(point, key);
        return [function.ValuesOf(key)];
    }

    /// <summary>A quick proof for recursive laws, which are dear to bound.</summary>
    /// <remarks>It rules out each flag by itself, and leaves out the conditions that follow from what the flags stand in for.</remarks>
    private static bool RaisesNoFlag(Description probe, LawCompiler laws, StateFunction function, CancellationToken cancellationToken)
    {
        var flags = probe.Laws[0].Subject.Chain(Connective.Or).Select(laws.InState).ToList();
        var others = Array.FindAll(function.Broken, condition => !ReadsAFlag(condition));
        var (search, work) = (new RangeSearch(), MostWork / 2);
        foreach (var flag in flags)
        {
            Expr[] conditions = [laws.Rules.Builder.Not(flag), .. others];
            if (search.FindPoint(function.Variables, conditions, ref work, cancellationToken) is not null || work <= 0)
                return false;
        }

        return true;

        bool ReadsAFlag(Expr condition)
        {
            var read = new HashSet<Expr>();
            condition.Collect(read, _ => true);
            return read.Overlaps(flags);
        }
    }

    private static List<int[]> StableModels(Description probe, CancellationToken cancellationToken)
    {
        try
        {
            var translator = new Translator(probe, around: null, cancellationToken);
            var state = translator.AddFirstState(isSubject: false);
            var regular = state.Where((_, fluent) => probe.Fluents[fluent].Kind == ConstantKinds.Regular).ToList();
            var solver = translator.Finish(state).Program.NewSolver(cancellationToken);
            var models = solver.Enumerate([], regular.SelectMany(group => group.Atoms), cancellationToken).Take(MostExamples).ToList();
            if (models.Count > 0)
                models.Insert(0, Plainest(models[0], regular, solver, cancellationToken));
            return models.ConvertAll(model => Array.ConvertAll(state, group => group.ValueIn(model)));
        }
        catch (LimitExceededException)
        {
            // The probe has more instances than the domain, which may still fit.
            return [];
        }
    }

    /// <summary>An example in which the fluents that do not matter have their first values, as in one that bisection finds.</summary>
    private static StableModel Plainest(
        StableModel model, List<Group> fluents, StableModelSolver solver, CancellationToken cancellationToken)
    {
        var assumptions = new List<Literal>();
        foreach (var fluent in fluents)
        {
            if (!model.Contains(fluent.Atoms[0]))
                model = solver.Solve([.. assumptions, fluent.Atoms[0]], cancellationToken) ?? model;
            fluent.Assume(fluent.ValueIn(model), assumptions);
        }

        return model;
    }

    /// <summary>A derived fluent, with the static laws that can give it a value.</summary>
    private sealed class Suspect(Constant fluent, Law[] causes, int flagIndex)
    {
        private readonly Law[] _firm = Array.FindAll(causes, IsFirm);

        public Constant Fluent => fluent;

        public bool IsPlainlySound => Lacks == Node.False && Overlaps == Node.False;

        /// <summary>Whether it takes calculating to tell if two laws give it different values.</summary>
        public bool Calculates => Overlaps != Node.False && Array.Exists(_firm, IsAssignment);

        /// <summary>An atom of a new derived fluent, which is true where this one has no value or two.</summary>
        public Node Flag => field ??= new(
            new() { Index = flagIndex, Kind = ConstantKinds.Derived, FamilyName = "", Arguments = [], Values = Constant.BooleanValues },
            Constant.True);

        private Node Lacks { get; } = Node.Unless(Node.Any(causes.Select(law => law.Condition)));

        /// <summary>Where two firm laws with different heads apply.</summary>
        private Node Overlaps => field ??= TwoApply();

        public static bool IsFirm(Law law) => law.Head.Connective is Connective.Atom or Connective.Binary;

        /// <summary>The stand-in is the first value that no law names, which is what a default would be.</summary>
        public Law[] ProbeLaws(bool comparesValues)
        {
            var named = causes.Where(law => law.Subject.Connective == Connective.Atom).Select(law => law.Subject.Number);
            var standIn = Enumerable.Range(0, fluent.Values.Count).Except(named).FirstOrDefault();
            var clashes = comparesValues && Calculates ? Node.All(Overlaps, Differs()) : Overlaps;
            return
            [
                new(LawForm.Default, default) { Subject = new Node(Flag.Constant!, Constant.False) },
                new(LawForm.Caused, default) { Subject = Flag, IfClause = Node.Any(Lacks, clashes) },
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
                    + Law.List(_firm.Where(law => law.Condition.Holds(values)));
        }

        private static bool IsAssignment(Law law) => law.Subject.Connective == Connective.Binary;

        /// <summary>Where the firm laws that apply give different values.</summary>
        private Node Differs()
        {
            var range = ValueOf(fluent).Bounds;
            return Compare(Operator.Less, Extreme(Operator.Min, range.High), Extreme(Operator.Max, range.Low));

            NumberNode Extreme(Operator op, double otherwise) => _firm
                .Select(law => Conditional(
                    law.Condition, Assignment.In(law.Subject)?.Value ?? Literal(law.Subject.Number + range.Low), Literal(otherwise)))
                .Aggregate((x, y) => Binary(op, x, y));
        }

        private Node TwoApply()
        {
            Node[] heads = [.. _firm.GroupBy(law => IsAssignment(law) ? (object)law.Subject : law.Subject.Number, law => law.Condition)
                .Select(same => Node.Any(same))];
            return heads.Length < 2 ? Node.False : new Node(Connective.AtLeast, heads, 2);
        }
    }
}
