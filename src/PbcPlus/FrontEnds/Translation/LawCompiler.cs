using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Turns a domain's laws into expressions: for its states, its step or its start. Ask it for one of those, once.</summary>
/// <remarks>
/// A law is definite if it gives one fluent one value, or forbids something. Such laws go to a <see cref="FunctionBuilder"/>. Fluents that
/// depend on each other, or that share a head that is not definite, become a <see cref="LawStratum"/>.
/// </remarks>
internal sealed class LawCompiler
{
    private const int MostTabulatedValues = 64;

    // For all the counts together, so that preparing them takes only milliseconds.
    private const int MostTableRows = 1 << 14;

    private readonly Description _description;
    private readonly FluentDependencies _dependencies;
    private readonly List<Expr> _conditions = [];
    private readonly Dictionary<int, Expr> _positions = [];
    private readonly Tabulator _goals;
    private readonly Tabulator _otherEnds;
    private ILookup<Constant, LawPart>? _defaults;
    private bool _hasIndefiniteHead;
    private double _tableRowsLeft = MostTableRows;

    /// <param name="description">The domain.</param>
    /// <param name="layout">The keys; by default those of the regular fluents.</param>
    public LawCompiler(Description description, KeyLayout? layout = null)
    {
        _description = description;
        _dependencies = new(description);
        Rules = new FunctionBuilder(description, layout);
        Lowering = new Lowering(description, Rules);
        _goals = new Tabulator(Builder);
        _otherEnds = new Tabulator(Builder);
    }

    public FunctionBuilder Rules { get; }

    public Lowering Lowering { get; }

    private ExprBuilder Builder => Rules.Builder;

    /// <summary>The states; null unless it is plain that the regular fluents decide the derived ones.</summary>
    public StateFunction? ToStates(CancellationToken cancellationToken)
    {
        AddAll(_description.StateLaws, cancellationToken);
        var states = _hasIndefiniteHead ? null : BuildStates();

        // The builder outlives the work, and must not keep its token.
        Builder.CancellationToken = default;
        return states is { HasChoices: false } ? states : null;
    }

    public StepGraph ToStep(Func<int[][]> actions, CancellationToken cancellationToken)
    {
        AddAll(_description.BasicLaws, cancellationToken);
        var alreadyFalse = new HashSet<Expr>(BuildStates().Broken);
        var opponent = _description.Opponent == Node.False ? null : InState(_description.Opponent);
        var results = Rules.BuildStep(Order(_ => true, RuleScope.Step), OffersFor, alreadyFalse);
        if (_description.Phases is { } phases)
            RequireDecidedBeforeDraws(phases);
        var draws = Array.ConvertAll(_description.Chances, DrawOf);
        var goal = AddEnding(_goals, results);
        var end = Builder.Or(goal, AddEnding(_otherEnds, results));
        return new StepGraph(Builder, Rules.Layout, results, draws, actions)
        {
            Fillings = Rules.Fillings,
            AlreadyFalse = alreadyFalse,
            End = end,
            Goal = goal,
            Opponent = opponent,
        };
    }

    /// <summary>The initial laws, as a step that goes nowhere. An outcome of the initial draws is impossible where it breaks one.</summary>
    public StepGraph ToStart(CancellationToken cancellationToken)
    {
        AddAll(_description.StateLaws, cancellationToken);
        BuildStates();
        var results = _description.InitialLaws.Select(law => new StepResult(ResultKind.Impossible, InState(law.Condition))).ToList();
        return new StepGraph(Builder, Rules.Layout, results, Array.ConvertAll(_description.InitialChances, DrawOf), () => [[]]);
    }

    /// <summary>A formula or a number about a state, over the fluents in its key. Ask for the states first.</summary>
    public Expr InState(Node node) => Rules.InState(Lowering.Of(node));

    private static bool IsConjunction(Node head) => head is { Connective: Connective.And } or { Connective: Connective.Or, Parts: [_] };

    private static List<Node> ConjunctsOf(Node head)
    {
        var (conjuncts, pending, opened) = (new List<Node>(), new Stack<Node>(), head.IsSmall ? null : new HashSet<Node>());
        for (var part = head; part is not null; pending.TryPop(out part))
        {
            if (!IsConjunction(part))
            {
                conjuncts.Add(part);
            }
            else if (opened?.Add(part) != false)
            {
                for (var i = part.Parts.Length - 1; i >= 0; i--)
                    pending.Push(part.Parts[i]);
            }
        }

        return conjuncts;
    }

    /// <summary>The atom or the assignment that a head gives firmly or by default; null if it is no such head.</summary>
    private static Node? CauseIn(Node head) => (head.Connective == Connective.Choice ? head.Parts[0] : head) is
    { Connective: Connective.Atom or Connective.Binary } cause ? cause : null;

