using PbcPlus.Core;
using PbcPlus.Core.Grounding;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>An atom in the body of an instance.</summary>
internal sealed record ReadAtom(Symbol Atom, bool IsNegated);

/// <summary>An instance of a rule, told from the others by its steps alone.</summary>
internal sealed class StepInstance(int number, FlatRule rule, bool bindsStep)
{
    /// <summary>Rules with the same skeleton have the same number.</summary>
    public int Number => number;

    public FlatRule Rule => rule;

    /// <summary>Whether the rule has a variable for a step, and so stands for some steps and not for the run as a whole.</summary>
    public bool BindsStep => bindsStep;

    public List<Symbol> Derived { get; } = [];

    public List<ReadAtom> Read { get; } = [];

    /// <summary>The part's number, for each instance of an element.</summary>
    public List<int> Elements { get; } = [];
}

/// <summary>An encoding with nothing left but its steps, which is small enough to ground for several horizons.</summary>
/// <remarks>
/// Every fluent becomes <c>state(STEP)</c>, and every action <c>action(STEP)</c>. A helper becomes <c>helper(NAME, STEPS)</c>, and is
/// derived wherever some instance of it could be. Only a predicate of nothing but steps, such as <c>astep</c>, keeps its exact meaning.
/// </remarks>
internal sealed class Skeleton
{
    public const string State = "state";
    public const string Action = "action";
    public const string Helper = "helper";

    private readonly StepArguments _steps;
    private readonly LiveRules _live;
    private readonly HashSet<Predicate> _exact;

    /// <summary>The arguments that all rules for a helper give as constants, and that so tell different helpers apart.</summary>
    private readonly Dictionary<Predicate, int[]> _naming = [];
    private readonly List<FlatRule> _kept = [];
    private readonly List<Rule> _rules = [];
    private readonly Term _horizon = Term.HelperVariable("#m", null);
    private int _fresh;

    public Skeleton(StepArguments steps, LiveRules live)
    {
        (_steps, _live) = (steps, live);
        var heads = steps.Rules.SelectMany(rule => rule.Derived).ToLookup(atom => atom.Predicate);
        var all =
            steps.Rules.SelectMany(rule => rule.Parts).SelectMany(part => part.Atoms).Select(atom => atom.Predicate).Distinct().ToList();
        var withFacts = live.Facts.SelectMany(fact => fact.Atom.Predicates()).ToHashSet();
        _exact = [.. all.Where(IsAllSteps)];
        while (steps.Rules.Find(rule => rule.Derived.Any(IsExact) && !IsExact(rule)) is { } inexact)
            _exact.ExceptWith(inexact.Derived.Select(atom => atom.Predicate));
        foreach (var predicate in all)
        {
            var hasBareFacts = withFacts.Contains(predicate) && steps.PathsOf(predicate).Count == 0;
            _naming[predicate] = [.. Enumerable.Range(0, hasBareFacts ? 0 : predicate.Arity).Where(i => !IsStepAt(predicate, i)
                && heads[predicate].All(head => live.ValueOf(head.Unsigned.Arguments[i]) is not null))];
            if (hasBareFacts && !IsFixed(predicate))
                AddFact(predicate);
        }

        _rules.Add(Rule.Of(Term.Function(State, Term.Interval(0, _horizon))));
        _rules.Add(Rule.Of(Term.Function(Action, Term.Interval(0, _horizon - 1))));
        var seen = new HashSet<string>();
        foreach (var rule in steps.Rules.Where(rule => !rule.Derived.Any(atom => IsFixed(atom.Predicate))))
        {
            // Rules that differ only in their values have one skeleton.
            var text = $"{rule.IsWeighted} {rule.IsChoice} {rule.Derived.Any(IsReward)} {string.Join(" ", Write(rule, number: 0))}";
            if (!seen.Add(text))
                continue;
            _rules.AddRange(Write(rule, _kept.Count));
            _kept.Add(rule);
        }
    }

    public static bool IsReward(AtomLiteral atom) => atom.Name == "utility";

