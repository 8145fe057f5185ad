using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>Where a rule holds.</summary>
internal enum RuleScope
{
    /// <summary>In every state. It reads that state alone.</summary>
    State,

    /// <summary>In every step. It reads the state before, the action and the draws, and may read the state after.</summary>
    Step,
}

/// <summary>Collects definite rules, and works out from them each fluent's value as an expression. For one thread at a time.</summary>
/// <remarks>
/// A rule is definite if it gives one fluent one value, firmly or by default, or forbids something. Where no fluent depends on itself
/// within a state, such rules have at most one stable model for each outcome, unless two defaults offer different values.
/// </remarks>
internal sealed class FunctionBuilder
{
    private readonly Signature _signature;

    // Both by PlaceOf. Rules move from the first to the second when they are first needed.
    private readonly Tabulator?[] _causes;
    private readonly Cause?[] _joined;
    private readonly Tabulator[] _constraints;
    private readonly Tabulator[] _faults;

    // These replace each derived or later fluent by what it is computed from. The second takes every fluent to be later.
    private readonly Func<Expr, Expr> _resolveNow;
    private readonly Func<Expr, Expr> _resolveLater;
    private readonly Expr[] _now;
    private readonly Expr[] _next;

    public FunctionBuilder(Signature signature)
    {
        _signature = signature;
        var fluents = signature.Fluents;
        (_causes, _joined) = (new Tabulator?[4 * fluents.Length], new Cause?[4 * fluents.Length]);
        Layout = new KeyLayout(
            [.. Enumerable.Range(0, fluents.Length).Where(i => fluents[i].Kind == ConstantKinds.Regular)],
            Array.ConvertAll(fluents, fluent => fluent.Values.Count));
        (_constraints, _faults, Rewards) = ([new(Builder), new(Builder)], [new(Builder), new(Builder)], new(Builder, adds: true));
        (_now, _next) = ([.. Enumerable.Range(0, fluents.Length).Select(i => Fluent(i, isNext: false))], new Expr[fluents.Length]);
        const Inputs Fluents = Inputs.State | Inputs.Next;
        _resolveNow = new Rewriter(Builder, Fluents, fluent => (fluent.Inputs == Inputs.Next ? _next : _now)[fluent.Index]).Rewrite;
        _resolveLater = new Rewriter(Builder, Fluents, fluent => _next[fluent.Index]).Rewrite;
    }

    public ExprBuilder Builder { get; } = new();

    /// <summary>Keys hold the regular fluents.</summary>
    public KeyLayout Layout { get; }

    public Tabulator Rewards { get; }

    /// <summary>What the actions give the slots of the step that was built.</summary>
    public List<Filling> Fillings { get; } = [];

    /// <summary>
    /// Whether two defaults of a step may offer different values, so that search can find outcomes that no expression gives.
    /// </summary>
    public bool HasRivalDefaults { get; private set; }

    public Expr Fluent(int position, bool isNext) =>
        Builder.Fluent(position, _signature.Fluents[position].Values.Count, Layout.FieldOf(position) ?? default, isNext);

    /// <summary>Takes the rules that give a fluent the position of a value.</summary>
    public Tabulator Causes(RuleScope scope, int fluent, bool isDefault) => _causes[PlaceOf(scope, fluent, isDefault)] ??= new(Builder);

    /// <summary>Takes the conditions that rule a state or an outcome out.</summary>
    public Tabulator Constraints(RuleScope scope) => _constraints[(int)scope];

    /// <summary>Takes the conditions that are errors in a state or an outcome that is not ruled out.</summary>
    public Tabulator Faults(RuleScope scope) => _faults[(int)scope];

    /// <summary>An expression about a state, over its regular fluents alone. Call <see cref="BuildStates"/> first.</summary>
    public Expr InState(Expr expr) => _resolveNow(expr);

    /// <summary>The states; null if a derived fluent may be offered two values by default.</summary>
    /// <param name="order">The derived fluents, each after those that it depends on.</param>
    public StateFunction? BuildStates(IEnumerable<int> order)
    {
        var broken = new List<Expr>();
        foreach (var fluent in order)
        {
            var (firm, offered) = (InState(fluent, isDefault: false), InState(fluent, isDefault: true));
            if (!offered.Conflicts.IsFalse)
                return null;
            _now[fluent] = Builder.If(firm.Applies, firm.Value, offered.Value);
            broken.Add(HasNoSingleValue(firm, offered));
        }

        var derivesEverywhere = broken.TrueForAll(condition => condition.IsFalse);
        foreach (var field in Layout.Fields)
        {
            var firm = InState(field.Fluent, isDefault: false);
            broken.Add(Builder.And(
                firm.Applies, Builder.Or(firm.Conflicts, Builder.Not(Builder.Binary(Operator.Equal, firm.Value, _now[field.Fluent])))));
        }

        broken.AddRange(Conditions(_constraints, RuleScope.State).Select(InState));
        return new StateFunction(Builder, Layout, _now, [.. broken.Where(condition => !condition.IsFalse)])
        {
            DerivesEverywhere = derivesEverywhere,
        };
    }