    private static Constant FluentOf(Node cause) => cause.Constant ?? Assignment.In(cause)!.Value.Fluent;

    private static bool IsConstraint(Node head) => head.Connective == Connective.Not || (head.Mentions & ConstantKinds.Fluent) == 0;

    private DrawCases DrawOf(Constant chance)
    {
        var (position, count) = (_description.PositionOf(chance), chance.Values.Count);
        if (chance.Odds is not { } odds)
            return DrawCases.OfEveryValue(position, count, Array.ConvertAll(_description.ProbabilitiesOf(chance), Builder.Literal));
        if (odds.Counting != Counting.None && TryTabulate(chance, odds) is { } lookups)
            return DrawCases.OfEveryValue(position, count, Array.ConvertAll(lookups, InState));
        var draw = DrawCases.OfEveryValue(position, count, Array.ConvertAll(odds.Parameters, InState), odds.Counting);
        return draw with { Branching = odds.Branching ?? count };
    }

    /// <summary>A small count with few distributions, as a table of them all. Columns and the factored route can then take it.</summary>
    /// <remarks>A pool stays a chain of counts, since most combinations of its faces' values cannot come up.</remarks>
    private NumberNode[]? TryTabulate(Constant chance, Odds odds)
    {
        if (chance.Form == DistributionForm.Multinomial || chance.Values.Count > MostTabulatedValues)
            return null;
        var table = new Tabulation(odds.Parameters);
        if (table.RowCount > _tableRowsLeft)
            return null;
        _tableRowsLeft -= table.RowCount;
        return table.Lookups(chance);
    }

    /// <summary>A draw is made before the stable models of the step are listed, so it cannot depend on which of those is taken.</summary>
    private void RequireDecidedBeforeDraws(Phases phases)
    {
        var open = _description.Fluents.Where(fluent => Rules.InState(Lowering.Variable(fluent, isNext: true)).HasChoice).ToHashSet();
        foreach (var chance in open.Count == 0 ? [] : _description.Chances)
        {
            if (phases.PathFrom(chance, open.Contains) is not { } path)
                continue;
            var laws = _description.BasicLaws.Where(law => law.IsCausal && law.Gives(path[^1]));
            throw new DomainException($"{Phases.Describe(path)}, but these laws may leave a choice of values for that. A probability "
                + $"can read only what is decided: give {path[^1]} one default at most, and firm causes otherwise.{Law.List(laws)}");
        }
    }

    /// <summary>Rules out every action at some ends, and returns when one holds.</summary>
    /// <remarks>Both use the same expressions, so a search can tell an action's own preconditions from those of the ends.</remarks>
    private Expr AddEnding(Tabulator ends, List<StepResult> results)
    {
        var conditions = ends.Finish().ConvertAll(cause => Rules.InState(cause.Applies));
        foreach (var condition in conditions)
            results.Add(new(ResultKind.Precondition, condition));
        return Builder.Any(conditions);
    }

    private StateFunction BuildStates() => Rules.BuildStates(Order(fluent => Rules.Layout.FieldOf(fluent) is null, RuleScope.State));

    /// <summary>Some fluents, each after those that it depends on. Those of a recursive component are first defined by a stratum.</summary>
    private List<int> Order(Predicate<int> isWanted, RuleScope scope)
    {
        var components = _dependencies.Components(isWanted);
        if (components.FindAll(_dependencies.IsRecursive) is { Count: > 0 } recursive)
            AddStrata(recursive, scope);
        var order = new List<int>();
        foreach (var component in components)
            order.AddRange(component);
        return order;
    }

    private void AddStrata(List<int[]> components, RuleScope scope)
    {
        var lawsFor = new List<LawPart>?[_description.Fluents.Length];
        foreach (var component in components)
        {
            var shared = new List<LawPart>();
            Array.ForEach(component, fluent => lawsFor[fluent] = shared);
        }

        foreach (var law in scope == RuleScope.Step ? _description.BasicLaws : _description.StateLaws)
        {
            if (!law.IsCausal || (law.Subject.Constant is { IsFluent: true } only && lawsFor[_description.PositionOf(only)] is null))
                continue;
            foreach (var head in ConjunctsOf(law.Head).FindAll(head => !IsConstraint(head)))
            {
                var fluents = CauseIn(head) is { } cause ? [FluentOf(cause)] : head.Constants();
                var laws = fluents.Select(fluent => lawsFor[_description.PositionOf(fluent)]).FirstOrDefault(list => list is not null);
                laws?.Add(new(law, head));
            }
        }

        foreach (var component in components)
        {
            var stratum = new LawStratum(_description, component, lawsFor[component[0]]!, scope == RuleScope.Step, Lowering);
            Rules.Define(scope, stratum.Node, component, fluent => stratum.ValueOf(_description.Fluents[fluent]));
        }
    }