    /// <summary>The instances for each horizon up to <see cref="StepArguments.Horizon"/>.</summary>
    /// <remarks>Planning the joins costs more than running them, so all horizons are grounded at once, with m as an argument.</remarks>
    /// <exception cref="ProgramException">The skeleton cannot be grounded.</exception>
    public ILookup<int, StepInstance> Ground(CancellationToken cancellationToken)
    {
        var rules = _rules.Select(rule =>
            new Rule(rule.Head.Select(Stamped), [Term.Function("horizon", _horizon), .. rule.Body.Select(Stamped)]));
        var program = new LogicProgram(rules.Append(Rule.Of(Term.Function("horizon", Term.Interval(0, _steps.Horizon)))));
        var grounded = Grounder.GroundVariant(program, options: null, cancellationToken);
        var instances = Rows("instance", 2).ToDictionary(KeyOf, row => InstanceOf(row[0].Arguments));
        foreach (var row in Rows("derives", 3))
            instances[KeyOf(row)].Derived.Add(row[1]);
        foreach (var row in Rows("reads", 4))
            instances[KeyOf(row)].Read.Add(new(row[1], row[2] == 1));
        foreach (var row in Rows("element", 4))
            instances[KeyOf(row)].Elements.Add(row[1].IntegerValue);
        return instances.Keys.ToLookup(key => key.Item2.IntegerValue, key => instances[key]);

        static Tuple<Symbol, Symbol> KeyOf(IReadOnlyList<Symbol> row) => new(row[0], row[^1]);

        RuleLiteral Stamped(RuleLiteral literal) =>
            literal is AtomLiteral ? literal.Map(atom => atom.WithArguments(atom.Arguments.Add(_horizon))) : literal;

        StepInstance InstanceOf(IReadOnlyList<Symbol> key) => new(key[0].IntegerValue, _kept[key[0].IntegerValue], key.Count > 1);

        IEnumerable<IReadOnlyList<Symbol>> Rows(string name, int arity) =>
            grounded.AtomsOf(new(name, arity)).Select(atom => (IReadOnlyList<Symbol>)grounded.SymbolOf(atom)!.Arguments);
    }

    private bool IsFixed(Predicate predicate) => _live.IsFixed(predicate) && _steps.PathsOf(predicate).Count == 0;

    private bool IsStepAt(Predicate predicate, int position) =>
        _steps.PathsOf(predicate).Contains(FormattableString.Invariant($".{position}"));

    private bool IsAllSteps(Predicate predicate) => !AtomNames.IsTimed(predicate.Name) && predicate.Name != "utility" && !IsFixed(predicate)
        && Enumerable.Range(0, predicate.Arity).All(position => IsStepAt(predicate, position))
        && (predicate.Arity > 0 || !_live.Facts.Exists(fact => fact.Atom.Name == predicate.Name));

    private bool IsExact(AtomLiteral atom) => _exact.Contains(atom.Predicate);

    private bool IsExact(FlatRule rule) => !rule.IsWeighted && !rule.IsChoice && rule.Parts is [{ Tested: [] }]
        && rule.Main.Literals.TrueForAll(literal => literal switch
        {
            AtomLiteral atom => (IsExact(atom) && (atom.Sign == Sign.Positive || !Leads(atom.Predicate, rule, [])))
                || (IsFixed(atom.Predicate) && !atom.Atom.HasVariables),
            ComparisonLiteral test => _steps.IsStep(test, rule) || !(test.Left.HasVariables || test.Right.HasVariables),
            _ => true,
        });

    /// <summary>Whether a predicate depends on a rule. Through a negation, that leaves a choice.</summary>
    private bool Leads(Predicate predicate, FlatRule goal, HashSet<Predicate> seen) => seen.Add(predicate) && _steps.Rules.Exists(rule =>
        rule.Derived.Any(atom => atom.Predicate == predicate)
            && (rule == goal || rule.Read.Any(atom => Leads(atom.Predicate, goal, seen))));

    private void AddFact(Predicate predicate) =>
        _rules.Add(Rule.Of(Term.Function(Helper, Term.Tuple(Symbol.Text(predicate.ToString())), Term.Tuple())));