    /// <summary>All that a step must work out, for any action. Call <see cref="BuildStates"/> first.</summary>
    /// <param name="order">All the fluents, each after those that it depends on in the later state.</param>
    /// <param name="searchesFailures">Whether a fluent with no value or two is left to search, and not judged by the reviewer.</param>
    /// <param name="alreadyFalse">
    /// Takes the conditions that are false in every state, and so need no check where a step leaves them as they were.
    /// </param>
    public List<StepResult> BuildStep(IEnumerable<int> order, bool searchesFailures, HashSet<Expr> alreadyFalse)
    {
        var results = new List<StepResult>();
        foreach (var fluent in order)
        {
            var (firm, offered) = (InStep(fluent, isDefault: false), InStep(fluent, isDefault: true));
            _next[fluent] = offered.Applies.IsFalse ? firm.Value : Builder.If(firm.Applies, firm.Value, offered.Value);
            if (Layout.FieldOf(fluent) is { } field)
                results.Add(new(ResultKind.Value, _next[fluent], field));
            results.Add(new(searchesFailures ? ResultKind.Undecided : ResultKind.Failed, HasNoSingleValue(firm, offered)));
            results.Add(new(ResultKind.Undecided, Builder.And(Builder.Not(firm.Applies), offered.Conflicts)));
            HasRivalDefaults |= !results[^1].Expr.IsFalse;
        }

        foreach (var (rules, kind) in new[] { (_constraints, ResultKind.Forbidden), (_faults, ResultKind.Fault) })
        {
            foreach (var condition in Conditions(rules, RuleScope.State))
            {
                alreadyFalse.Add(InState(condition));
                results.Add(new(kind, _resolveLater(condition)));
            }

            foreach (var (action, (condition, _, _)) in rules[(int)RuleScope.Step].FinishByAction())
            {
                var isPrecondition = kind == ResultKind.Forbidden && (condition.Inputs & Inputs.Next) == 0;
                results.Add(new(isPrecondition ? ResultKind.Precondition : kind, InState(condition)) { Atom = AtomOf(action) });
            }
        }

        foreach (var (action, reward) in Rewards.FinishByAction())
            results.Add(new(ResultKind.Reward, InState(reward.Paid(Builder))) { Atom = AtomOf(action) });
        return results;
    }

    private static int PlaceOf(RuleScope scope, int fluent, bool isDefault) => (4 * fluent) + (2 * (int)scope) + (isDefault ? 1 : 0);

    private static int? AtomOf(Expr action) => action.IsLiteral ? null : action.Index;

    private static IEnumerable<Expr> Conditions(Tabulator[] rules, RuleScope scope) =>
        rules[(int)scope].Finish().Select(cause => cause.Applies);

    private Expr HasNoSingleValue(Cause firm, Cause offered) =>
        Builder.Or(firm.Conflicts, Builder.Not(Builder.Or(offered.Applies, firm.Applies)));

    private Cause Joined(RuleScope scope, int fluent, bool isDefault)
    {
        Builder.CancellationToken.ThrowIfCancellationRequested();
        return _joined[PlaceOf(scope, fluent, isDefault)] ??= Take(scope, fluent, isDefault)?.Join() ?? Cause.None(Builder);
    }

    private Tabulator? Take(RuleScope scope, int fluent, bool isDefault)
    {
        var place = PlaceOf(scope, fluent, isDefault);
        (var taken, _causes[place]) = (_causes[place], null);
        return taken;
    }

    private Cause InState(int fluent, bool isDefault) => Joined(RuleScope.State, fluent, isDefault).Select(InState);

    private Cause InStep(int fluent, bool isDefault) =>
        (_signature.MaxConcurrentActions == 1 && Take(RuleScope.Step, fluent, isDefault) is { } rules
            ? Slotted(fluent, rules)
            : Joined(RuleScope.Step, fluent, isDefault).Select(InState))
        .Join(Builder, Joined(RuleScope.State, fluent, isDefault).Select(_resolveLater));

    /// <summary>
    /// The rules for a fluent, with slots for those of whichever action is done, so that no expression grows with the actions.
    /// </summary>
    private Cause Slotted(int fluent, Tabulator rules)
    {
        var (shared, own) = (new List<Cause>(), new List<ActionCause>());
        foreach (var (action, cause) in rules.FinishByAction())
        {
            if (action.IsLiteral)
                shared.Add(cause);
            else
                own.Add(new(action, cause));
        }

        if (own.Count == 0)
            return Cause.Join(Builder, shared).Select(InState);
        var slots = new Cause(Builder.Slot(1), Builder.Slot(_signature.Fluents[fluent].Values.Count - 1), Builder.False);
        for (int first = 0, end; first < own.Count; first = end)
        {
            Builder.CancellationToken.ThrowIfCancellationRequested();
            for (end = first + 1; end < own.Count && own[end].Action == own[first].Action;)
                end++;
            var joined = end == first + 1
                ? own[first].Cause
                : Cause.Join(Builder, own.GetRange(first, end - first).ConvertAll(each => each.Cause));
            var (atom, (applies, value, conflicts)) = (own[first].Action.Index, joined.Select(_resolveNow));
            Fillings.Add(new(atom, slots.Applies, applies));
            if (!value.IsFalse)
                Fillings.Add(new(atom, slots.Value, value));
            if (conflicts.IsFalse)
                continue;
            slots = slots.Conflicts.IsFalse ? slots with { Conflicts = Builder.Slot(1) } : slots;
            Fillings.Add(new(atom, slots.Conflicts, conflicts));
        }

        return slots.Join(Builder, Cause.Join(Builder, shared).Select(InState));
    }
}