    /// <summary>What each default offers a fluent after the step.</summary>
    private List<Cause> OffersFor(int fluent)
    {
        _defaults ??= _description.BasicLaws.Where(law => law.IsCausal)
            .SelectMany(law => ConjunctsOf(law.Head), (law, head) => new LawPart(law, head))
            .Where(part => part.Head.Connective == Connective.Choice && CauseIn(part.Head) is not null)
            .ToLookup(part => FluentOf(part.Head.Parts[0]));
        return [.. _defaults[_description.Fluents[fluent]].Select(part => new Cause(
            Builder.And(Lowering.Of(part.Law.Condition, isLater: true), Lowering.Of(part.Law.Before)),
            PositionGivenBy(part.Head.Parts[0], isLater: part.Law.IsStatic),
            Builder.False))];
    }

    private void AddAll(Law[] laws, CancellationToken cancellationToken)
    {
        Builder.CancellationToken = cancellationToken;
        foreach (var law in laws)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (law.Form != LawForm.Initially)
                Add(law, law.IsAboutAState ? RuleScope.State : RuleScope.Step);
        }
    }

    private void Add(Law law, RuleScope scope)
    {
        _conditions.Clear();
        if (law.Form == LawForm.Inertial)
        {
            // Inertia is written for all of a fluent's values at once, so the first stands for them.
            if (law.Subject is { Number: 0, Constant: { } fluent })
                CausesOf(fluent, scope, isDefault: true).Add(_conditions, Lowering.Variable(fluent, isNext: false));
            return;
        }

        Lowering.AddConjuncts(law.Action, isLater: false, _conditions);
        Lowering.AddConjuncts(law.Action is null ? law.AfterClause : law.IfClause, isLater: false, _conditions);
        Lowering.AddConjuncts(law.Condition, isLater: scope == RuleScope.Step, _conditions);
        if (law.IsReward)
            Rules.Rewards.Add(_conditions, law.Form == LawForm.Reward ? Builder.Literal(law.Reward) : Lowering.Of(law.Subject));
        else if (law.Form == LawForm.Fault)
            Rules.Faults(scope).Add(_conditions, Builder.False);
        else if (law.Origins is [{ IsEnding: true } ending])
            (ending.Form == LawForm.Goal ? _goals : _otherEnds).Add(_conditions, Builder.False);
        else if (law.IsCausal)
            AddHead(law.Head, law, scope);
    }

    private void AddHead(Node head, Law law, RuleScope scope)
    {
        if (IsConjunction(head))
        {
            foreach (var conjunct in ConjunctsOf(head))
                AddHead(conjunct, law, scope);
        }
        else if (IsConstraint(head))
        {
            var breaks = head.Connective == Connective.Not ? head.Parts[0] : head == Node.False ? null : Node.Not(head);
            var conditions = breaks is null ? _conditions : [.. _conditions, Lowering.Of(breaks, isLater: scope == RuleScope.Step)];
            Rules.Constraints(scope).Add(conditions, Builder.False);
        }
        else if (CauseIn(head) is { } cause)
        {
            var fluent = FluentOf(cause);
            CausesOf(fluent, scope, isDefault: cause != head).Add(_conditions, PositionGivenBy(cause));
            DependOnBody(fluent, law);
            if (cause.Constant is null)
                _dependencies.Add(fluent, Assignment.In(cause)!.Value.Value, onlyNext: scope == RuleScope.Step);
        }
        else
        {
            TieTogether([.. head.Constants()], law);
        }
    }

    /// <summary>Puts the fluents of a head that is not definite on one cycle, so that they fall into one stratum.</summary>
    private void TieTogether(Constant[] fluents, Law law)
    {
        _hasIndefiniteHead = true;
        foreach (var fluent in fluents)
        {
            DependOnBody(fluent, law);
            Array.ForEach(fluents, other => _dependencies.Add(fluent, other));
        }
    }

    private Tabulator CausesOf(Constant fluent, RuleScope scope, bool isDefault) =>
        Rules.Causes(scope, _description.PositionOf(fluent), isDefault);

    private void DependOnBody(Constant fluent, Law law)
    {
        _dependencies.Add(fluent, law.Condition, onlyNext: false);
        _dependencies.Add(fluent, law.AfterClause, onlyNext: true);
    }

    private Expr PositionGivenBy(Node cause, bool isLater = false) => cause.Constant is null && Assignment.In(cause) is var (fluent, value)
        ? Builder.Binary(Operator.Subtract, Lowering.Of(value, isLater), Builder.Literal(fluent.Offset))
        : _positions.GetValueOrDefault(cause.Number) ?? (_positions[cause.Number] = Builder.Literal(cause.Number));
}