    private List<Rule> Write(FlatRule rule, int number)
    {
        _fresh = 0;
        var body = Binders(rule.Main, rule);
        if (rule.Main.Derived is [var only] && IsExact(only))
            return [new Rule([Kept(only)], body)];

        var instance = Term.Tuple([number, .. StepVariables(body, rule)]);
        List<Rule> rules = [new([Term.Function("instance", instance)], body)];
        for (var i = 0; i < rule.Parts.Count; i++)
        {
            var part = rule.Parts[i];
            List<RuleLiteral> own = i == 0 ? body : [.. body, .. Binders(part, rule)];
            if (i > 0)
                rules.Add(new([Term.Function("element", instance, i, Term.Tuple(StepVariables(own, rule)))], own));
            foreach (var atom in part.Derived.Where(atom => !IsReward(atom)).Select(Kept))
            {
                rules.Add(new([Term.Function("derives", instance, atom)], atom.Name == Helper ? own : [.. own, atom]));
                if (atom.Name == Helper)
                    rules.Add(new([atom], own));
            }

            foreach (var atom in part.Read.Where(atom => !IsFixed(atom.Predicate) && (!IsExact(atom) || part.Tested.Contains(atom))))
            {
                var read = Kept(atom);
                rules.Add(new([Term.Function("reads", instance, read, atom.Sign == Sign.Positive ? 0 : 1)], [.. own, read]));
            }
        }

        return rules;
    }

    /// <summary>
    /// The literals that say at which steps a part applies. Nothing is derived outside the horizon, but a little by helpers.
    /// </summary>
    private List<RuleLiteral> Binders(RulePart part, FlatRule rule)
    {
        var binders = new List<RuleLiteral>();
        foreach (var literal in part.Literals)
        {
            if (literal is AtomLiteral atom && !IsFixed(atom.Predicate) && (atom.Sign == Sign.Positive || IsExact(atom)))
                binders.Add(new AtomLiteral(Kept(atom), atom.Sign));
            else if (literal is ComparisonLiteral test && _steps.IsStep(test, rule))
                binders.Add(test.Map(Kept));
        }

        foreach (var atom in part.Derived.Where(atom => !IsReward(atom) && !IsExact(atom)).Select(Kept))
        {
            if (atom.Name != Helper && part == rule.Main && part.Derived.Count == 1)
                binders.Add(atom);
            foreach (var step in atom.Name == Helper ? atom.Arguments[1].Arguments : [])
            {
                if (step.Kind is TermKind.Add or TermKind.Subtract)
                    binders.Add(
                        new ComparisonLiteral(Term.Operation(TermKind.Absolute, step), ComparisonOperator.Less, 4 * _steps.Horizon));
            }
        }

        return binders;
    }

    private Term[] StepVariables(List<RuleLiteral> literals, FlatRule rule)
    {
        var names = Variables.InLiterals(literals.Where(literal => literal is not AtomLiteral { Sign: not Sign.Positive }));
        return [.. names.Select(name => Term.HelperVariable(name, null)).Where(variable => _steps.IsStep(variable, rule))];
    }

    private Term Kept(AtomLiteral atom)
    {
        var (predicate, arguments) = (atom.Predicate, atom.Unsigned.Arguments);
        if (AtomNames.IsTimed(atom.Name))
        {
            var name = atom.Name.StartsWith(AtomNames.Fluent, StringComparison.Ordinal) ? State : Action;
            return Term.Function(name, arguments.IsEmpty ? Symbol.Infimum : Kept(arguments[^1]));
        }

        if (IsExact(atom))
        {
            var name = FormattableString.Invariant($"exact{(predicate.IsNegative ? "Not" : "")}_{atom.Name}");
            return Term.Function(name, [.. arguments.Select(term => IsAnonymous(term) ? Term.Variable("_") : Kept(term))]);
        }

        var leaves = StepArguments.Leaves(atom.Unsigned);
        var names = _naming[predicate].Select(i => _live.ValueOf(arguments[i]) is { } value
            ? Symbol.Text(value.ToString())
            : Term.HelperVariable(FormattableString.Invariant($"#name{_fresh++}"), null));
        var steps = _steps.PathsOf(predicate).Select(path => leaves.Find(leaf => leaf.Path == path)?.Term is { } term
            ? Kept(term)
            : Symbol.Infimum);
        return Term.Function(Helper, Term.Tuple([Symbol.Text(predicate.ToString()), .. names]), Term.Tuple([.. steps]));

        bool IsAnonymous(Term term) => atom.Sign != Sign.Positive && term.Kind == TermKind.Variable && Variables.Spelling(term.Name) == "_";
    }

    /// <summary>The term with the values of its constants, and a variable for m.</summary>
    private Term Kept(Term term) => LiveRules.IsSteps(term) ? _horizon : _live.ValueOf(term) is { } value ? value : term.MapArguments(Kept);
}
